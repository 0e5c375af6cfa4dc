// The WebSocket. messages.py describes what comes over it.

import { Wall } from "./wall.js";

const TRY_AGAIN_LATER = 1013;
const FIRST_RETRY_MS = 250;
const LAST_RETRY_MS = 2000;
const PING_MS = 500;
const MISSED_PINGS = 6;

const STOPPED =
  "The command has stopped. Start it again, and this page follows. If it then prints another " +
  "address, open that one.";
const SILENT = "The command does not answer. If you suspended it with Ctrl-Z, type fg.";
const CROWDED = "Close another tab of this page, and this one takes its place.";

/** Watch the server for ever, telling `page` its state, wall, status, show and frames. */
export function watch(page, retryMs = FIRST_RETRY_MS) {
  const socket = new WebSocket(`ws://${location.host}/live`);
  socket.binaryType = "arraybuffer";
  let description, wall;
  let missedPings = 0;

  const send = (text) => socket.readyState === WebSocket.OPEN && socket.send(text);
  // A suspended program's socket stays open, so only its silence tells.
  const pinger = setInterval(() => {
    if (++missedPings > MISSED_PINGS) page.showState("lost", "Not responding", SILENT);
    else send("ping");
  }, PING_MS);
  socket.onopen = () => send("ping");

  function takeText(message) {
    if (message.kind === "wall") {
      description = message;
    } else if (message.kind === "status") {
      page.showStatus(message);
    } else {
      page.showState(message.activity ? "waiting" : "live", message.activity ?? "Live");
      page.showShow(message.show);
    }
  }

  socket.onmessage = ({ data }) => {
    missedPings = 0;
    if (typeof data === "string") {
      takeText(JSON.parse(data));
    } else if (description) {
      wall = new Wall(description, new Int32Array(data));
      description = null;
      retryMs = FIRST_RETRY_MS;
      page.showWall(wall);
      send("next");
    } else {
      const owner = wall; // a reload may bring another before this is drawn
      // A hidden tab gets no animation frames, so it asks for nothing and costs nothing.
      requestAnimationFrame(() => {
        owner.colors = new Uint8Array(data);
        page.showFrame();
        send("next");
      });
    }
  };

  socket.onclose = ({ code }) => {
    clearInterval(pinger);
    if (code === TRY_AGAIN_LATER) page.showState("lost", "Too many viewers", CROWDED);
    else page.showState("lost", "Reconnecting", STOPPED);
    page.showShow(null);
    setTimeout(() => watch(page, Math.min(retryMs * 2, LAST_RETRY_MS)), retryMs);
  };
}
