// Finds each strand's label a place that covers no other label and no strand's start.

const SQUARE_CSS_PX = 2;
/** How many places a label may try in each direction, each further from its start. */
const TRIES = 6;

/** Which parts of the stage are taken, in small squares. */
class Room {
  #side = SQUARE_CSS_PX * devicePixelRatio;

  constructor({ width, height }) {
    Object.assign(this, { width, height, columns: Math.ceil(width / this.#side) });
    this.taken = new Uint8Array(this.columns * Math.ceil(height / this.#side));
  }

  has(box) {
    const { left, top, width, height } = box;
    if (left < 0 || top < 0 || left + width > this.width || top + height > this.height) return false;
    for (const row of this.#rows(box)) if (row.includes(1)) return false;
    return true;
  }

  take(box) {
    for (const row of this.#rows(box)) row.fill(1);
  }

  *#rows({ left, top, width, height }) {
    const first = Math.max(0, Math.floor(left / this.#side));
    const end = Math.min(this.columns, Math.ceil((left + width) / this.#side));
    for (let row = Math.max(0, Math.floor(top / this.#side)); row * this.#side < top + height; row++) {
      yield this.taken.subarray(row * this.columns + first, row * this.columns + end);
    }
  }
}

/** The places for one label, nearest first: beside its start, or upright under or over it. */
function* places({ x, y, length }, gap, thickness) {
  const step = thickness + 2 * SQUARE_CSS_PX * devicePixelRatio;
  const lying = (left, top) => ({ box: { left, top, width: length, height: thickness } });
  const upright = (left, top) => ({
    box: { left, top, width: thickness, height: length },
    isUpright: true,
  });
  const inLine = (away) => [
    lying(x + away, y - thickness / 2),
    lying(x - away - length, y - thickness / 2),
    upright(x - thickness / 2, y + away),
    upright(x - thickness / 2, y - away - length),
  ];
  for (let tried = 0; tried < TRIES; tried++) yield* inLine(gap + tried * (length + step / 4));
  for (let tried = 1; tried <= 2 * TRIES; tried++) {
    for (const aside of [tried * step, -tried * step]) {
      for (const { box, isUpright } of inLine(gap)) {
        yield isUpright ? upright(box.left + aside, box.top) : lying(box.left, box.top + aside);
      }
    }
  }
}

/** Where the line from a start meets its label. */
export function leaderEnd({ x, y }, { left, top, width, height }) {
  const nearest = (at, start, length) => Math.max(start, Math.min(at, start + length));
  return { x: nearest(x, left, width), y: nearest(y, top, height) };
}

/** Whether the line to a label would run over another start, to which it would seem to belong. */
function leaderCrosses(dots, start, box, gap) {
  const end = leaderEnd(start, box);
  const length = Math.hypot(end.x - start.x, end.y - start.y);
  for (let along = 1.5 * gap; along < length; along += gap / 2) {
    const [left, top] = ["x", "y"].map((at) => start[at] + ((end[at] - start[at]) * along) / length);
    if (!dots.has({ left, top, width: 1, height: 1 })) return true;
  }
  return false;
}

/**
 * The `starts` that find room on the stage, each with its `box` and whether it `isUpright`. A start
 * is a dot of `radius` at `x` and `y`, whose label has a `length`.
 */
export function placeLabels(starts, stage, radius, thickness) {
  const room = new Room(stage);
  const dots = new Room(stage);
  for (const { x, y } of starts) {
    const box = { left: x - radius, top: y - radius, width: 2 * radius, height: 2 * radius };
    room.take(box);
    dots.take(box);
  }
  const gap = radius + 2 * SQUARE_CSS_PX * devicePixelRatio;
  return starts.flatMap((start) => {
    for (const place of places(start, gap, thickness)) {
      if (!room.has(place.box) || leaderCrosses(dots, start, place.box, gap)) continue;
      room.take(place.box);
      return { ...start, ...place };
    }
    return [];
  });
}
