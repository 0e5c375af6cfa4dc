// Joins the connection, the view and the things that draw.

import { watch } from "./connection.js";
import { listen, onToggle } from "./controls.js";
import { byId } from "./dom.js";
import { Inspector } from "./inspector.js";
import { choiceAfter } from "./keys.js";
import { Leds } from "./leds.js";
import { showState, showStatus, showSummary } from "./panel.js";
import { offerStrands, showShow } from "./show.js";
import { View } from "./view.js";
import { drawWiring } from "./wiring.js";

const stage = byId("stage");
const leds = new Leds();
const inspector = new Inspector();
let wall = null;
let arranged = false;
let labels = [];

// A drag moves the view many times between two animation frames. Arrange once for them all.
const view = new View(() => {
  arranged = false;
  requestAnimationFrame(arrange);
});

function arrange() {
  if (arranged || !wall) return;
  arranged = true;
  leds.arrange(wall, view);
  byId("label-note").hidden = true;
  labels = byId("wiring").hidden ? [] : drawWiring(wall, view);
  inspector.draw(wall, view, leds.curve);
}

function showFrame() {
  if (!arranged) return arrange();
  leds.draw();
  inspector.draw(wall, view, leds.curve);
}

function showWall(newWall) {
  // A viewer's own choice outlasts a reconnection.
  const switchLight = !wall && newWall.asLight !== leds.asLight;
  wall = newWall;
  showSummary(wall);
  offerStrands(wall);
  stage.style.setProperty("--aspect", wall.width / wall.height);
  inspector.select(wall, null);
  view.setCanvas(wall.width, wall.height);
  if (switchLight) byId("show-light").click();
}

function select(cell, { announce = false, ...options } = {}) {
  if (!wall) return;
  inspector.select(wall, cell, options);
  inspector.draw(wall, view, leds.curve);
  if (announce) inspector.announce(wall);
}

new ResizeObserver(() => {
  const { width, height } = stage.getBoundingClientRect();
  view.setStage(Math.round(width * devicePixelRatio), Math.round(height * devicePixelRatio));
}).observe(stage);

listen(view, {
  select,
  selected: () => inspector.cell,
  choiceAfter: (event) => wall && choiceAfter(event, wall, view, inspector),
});
onToggle("show-glow", (on) => (byId("glow").hidden = !on));
onToggle("show-wiring", (on) => {
  byId("wiring").hidden = !on;
  view.onChange();
});
onToggle("show-light", (on) => {
  leds.asLight = on;
  showFrame();
});
watch({ showState, showWall, showStatus, showShow, showFrame });

// For tests, and for the browser's console.
window.ledloom = {
  /** The colours on the screen at the middle of each cell, or null before there is a wall. */
  drawn() {
    arrange();
    return wall && { width: wall.width, height: wall.height, rgb: leds.readBack() };
  },
  /** The wiring's labels: each one's text, and its box in the stage's device pixels. */
  labels() {
    arrange();
    return labels.map(({ text, box }) => ({ text, ...box }));
  },
  /** Where the middle of a cell is in the window, in CSS pixels. */
  locate(x, y) {
    const point = view.centerOf({ x, y });
    const { left, top } = stage.getBoundingClientRect();
    return [left + point.x / devicePixelRatio, top + point.y / devicePixelRatio];
  },
};
