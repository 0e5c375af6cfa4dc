// The controls of a running play or serve. They use the HTTP API, which needs the user's token.

import { byId, element, setText } from "./dom.js";

const slider = byId("brightness");
let isAdjusting = false;

/** The part of an address after # is never sent. It is cleared so that nobody shares it by chance. */
function takeTokenFromAddress() {
  const token = new URLSearchParams(location.hash.slice(1)).get("token");
  if (!token) return;
  history.replaceState(null, "", location.pathname);
  setToken(token);
}

function setToken(token) {
  sessionStorage.setItem("token", token);
  byId("unlock").hidden = Boolean(token);
  byId("show-controls").disabled = !token;
}

function report(text, isError = false) {
  setText(byId("show-result"), text);
  byId("show-result").dataset.error = isError;
}

/** Ask the show. An action with `done` says so once it has worked. */
async function ask(action, value, done = "") {
  report("");
  const headers = { Authorization: `Bearer ${sessionStorage.getItem("token")}` };
  const post = { method: "POST", body: JSON.stringify({ value }) };
  try {
    const response = await fetch(`api/${action}`, { headers, ...(action === "state" ? {} : post) });
    const answer = await response.json();
    if (response.status === 401) setToken("");
    if (response.ok) showShow(answer);
    report(response.ok ? done : answer.error, !response.ok);
  } catch {
    report("The show could not be asked. Check the token, and that it is still running.", true);
  }
}

/** Show a state as the API gives it, or with null hide the controls. */
export function showShow(state) {
  byId("show").hidden = !state;
  if (!state) return;
  if (!isAdjusting) slider.value = Math.round(state.brightness * 100);
  setText(byId("brightness-value"), `${slider.value}%`);
  setText(byId("playing"), state.playing ? `Playing ${state.playing}` : "");
  byId("blackout").setAttribute("aria-pressed", state.blackout);
  byId("identify").setAttribute("aria-pressed", Boolean(state.identifying));
  byId("resume").disabled = !state.blackout && !state.identifying;
  byId("next").disabled = !state.has_next;
}

export function offerStrands(wall) {
  const choices = wall.strands.map(({ output, number, label }) => {
    const value = `${output.name}:${number}`;
    return Object.assign(element("option", `${value} (${label})`), { value });
  });
  byId("strand").replaceChildren(...choices);
}

slider.oninput = () => {
  isAdjusting = true;
  setText(byId("brightness-value"), `${slider.value}%`);
};
slider.onchange = () => ask("brightness", slider.value / 100).then(() => (isAdjusting = false));
for (const action of ["blackout", "resume", "next"]) byId(action).onclick = () => ask(action);
byId("identify").onclick = () => ask("identify", byId("strand").value);
byId("reload").onclick = () => ask("reload", undefined, "Reloaded.");
byId("unlock").onsubmit = (event) => {
  event.preventDefault();
  setToken(byId("token").value.trim().replace(/^.*#token=/, ""));
  byId("token").value = "";
  ask("state");
};

setToken(sessionStorage.getItem("token") ?? "");
takeTokenFromAddress();
addEventListener("hashchange", takeTokenFromAddress);
