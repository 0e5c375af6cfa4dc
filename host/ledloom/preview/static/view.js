/** From this many device pixels a cell, LEDs are drawn round. Smaller ones are squares. */
const ROUND_FROM = 6;
const LARGEST_CELL_CSS_PX = 120;

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/**
 * Which part of the canvas is on the stage. Lengths are in device pixels: cell (x, y) has its
 * corner at (left + x * scale, top + y * scale). `onChange` is called after every move.
 */
export class View {
  columns = 1;
  rows = 1;
  width = 1;
  height = 1;
  #zoom = 1; // 1 shows the whole canvas
  #center = { x: 0.5, y: 0.5 };

  constructor(onChange) {
    this.onChange = onChange;
  }

  get round() {
    return this.scale >= ROUND_FROM;
  }

  setCanvas(columns, rows) {
    if (columns !== this.columns || rows !== this.rows) this.#zoom = 1;
    Object.assign(this, { columns, rows });
    this.#settle();
  }

  setStage(width, height) {
    Object.assign(this, { width: Math.max(width, 1), height: Math.max(height, 1) });
    this.#settle();
  }

  fit() {
    this.#zoom = 1;
    this.#settle();
  }

  /** Zoom, keeping what is under `point` where it is. */
  zoomBy(factor, point = { x: this.width / 2, y: this.height / 2 }) {
    const before = this.scale;
    this.#zoom *= factor;
    this.#settleScale();
    const shift = 1 / before - 1 / this.scale;
    this.#center.x += (point.x - this.width / 2) * shift;
    this.#center.y += (point.y - this.height / 2) * shift;
    this.#settle();
  }

  moveBy(x, y) {
    this.#center.x -= x / this.scale;
    this.#center.y -= y / this.scale;
    this.#settle();
  }

  /** Bring a cell on to the stage if it is off it. */
  reveal(cell) {
    const point = this.centerOf(cell);
    if (!this.shows(point)) this.moveBy(this.width / 2 - point.x, this.height / 2 - point.y);
  }

  shows({ x, y }) {
    return x >= 0 && y >= 0 && x < this.width && y < this.height;
  }

  centerOf({ x, y }) {
    return { x: this.left + (x + 0.5) * this.scale, y: this.top + (y + 0.5) * this.scale };
  }

  /** The cell under a point, or null off the canvas. */
  cellAt(point) {
    const x = Math.floor((point.x - this.left) / this.scale);
    const y = Math.floor((point.y - this.top) / this.scale);
    return x >= 0 && y >= 0 && x < this.columns && y < this.rows ? { x, y } : null;
  }

  /** Where the keys begin: the top left corner, or if that is out of sight the stage's middle. */
  startingCell() {
    const corner = { x: 0, y: 0 };
    if (this.shows(this.centerOf(corner))) return corner;
    return this.nearestCell({ x: Math.floor(this.#center.x), y: Math.floor(this.#center.y) });
  }

  nearestCell({ x, y }) {
    return { x: clamp(x, 0, this.columns - 1), y: clamp(y, 0, this.rows - 1) };
  }

  #settleScale() {
    const margin = Math.min(this.width, this.height) * 0.05;
    const largest = LARGEST_CELL_CSS_PX * devicePixelRatio;
    const fitting = Math.min(
      (this.width - 2 * margin) / this.columns,
      (this.height - 2 * margin) / this.rows,
      largest,
    );
    this.#zoom = clamp(this.#zoom, 1, largest / fitting);
    const scale = fitting * this.#zoom;
    // Round LEDs are one repeated tile, which is sharp only at a whole number of pixels.
    this.scale = scale >= ROUND_FROM ? Math.floor(scale) : scale;
  }

  #settle() {
    this.#settleScale();
    const keepInSight = (center, cells, length) => {
      const reach = Math.min(cells / 2, (length * 0.45) / this.scale);
      return this.#zoom === 1 ? cells / 2 : clamp(center, reach, cells - reach);
    };
    this.#center.x = keepInSight(this.#center.x, this.columns, this.width);
    this.#center.y = keepInSight(this.#center.y, this.rows, this.height);
    this.left = Math.round(this.width / 2 - this.#center.x * this.scale);
    this.top = Math.round(this.height / 2 - this.#center.y * this.scale);
    this.onChange();
  }
}
