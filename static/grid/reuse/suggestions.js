// Similar rows under the cell that is being typed in. Enter and the arrows work as usual until
// Alt+Down has entered the list, so that a suggestion is never taken by accident.

import { byId, clamp, element, setAttribute, setText, shorten } from "../dom.js";
import { on, tell } from "../events.js";
import { store } from "../data/store.js";
import { Writing } from "../data/writing.js";
import { cancelEdit, editor, input } from "../view/editor.js";
import { goTo } from "../view/selection.js";
import { PAUSE_MS, bring, describe, find, isHere, isWorthAsking, repeatWarning } from "./taking.js";

const EDGE = 8;

const list = element("ul", { id: "suggestions", role: "listbox", "aria-label": "Similar rows" });
const box = element("div.suggestions", { hidden: "" }, list, element("p.muted", "Click one, or press Alt+↓ and Enter. Ratings are not taken."));
let shown = [];
let chosen = -1;
let due;

function choose(index) {
  chosen = index;
  [...list.children].forEach((item, n) => item.setAttribute("aria-selected", n === index));
  setAttribute(input, "aria-activedescendant", list.children[index]?.id);
  list.children[index]?.scrollIntoView({ block: "nearest" });
}

function place() {
  const field = input.getBoundingClientRect();
  const isAbove = field.bottom + box.offsetHeight + EDGE > innerHeight && field.top > box.offsetHeight;
  box.style.left = `${clamp(field.left, EDGE, innerWidth - box.offsetWidth - EDGE)}px`;
  box.style.top = `${isAbove ? field.top - box.offsetHeight - 4 : field.bottom + 4}px`;
}

function show(results) {
  shown = results;
  box.hidden = !results.length;
  setAttribute(input, "aria-controls", box.hidden ? "grid" : list.id);
  const item = (found, n) => {
    const warning = repeatWarning(found, editor.cell.column.key);
    return element("li", { id: `suggestion-${n}`, role: "option", onclick: () => take(found) }, describe(found, editor.cell.column.key, isHere(found)), warning);
  };
  list.replaceChildren(...results.map(item));
  if (chosen >= 0) choose(-1);
  if (box.hidden) return;
  setText(byId("cell-description"), `${results.length} similar rows. Alt+Down goes to them.`);
  place();
}

function take(found) {
  const { cell } = editor;
  const { key } = cell.column;
  show([]);
  cancelEdit();
  const writing = new Writing();
  const row = cell.row ? (store.rows.list.find(({ id }) => id === cell.row.id) ?? cell.row) : writing.addRow([cell.column]);
  writing.set({ ...cell, row }, found[key]);
  bring(writing, row, key, found);
  writing.save();
  goTo(row.id, key);
}

function onEditing() {
  clearTimeout(due);
  const { cell } = editor;
  const text = input.value;
  if (chosen >= 0) choose(-1);
  if (!isWorthAsking(cell?.column.key, text)) return show([]);
  due = setTimeout(async () => {
    const isCurrent = () => editor.cell === cell && input.value === text;
    const results = isCurrent() ? await find(cell.column.key, text, cell.row) : [];
    if (isCurrent()) show(results);
  }, PAUSE_MS);
}

function onKey(event) {
  if (box.hidden || !editor.cell || event.target !== input || event.isComposing) return;
  const way = { ArrowUp: -1, ArrowDown: 1 }[event.key];
  if (way && (event.altKey || chosen >= 0)) choose(clamp(chosen + way, -1, shown.length - 1));
  else if (chosen >= 0 && ["Enter", "Tab"].includes(event.key)) take(shown[chosen]);
  else if (chosen >= 0 && event.key === "Escape") show([]);
  else return;
  event.preventDefault();
  event.stopPropagation();
}

/** The very same words are a further cause, which the grid offers to group. */
async function warnOfDuplicate({ column, row: { id } }) {
  const row = column.key === "name" && store.rows.list.find((each) => each.id === id);
  const text = row?.cells?.name;
  if (!text) return;
  const isTwin = (found) => found.duplicate && found.name !== text && ["item", "step"].every((key) => found[key] === (row.cells[key] ?? ""));
  const twin = (await find("name", text, row)).find(isTwin);
  const other = twin && store.rows.list.find(({ code }) => code === twin.code);
  if (other) tell(`${twin.code} says nearly the same: “${shorten(twin.name)}”.`, { label: "Show it", run: () => goTo(other.id, "name") });
}

export function startSuggestions() {
  byId("worksheet").append(box);
  box.addEventListener("mousedown", (event) => event.preventDefault());
  document.addEventListener("keydown", onKey, { capture: true });
  on("editing", onEditing);
  on("typed", warnOfDuplicate);
  on("drawn", () => !box.hidden && (editor.cell ? place() : show([])));
}
