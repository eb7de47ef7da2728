// The toolbar's buttons, and its box that filters rows.

import { byId } from "../dom.js";
import { on, tell } from "../events.js";
import { store } from "../data/store.js";
import { connection } from "../data/sync.js";
import { arrangement, rearrange } from "../view/arrangement.js";
import { columns, showView } from "../view/columns.js";
import { commitEdit, focusGrid } from "../view/editor.js";
import { COMMANDS, isAllowed, isUsable, keysText, runCommand } from "./list.js";

const FILTER_DELAY_MS = 150;
const buttons = [...document.querySelectorAll("[data-command]")].map((button) => [button, COMMANDS[button.dataset.command]]);

function update() {
  for (const [button, command] of buttons) {
    button.toggleAttribute("hidden", !isAllowed(command));
    if (command === COMMANDS.undo || command === COMMANDS.redo) button.toggleAttribute("disabled", !isUsable(command));
  }
}

function startFilter() {
  const field = byId("filter");
  let timer = 0;
  const apply = () => {
    clearTimeout(timer);
    if (arrangement.words !== field.value.trim()) rearrange({ words: field.value.trim() });
  };
  field.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(apply, FILTER_DELAY_MS);
  });
  field.addEventListener("keydown", (event) => {
    if (event.isComposing || !["Enter", "Escape"].includes(event.key)) return;
    event.preventDefault();
    if (event.key === "Escape") field.value = "";
    apply();
    focusGrid();
  });
  on("arranged", () => arrangement.words || (field.value = ""));
}

function startViews() {
  const tabs = [...document.querySelectorAll("#views button")];
  for (const tab of tabs) {
    tab.onclick = () => {
      commitEdit();
      showView(tab.value);
    };
  }
  on("columns", () => {
    for (const tab of tabs) tab.ariaPressed = tab.value === columns.view;
    byId("adding").classList.toggle("steps-only", Boolean(columns.view));
  });
}

/** A ranking must hold the last edit, so the form waits until that is saved. */
function startRanking(form) {
  let waiting = false;
  form.addEventListener("submit", (event) => {
    waiting = store.requests.length > 0 && connection.state === "online";
    if (!store.requests.length) return;
    event.preventDefault();
    if (!waiting) tell("Some changes are not saved yet. Rank when the connection is back.");
  });
  on("saving", () => waiting && (!store.requests.length || connection.state !== "online") && form.requestSubmit());
}

export function startToolbar() {
  for (const [button, command] of buttons) {
    button.title = command.keys ? `${command.label} (${keysText(command.keys[0])})` : command.label;
    button.onclick = () => {
      focusGrid();
      runCommand(command, button.getBoundingClientRect());
    };
  }
  // A click on these leaves the focus in the grid, so that typing can go on.
  for (const id of ["people", "status-bar", "grid-message"]) {
    byId(id).addEventListener("mousedown", (event) => event.target.closest("button") && event.preventDefault());
  }
  startFilter();
  startViews();
  if (byId("rank")) startRanking(byId("rank"));
  on("saving", update);
  update();
}
