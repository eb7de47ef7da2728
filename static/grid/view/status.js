// The status bar, the state of saving, and messages.

import { button, byId, element, plural, setText, shorten } from "../dom.js";
import { on, tell } from "../events.js";
import { history, undo } from "../data/history.js";
import { allMarks, markAt } from "../data/marks.js";
import { standing, termNear, worstEffect } from "../data/ratings.js";
import { columnNamed, rowNamed, store } from "../data/store.js";
import { connection, discardUnsent } from "../data/sync.js";
import { clearArrangement, isArranged } from "./arrangement.js";
import { columns } from "./columns.js";
import { fullHeading } from "./headings.js";
import { lines } from "./lines.js";
import { activeCell, goTo } from "./selection.js";

const MESSAGE_MS = 7000;
const firstSteps = byId("first-steps");

let messageTimer = 0;
// The step that the message offers to undo.
let offeredStep = null;
let lastState = "online";
let visitedMarks = 0;

function showMessage({ text, actions }) {
  const box = byId("grid-message");
  const hide = () => box.replaceChildren();
  const control = ({ label, href, run }) => {
    if (href) return element("a.button.small", { href }, label);
    return button(label, () => {
      hide();
      run?.();
    });
  };
  box.replaceChildren(element("div", element("span", text), actions.map(control)));
  offeredStep = actions.some(({ label }) => label === "Undo") ? history.done.at(-1) : null;
  clearTimeout(messageTimer);
  // A message with an OK button waits until it has been read.
  if (!actions.some(({ run, href }) => !run && !href)) messageTimer = setTimeout(hide, MESSAGE_MS + 40 * text.length);
}

/** After another step, the message's Undo would take back the wrong one. */
function dropOutdatedMessage() {
  if (!offeredStep || offeredStep === history.done.at(-1)) return;
  offeredStep = null;
  byId("grid-message").replaceChildren();
}

function savingText() {
  const waiting = store.requests.length;
  if (connection.state === "online") return waiting ? "Saving…" : store.sheet.can_edit ? "Saved" : "";
  const cause = connection.state === "offline" ? "Offline" : "Not connected";
  if (!waiting) return cause;
  return `${cause}: ${plural(waiting, "change")} ${connection.volatile ? "waiting. Keep this page open" : "kept on this device"}`;
}

function showSaving() {
  const { state } = connection;
  setText(byId("saving"), savingText());
  byId("saving").dataset.state = state === "online" && store.requests.length ? "saving" : state;
  if (state === lastState) return;
  lastState = state;
  // Every keystroke saves, so a screen reader hears only of a lost or a regained connection.
  setText(byId("connection"), state === "online" ? "Connected again." : savingText());
  if (state !== "refused") return;
  const reload = { label: "Reload", run: () => location.reload() };
  const discard = store.requests.length ? [{ label: "Discard unsent changes", run: discardUnsent }] : [];
  tell("You are signed out, or your access has changed. Unsent changes stay on this device.", reload, ...discard, { label: "OK" });
}

function showCounts() {
  const total = store.complete ? store.rows.list.length : store.total;
  const part = store.complete && lines.rows < total ? `${lines.rows.toLocaleString("en")} of ` : "";
  setText(byId("row-count"), `${part}${plural(total, "row")}${store.complete ? "" : ", loading…"}`);
  firstSteps.hidden = total > 0 || !store.sheet.can_edit;
  byId("clear-view").hidden = !isArranged();
  const marked = allMarks().length;
  byId("attention").hidden = !marked;
  setText(byId("attention"), `${plural(marked, "cell")} to check`);
}

function showPlace() {
  const { row } = activeCell();
  const path = row ? [row.code, row.cells.step || row.cells.item, row.cells.name, row.cells.cause] : [];
  const hint = lines.filled && !isArranged() && !columns.view ? "A row that starts at the cause continues the failure mode above it." : "";
  const parts = path.filter(Boolean).map((text) => shorten(text.replaceAll("\n", " ")));
  setText(byId("place"), row ? parts.join("  ›  ") : hint);
}

function nextMark() {
  const marks = allMarks();
  const { row, column, index } = marks[visitedMarks++ % marks.length];
  goTo(row, column, index);
}

/** The cursor has moved on by the time a value is refused, so the cell alone may go unnoticed. */
function pointOut(mark) {
  if (!mark) return;
  const { row, column, index, message } = mark;
  const place = [rowNamed(row)?.code, fullHeading(columnNamed(column))].filter(Boolean).join(", ");
  tell(`${place}: ${message}`, { label: "Go to the cell", run: () => goTo(row, column, index) });
}

/** Effects with severities replace the one that was typed or rated, which is easy to miss. */
function pointOutLowerSeverity({ row, column }) {
  if (column.kind !== "effects" || worstEffect(row)) return;
  const [before, now] = [standing(row, "S"), worstEffect(rowNamed(row.id) ?? row)];
  const was = before && termNear("S", before.level);
  if (was && now?.level < was.level) tell(`The severity was ${was.code}. It is now ${now.code}, the worst of the effects.`, { label: "Undo", run: undo });
}

export function startStatus() {
  on("typed", pointOutLowerSeverity);
  on("typed", (cell) => pointOut(markAt(cell)));
  on("refused", pointOut);
  on("message", showMessage);
  on("saving", showSaving);
  on("saving", dropOutdatedMessage);
  on("layout marks", showCounts);
  on("drawn", showPlace);
  byId("attention").onclick = nextMark;
  byId("clear-view").onclick = clearArrangement;
  showSaving();
  showCounts();
}
