// Traces each strand through its pixels, and names its pin at the first one.

import { byId, format, setText } from "./dom.js";
import { leaderEnd, placeLabels } from "./labels.js";

const GOLDEN_ANGLE = 137.5; // keeps the hues of neighbouring strands far apart

/** Returns the labels that found room. */
export function drawWiring(wall, view) {
  const canvas = Object.assign(byId("wiring"), { width: view.width, height: view.height });
  const pen = canvas.getContext("2d");
  const unit = devicePixelRatio;
  const strands = wall.strands.map(({ first, length, label }, index) => ({
    text: label,
    color: `hsl(${index * GOLDEN_ANGLE} 90% 74%)`,
    cells: wall.cells.subarray(first, first + length),
  }));

  // Where LEDs are too small to tell apart, so are the wires between them.
  if (view.round) strands.forEach((strand) => trace(pen, view, strand));

  pen.font = `600 ${11 * unit}px ui-monospace, monospace`;
  const starts = strands.flatMap(({ text, color, cells }) => {
    const first = cells.find((cell) => cell >= 0);
    const point = first !== undefined && pointOf(view, first);
    if (!point || !view.shows(point)) return [];
    return { text, color, ...point, length: pen.measureText(text).width + 10 * unit };
  });
  const radius = Math.max(view.scale * 0.22, 2 * unit);
  const labels = placeLabels(starts, view, radius, 16 * unit);

  // In this order, nothing is painted over a label.
  labels.forEach((label) => drawLeader(pen, label));
  for (const { x, y, color } of starts) {
    pen.fillStyle = color;
    pen.beginPath();
    pen.arc(x, y, radius, 0, 2 * Math.PI);
    pen.fill();
  }
  labels.forEach((label) => drawLabel(pen, label));

  const left = starts.length - labels.length;
  byId("label-note").hidden = !left;
  setText(byId("label-note"), `Zoom in to see ${format(left)} more of the labels.`);
  return labels;
}

const pointOf = (view, cell) =>
  view.centerOf({ x: cell % view.columns, y: Math.floor(cell / view.columns) });

/** Draw each wire that has an end on the stage. */
function trace(pen, view, { cells, color }) {
  pen.beginPath();
  let from = -1;
  let fromShows = false;
  for (let pixel = 0; pixel < cells.length; pixel++) {
    const to = cells[pixel];
    if (to < 0) continue;
    const toShows = view.shows(pointOf(view, to));
    if (from >= 0 && (fromShows || toShows)) {
      const [start, end] = [pointOf(view, from), pointOf(view, to)];
      if (!fromShows) pen.moveTo(start.x, start.y);
      pen.lineTo(end.x, end.y);
    } else if (toShows) {
      const { x, y } = pointOf(view, to);
      pen.moveTo(x, y);
    }
    from = to;
    fromShows = toShows;
  }
  pen.lineJoin = "round";
  pen.lineWidth = Math.min(view.scale / 5, 2 * devicePixelRatio);
  pen.strokeStyle = color;
  pen.stroke();
}

/** Join a label to its strand's start. */
function drawLeader(pen, { x, y, color, box }) {
  const end = leaderEnd({ x, y }, box);
  pen.beginPath();
  pen.moveTo(x, y);
  pen.lineTo(end.x, end.y);
  pen.lineWidth = devicePixelRatio;
  pen.strokeStyle = color;
  pen.stroke();
}

function drawLabel(pen, { text, color, box, isUpright }) {
  pen.fillStyle = color;
  pen.beginPath();
  pen.roundRect(box.left, box.top, box.width, box.height, 4 * devicePixelRatio);
  pen.fill();
  pen.save();
  pen.translate(box.left + box.width / 2, box.top + box.height / 2);
  if (isUpright) pen.rotate(Math.PI / 2);
  Object.assign(pen, { fillStyle: "#000", textAlign: "center", textBaseline: "middle" });
  pen.fillText(text, 0, devicePixelRatio / 2);
  pen.restore();
}
