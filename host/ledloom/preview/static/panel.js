// The words and numbers around the wall.

import { byId, element, fillList, format, keepChildren, setText } from "./dom.js";

const HISTORY_LENGTH = 60;
let rates = [];
let newestRate = "–";

/** `advice` says what to do about a state that is not live. */
export function showState(state, text, advice = "") {
  byId("state").dataset.state = state;
  setText(byId("state"), text);
  setText(byId("advice"), advice);
  byId("advice").hidden = !advice;
  setText(byId("fps"), state === "live" ? newestRate : "–");
}

export function showSummary(wall) {
  document.title = `${wall.name} · ledloom`;
  setText(byId("name"), wall.name);
  setText(byId("source"), wall.source);
  const distinct = (key) => [...new Set(wall.outputs.map((output) => output[key]))];
  fillList(byId("summary"), [
    ["Canvas", `${wall.width} × ${wall.height}`],
    ["Pixels", wall.cells.length],
    ["Strands", wall.strands.length],
    ["Boards", distinct("board").length],
    ["Chips", distinct("chip").join(", ")],
  ]);
  rates = [];
  showStatus({ fps: "–", counters: [], violations: [], violationCount: 0 });
}

export function showStatus({ fps, counters, violations, violationCount }) {
  showRate(fps);
  showViolations(violations, violationCount);
  const makeGroup = () => element("section", element("h2"), element("dl"));
  const groups = keepChildren(byId("counters"), counters.length, makeGroup);
  counters.forEach(([title, pairs], index) => {
    setText(groups[index].firstElementChild, title);
    fillList(groups[index].lastElementChild, pairs);
  });
}

function showRate(fps) {
  const known = typeof fps === "number";
  newestRate = known ? fps.toFixed(fps > 0 && fps < 0.095 ? 3 : 1) : "–";
  if (byId("state").dataset.state === "live") setText(byId("fps"), newestRate);
  if (known) rates = [...rates, fps].slice(-HISTORY_LENGTH);
  const peak = Math.max(...rates) || 1;
  const shown = rates.length === 1 ? [rates[0], rates[0]] : rates;
  const points = shown.map((rate, at) => `${(100 * at) / (shown.length - 1)},${30 - (28 * rate) / peak}`);
  byId("history-line").setAttribute("points", points.join(" "));
  byId("history-area").setAttribute("points", ["0,30", ...points, "100,30"].join(" "));
}

function showViolations(violations, count) {
  const [badge, note, list] = ["violation-count", "violation-note", "violations"].map(byId);
  setText(badge, format(count));
  badge.dataset.any = count > 0;
  setText(note, count ? `The first ${violations.length}:` : "None reported");
  note.hidden = count > 0 && count === violations.length;
  list.hidden = count === 0;
  const items = keepChildren(list, violations.length, () => element("li"));
  violations.forEach((text, index) => setText(items[index], text));
}
