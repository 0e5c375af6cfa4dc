// The keys that choose a pixel: across the canvas, or along the strands.

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const ALONG = { n: 1, N: 10, p: -1, P: -10, Home: -Infinity, End: Infinity };
const STRANDS = { PageDown: 1, PageUp: -1 };

/** Where a key leads from `inspector`'s choice: a `cell`, and perhaps the `first` pixel on it. */
export function choiceAfter({ key, shiftKey }, wall, view, inspector) {
  if (key in ARROWS) {
    const from = inspector.cell;
    if (!from || !view.shows(view.centerOf(from))) return { cell: view.startingCell() };
    const [x, y] = ARROWS[key].map((step) => step * (shiftKey ? 10 : 1));
    return { cell: view.nearestCell({ x: from.x + x, y: from.y + y }) };
  }
  if (!(key in ALONG || key in STRANDS)) return null;
  const first = pixelAfter(key, wall, inspector.pixel);
  return first === undefined ? null : { cell: wall.cellOf(first), first };
}

function pixelAfter(key, wall, pixel) {
  const isPlaced = (strand) => wall.placedOn(strand).length > 0;
  if (pixel && key in ALONG) {
    const placed = wall.placedOn(pixel.strand);
    const at = placed.indexOf(pixel.index) + ALONG[key];
    return placed[Math.max(0, Math.min(at, placed.length - 1))];
  }
  const at = pixel ? wall.strands.indexOf(pixel.strand) : -1;
  const strand = pixel && STRANDS[key] < 0
    ? wall.strands.slice(0, at).findLast(isPlaced)
    : wall.strands.slice(at + 1).find(isPlaced);
  return strand ? wall.placedOn(strand)[0] : pixel?.index;
}
