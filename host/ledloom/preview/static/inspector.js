import { byId, element, fillList, place } from "./dom.js";

const MOST_PIXELS = 2; // of those that share one cell
const GAP_PX = 12;

const facts = ({ strand, number }) => [
  ["Board", strand.output.board],
  ["Output", strand.output.name],
  ["Chip", strand.output.chip],
  ["Strand", strand.number],
  ["Pin", strand.pin],
  ["Pixel", number],
];

/** The card that tells which pixel lies on a cell, and its value. */
export class Inspector {
  cell = null;
  #pixels = [];
  #card = byId("inspector");
  #cursor = byId("cursor");

  /** The pixel that the card tells of first, if there is one. */
  get pixel() {
    return this.#pixels[0];
  }

  /**
   * Choose a cell, or null for none. `draw` then shows it. `first` is the index of a pixel on it to
   * tell of first. A card that `stays`, unlike one that follows the mouse, has a button to close it.
   */
  select(wall, cell, { first, stays = false } = {}) {
    this.cell = cell;
    const others = cell ? wall.pixelsAt(cell, MOST_PIXELS + 1) : [];
    this.#pixels = others.filter(({ index }) => index !== first);
    if (first !== undefined) this.#pixels.unshift(wall.pixel(first));
    byId("close-card").hidden = !stays;
  }

  /** `curve` is what each value is drawn as. */
  draw(wall, view, curve) {
    const point = this.cell && view.centerOf(this.cell);
    this.#card.hidden = this.#cursor.hidden = !point || !view.shows(point);
    if (this.#card.hidden) return;
    const cards = this.#pixels.slice(0, MOST_PIXELS).flatMap((pixel) => {
      const color = wall.colorOf(pixel.index);
      const swatch = Object.assign(element("span"), { className: "swatch" });
      swatch.style.background = `rgb(${color.map((value) => curve[value])})`;
      const title = element("h2", swatch, `RGB ${color.join(", ")}`);
      return [title, fillList(element("dl"), facts(pixel))];
    });
    if (cards.length && wall.afterGamma) cards.push(element("p", "Values are after gamma."));
    byId("card").replaceChildren(...cards, element("p", this.#whereabouts()));
    this.#placeBeside(point, view);
  }

  /** Tell a screen reader. The card itself changes with every frame, too often to be read out. */
  announce(wall) {
    const pixels = this.#pixels.slice(0, MOST_PIXELS).map((pixel) => {
      const pairs = [...facts(pixel), ["RGB", wall.colorOf(pixel.index).join(" ")]];
      return pairs.map((pair) => pair.join(" ")).join(", ");
    });
    byId("spoken").textContent = [this.#whereabouts(), ...pixels].join(". ");
  }

  #whereabouts() {
    const where = `x ${this.cell.x}, y ${this.cell.y}`;
    if (!this.#pixels.length) return `No LED at ${where}`;
    return this.#pixels.length > MOST_PIXELS ? `More LEDs share ${where}` : `Canvas ${where}`;
  }

  #placeBeside(point, view) {
    const [x, y, cell, stageWidth, stageHeight] = [
      point.x, point.y, view.scale, view.width, view.height,
    ].map((length) => length / devicePixelRatio);
    const size = Math.max(cell * 0.9, 8);
    place(this.#cursor, { left: x - size / 2, top: y - size / 2, width: size, height: size });

    const { offsetWidth: width, offsetHeight: height } = this.#card;
    const reach = size / 2 + GAP_PX;
    const fitsRight = x + reach + width <= stageWidth || x < stageWidth / 2;
    const within = (start, length, room) => Math.max(0, Math.min(start, room - length));
    place(this.#card, {
      left: within(fitsRight ? x + reach : x - reach - width, width, stageWidth),
      top: within(y - height / 2, height, stageHeight),
    });
  }
}
