// Mouse, touch and keyboard on the stage.

import { byId } from "./dom.js";

const ZOOM_STEP = 1.6;
const TAP_SLACK_CSS_PX = 8;

/** Let the user move `view`, and choose a cell through `page`. */
export function listen(view, page) {
  const stage = byId("stage");
  const held = new Map(); // where each pressed pointer last was
  let tap = null; // where a press began, until it turns out to be a drag or a pinch

  const pointOf = ({ clientX, clientY }) => {
    const { left, top } = stage.getBoundingClientRect();
    return { x: (clientX - left) * devicePixelRatio, y: (clientY - top) * devicePixelRatio };
  };
  const distance = (one, other) => Math.hypot(one.x - other.x, one.y - other.y) || 1;

  stage.onpointerdown = (event) => {
    if (event.button !== 0) return;
    stage.setPointerCapture(event.pointerId);
    held.set(event.pointerId, pointOf(event));
    tap = held.size === 1 ? pointOf(event) : null;
  };
  stage.onpointermove = (event) => {
    const point = pointOf(event);
    const before = held.get(event.pointerId);
    if (!before) return page.select(view.cellAt(point));
    if (tap && distance(point, tap) < TAP_SLACK_CSS_PX * devicePixelRatio) return;
    tap = null;
    held.set(event.pointerId, point);
    const otherFinger = [...held.values()].find((other) => other !== point);
    if (otherFinger) {
      view.zoomBy(distance(point, otherFinger) / distance(before, otherFinger), otherFinger);
    } else {
      view.moveBy(point.x - before.x, point.y - before.y);
    }
  };
  stage.onpointercancel = ({ pointerId }) => held.delete(pointerId);
  stage.onpointerup = ({ pointerId, pointerType }) => {
    if (held.delete(pointerId) && tap) {
      page.select(view.cellAt(tap), { stays: pointerType !== "mouse" });
    }
  };
  byId("close-card").onclick = () => page.select(null);
  // A finger leaves as soon as it has tapped, and its choice should stay.
  stage.onpointerleave = ({ pointerType }) => pointerType === "mouse" && page.select(null);

  stage.addEventListener("wheel", (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
    view.zoomBy(ZOOM_STEP ** (-pixels / 200), pointOf(event));
  }, { passive: false });

  /** Zoom about the chosen pixel, so that it stays in sight. */
  const zoom = (factor) => {
    const cell = page.selected();
    const isInSight = cell && view.shows(view.centerOf(cell));
    view.zoomBy(factor, isInSight ? view.centerOf(cell) : undefined);
    if (isInSight) view.reveal(cell);
  };
  const zoomIn = (byId("zoom-in").onclick = () => zoom(ZOOM_STEP));
  const zoomOut = (byId("zoom-out").onclick = () => zoom(1 / ZOOM_STEP));
  const fit = (byId("zoom-fit").onclick = () => view.fit());
  const keys = { "+": zoomIn, "=": zoomIn, "-": zoomOut, 0: fit, Escape: () => page.select(null) };

  stage.onkeydown = (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const choice = page.choiceAfter(event);
    if (choice) {
      view.reveal(choice.cell);
      page.select(choice.cell, { first: choice.first, stays: true, announce: true });
    } else if (event.key in keys) {
      keys[event.key]();
    } else {
      return;
    }
    event.preventDefault();
  };
}

/** Make a button a switch. `onChange` gets each new setting. */
export function onToggle(id, onChange) {
  const button = byId(id);
  button.onclick = () => {
    const on = button.getAttribute("aria-pressed") !== "true";
    button.setAttribute("aria-pressed", on);
    onChange(on);
  };
}
