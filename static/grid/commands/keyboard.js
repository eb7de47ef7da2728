// What each key does in the grid.

import { byId } from "../dom.js";
import { emit } from "../events.js";
import { markAt } from "../data/marks.js";
import { isoDate } from "../data/parsing.js";
import { canEdit } from "../data/store.js";
import { choicesFor, completion, decline } from "../view/choices.js";
import { beginEdit, cancelEdit, commitEdit, editor, input, insertText, refuseEdit } from "../view/editor.js";
import { activeCell, isSingle, select, selection } from "../view/selection.js";
import { fillCells, keepTheirs } from "./cells.js";
import { closeFind } from "./find.js";
import { COMMANDS, isAllowed, isUsable, runCommand } from "./list.js";
import { enter, isMove, move, tab } from "./navigation.js";

const BY_KEYS = new Map(Object.values(COMMANDS).flatMap((command) => (command.native ? [] : (command.keys ?? [])).map((keys) => [keys, command])));
// While a text is edited, other keys are the text field's own.
const WHILE_EDITING = new Set(["addCause", "addEffect", "addMode", "addAction", "fillDown", "find", "replace", "comment", "keys", "save"].map((name) => COMMANDS[name]));

// After Escape, Tab leaves the grid.
let escaped = false;

function keysOf(event) {
  let { key } = event;
  // On a Cyrillic or Greek keyboard a shortcut is known by the place of its key.
  if (key.length === 1 && key > "\u024f" && /^Key/.test(event.code)) key = event.code.slice(3);
  key = key === " " ? "Space" : key.length === 1 ? key.toUpperCase() : key;
  // Some keyboards need Shift to type these signs.
  const shift = event.shiftKey && !["/", ";"].includes(key);
  return [(event.ctrlKey || event.metaKey) && "Ctrl", event.altKey && "Alt", shift && "Shift", key].filter(Boolean).join("+");
}

/** Says whether the cell has a list to step through. */
function stepThroughChoices(way) {
  const choices = choicesFor(editor.cell.column, input.value);
  if (!choices.length) return false;
  const now = choices.findIndex(({ chosen }) => chosen);
  input.value = choices.at((now < 0 && way < 0 ? -1 : now + way) % choices.length).text;
  emit("editing");
  return true;
}

/** Each of these says whether the key was used. */
function editingKey(keys, event) {
  const way = { ArrowUp: -1, ArrowDown: 1 }[event.key];
  if (keys === "Escape") cancelEdit();
  else if (keys === "F2") editor.caret = !editor.caret;
  else if (keys === "Alt+Enter" || keys === "Ctrl+Alt+Enter") insertText("\n");
  else if (keys === "Delete" && input.selectionStart === input.value.length && completion(editor.cell.column, input.value)) {
    decline(input.value);
    emit("editing");
  } else if (keys === "Ctrl+;") insertText(isoDate(new Date()));
  else if (keys === "Ctrl+Enter" && !isSingle()) {
    const text = input.value;
    cancelEdit();
    fillCells(text);
  } else if (way && (editor.caret || event.altKey)) return stepThroughChoices(way);
  else if (WHILE_EDITING.has(BY_KEYS.get(keys))) runCommand(BY_KEYS.get(keys));
  else if (/^(Shift\+)?(Tab|Enter)$/.test(keys) || (!editor.caret && /^(Arrow|Page)/.test(keys))) {
    const name = completion(editor.cell.column, input.value);
    if (name) input.value = name;
    decline(null);
    commitEdit();
    return idleKey(keys, event);
  } else return false;
  return true;
}

function escape() {
  const cell = activeCell();
  if (markAt(cell) && !markAt(cell).by) keepTheirs(cell);
  else if (!byId("find").hidden) closeFind();
  else select(selection.active);
}

function idleKey(keys, event) {
  const command = BY_KEYS.get(keys);
  const way = event.shiftKey ? -1 : 1;
  if (command && isAllowed(command)) runCommand(command);
  else if (command) refuseEdit();
  else if (/^(Shift\+)?Tab$/.test(keys)) return !escaped && tab(way);
  else if (/^(Shift\+)?Enter$/.test(keys)) enter(way);
  else if (isMove(event.key) && !event.altKey) move(event.key, { far: event.ctrlKey || event.metaKey, extend: event.shiftKey });
  else if (keys === "Escape") escape();
  else if (keys === "F2" || keys === "Alt+Enter") openCell();
  else return false;
  return true;
}

/** F2 and a double click edit a cell. Those who may only read it get the experts' ratings. */
export function openCell() {
  if (!canEdit(activeCell().column) && isUsable(COMMANDS.ratings)) runCommand(COMMANDS.ratings);
  else beginEdit();
}

function onKey(event) {
  // Keys that choose characters in an input method are not ours. Safari marks the last by its code.
  if (event.isComposing || event.keyCode === 229 || ["Shift", "Control", "Alt", "Meta"].includes(event.key)) return;
  const keys = keysOf(event);
  const wasEditing = Boolean(editor.cell);
  if (wasEditing ? editingKey(keys, event) : idleKey(keys, event)) event.preventDefault();
  escaped = keys === "Escape" && !wasEditing;
}

export function startKeyboard() {
  input.addEventListener("keydown", onKey);
  input.addEventListener("blur", () => (escaped = false));
  // The browser's own search would miss the rows that are not drawn.
  document.addEventListener("keydown", (event) => {
    const command = event.key && BY_KEYS.get(keysOf(event));
    const onButton = !event.target.closest?.("input, textarea, select");
    const anywhere = command === COMMANDS.find || command === COMMANDS.replace || (onButton && [COMMANDS.undo, COMMANDS.redo].includes(command));
    if (!anywhere || event.defaultPrevented || document.querySelector("dialog[open]")) return;
    event.preventDefault();
    runCommand(command);
  });
}
