// Draws the LEDs. Each frame becomes a small picture with one spot for each cell on the stage, which
// the browser enlarges and cuts into discs, so the cost does not depend on how large LEDs appear.
// Glow and unlit packages are layers of their own: the LED layer holds the exact values.

import { byId, element, place } from "./dom.js";

const LED_RADIUS = 0.39; // of a cell

const AS_VALUES = Uint8Array.from({ length: 256 }, (_, value) => value);
/** An LED's light is proportional to its value. A screen needs the sRGB curve to give the same. */
const AS_LIGHT = Uint8ClampedArray.from(AS_VALUES, (value) =>
  value ? 255 * (1.055 * (value / 255) ** (1 / 2.4) - 0.055) : 0,
);

/** The cells along one axis that are on the stage, and the spots that they take. */
function span(offset, scale, length, cells) {
  const first = Math.max(0, Math.floor(-offset / scale));
  const end = Math.min(cells, Math.ceil((length - offset) / scale));
  const spots = Math.max(1, Math.ceil((end - first) * Math.min(scale, 1)));
  const start = Math.round(offset + first * scale);
  return { first, end, spots, start, length: spots * Math.max(scale, 1) };
}

function discs(context, view) {
  const tile = Object.assign(element("canvas"), { width: view.scale, height: view.scale });
  const pen = tile.getContext("2d");
  pen.arc(view.scale / 2, view.scale / 2, view.scale * LED_RADIUS, 0, 2 * Math.PI);
  pen.fill();
  const pattern = context.createPattern(tile, "repeat");
  pattern.setTransform(new DOMMatrix().translate(view.left, view.top));
  return pattern;
}

export class Leds {
  asLight = false;
  #leds = byId("leds").getContext("2d");
  #packages = byId("packages").getContext("2d");
  #small = byId("glow").getContext("2d"); // blurred by the browser, the small picture is the glow
  #wall; #view; #across; #down; #spots; #picture; #discs;

  /** Work out where each pixel goes. Call it when the wall or the view has changed. */
  arrange(wall, view) {
    this.#wall = wall;
    this.#view = view;
    const across = (this.#across = span(view.left, view.scale, view.width, wall.width));
    const down = (this.#down = span(view.top, view.scale, view.height, wall.height));
    const density = Math.min(view.scale, 1);
    this.#spots = wall.cells.map((cell) => {
      const x = cell % wall.width;
      const y = (cell - x) / wall.width;
      const onStage = x >= across.first && x < across.end && y >= down.first && y < down.end;
      if (cell < 0 || !onStage) return -1;
      const row = Math.floor((y - down.first) * density);
      return row * across.spots + Math.floor((x - across.first) * density);
    });

    for (const { canvas } of [this.#leds, this.#packages]) {
      Object.assign(canvas, { width: view.width, height: view.height });
    }
    this.#discs = view.round ? discs(this.#leds, view) : null;
    this.#picture = new ImageData(across.spots, down.spots);
    this.#placeGlow();
    this.#paint(this.#packages, this.#wall.colors, new Uint8Array(256).fill(view.round ? 18 : 10));
    this.draw();
  }

  draw() {
    this.#paint(this.#leds, this.#wall.colors, this.curve);
  }

  /** What each value is drawn as. */
  get curve() {
    return this.asLight ? AS_LIGHT : AS_VALUES;
  }

  /** What the LED layer holds at the middle of each cell: RGB, row after row. */
  readBack() {
    const view = this.#view;
    const { data } = this.#leds.getImageData(0, 0, view.width, view.height);
    const colors = new Uint8Array(view.columns * view.rows * 3);
    for (let y = 0; y < view.rows; y++) {
      for (let x = 0; x < view.columns; x++) {
        const point = view.centerOf({ x, y });
        if (!view.shows(point)) continue;
        const at = (Math.floor(point.y) * view.width + Math.floor(point.x)) * 4;
        colors.set(data.subarray(at, at + 3), (y * view.columns + x) * 3);
      }
    }
    return colors;
  }

  #placeGlow() {
    const { canvas } = this.#small;
    Object.assign(canvas, { width: this.#across.spots, height: this.#down.spots });
    place(canvas, {
      left: this.#across.start / devicePixelRatio,
      top: this.#down.start / devicePixelRatio,
      width: this.#across.length / devicePixelRatio,
      height: this.#down.length / devicePixelRatio,
    });
    const cell = this.#view.scale / devicePixelRatio;
    canvas.style.filter = `blur(${Math.max(cell * 0.55, 1.5)}px)`;
  }

  #paint(context, colors, curve) {
    const spots = this.#spots;
    const { data } = this.#picture;
    data.fill(0);
    for (let pixel = 0; pixel < spots.length; pixel++) {
      const at = spots[pixel] * 4;
      if (at < 0) continue;
      const red = curve[colors[pixel * 3]];
      const green = curve[colors[pixel * 3 + 1]];
      const blue = curve[colors[pixel * 3 + 2]];
      // Where pixels share a spot the brightest wins, so that one lit in a million still shows.
      if (red + green + blue < data[at] + data[at + 1] + data[at + 2]) continue;
      data[at] = red;
      data[at + 1] = green;
      data[at + 2] = blue;
      data[at + 3] = 255;
    }
    this.#small.putImageData(this.#picture, 0, 0);

    const box = [this.#across.start, this.#down.start, this.#across.length, this.#down.length];
    context.imageSmoothingEnabled = false;
    context.globalCompositeOperation = "copy";
    context.drawImage(this.#small.canvas, ...box);
    if (this.#discs) {
      context.globalCompositeOperation = "destination-in";
      context.fillStyle = this.#discs;
      context.fillRect(...box);
    }
  }
}
