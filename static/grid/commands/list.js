// Every command, once. The keyboard, the toolbar, the menus and the list of keys all read this.

import { byId } from "../dom.js";
import { tell } from "../events.js";
import { start } from "../page.js";
import { history, redo, undo } from "../data/history.js";
import { markAt } from "../data/marks.js";
import { isoDate } from "../data/parsing.js";
import { store } from "../data/store.js";
import { chooseColumns, openColumnMenu } from "../dialogs/columns.js";
import { openComments } from "../dialogs/comments.js";
import { dialogHead, openDialog, openMenu } from "../dialogs/dialog.js";
import { showKeys } from "../dialogs/keys.js";
import { beginEdit, commitEdit } from "../view/editor.js";
import { fullHeading } from "../view/headings.js";
import { hasPanelRatings, panelRatings } from "../view/panel_ratings.js";
import { activeCell, range, restoreSelection, selectLines, selectedRows, selection } from "../view/selection.js";
import { activeBox, drawNow } from "../view/table.js";
import { addAction, addEffect, clearCells, fillDown, keepMine, keepTheirs } from "./cells.js";
import { copyByMenu, pasteByMenu } from "./clipboard.js";
import { openFind } from "./find.js";
import { endTabRun, selectAll, selectColumns } from "./navigation.js";
import * as rows from "./rows.js";

const IS_MAC = /Mac|iP/.test(navigator.platform);

const hasRows = () => selectedRows().length > 0;
const inConflict = () => Boolean(markAt(activeCell())?.by);

function cellBox() {
  drawNow();
  return activeBox() ?? undefined;
}

function showRatings() {
  const cell = activeCell();
  const title = `${fullHeading(cell.column)} of ${cell.row.code}`;
  openDialog("ratings-dialog", title, [dialogHead(title), panelRatings(cell)], cellBox());
}

/** The buttons for which a phone's toolbar has no room. */
function showMoreTools(at) {
  const items = [...document.querySelectorAll(".toolbar .in-more")].map((tool) => ({ label: tool.textContent, run: () => tool.click() }));
  openMenu("More", [items], at);
}

function openHistory() {
  location.href = `${start.urls.history}?${new URLSearchParams({ failure_mode: activeCell().row.code })}`;
}

// `writes`: only for those who may edit. `when`: whether it can be used now. `rare`: listed only then.
// `native`: the browser handles the key. `run` is given the rectangle of the button, if any.
export const COMMANDS = {
  undo: { label: "Undo", keys: ["Ctrl+Z"], writes: true, when: () => history.done.length > 0, run: () => restoreSelection(undo()) },
  redo: { label: "Redo", keys: ["Ctrl+Y", "Ctrl+Shift+Z"], writes: true, when: () => history.undone.length > 0, run: () => restoreSelection(redo()) },
  cut: { label: "Cut", keys: ["Ctrl+X"], native: true, writes: true, run: () => copyByMenu("cut") },
  copy: { label: "Copy", keys: ["Ctrl+C"], native: true, run: () => copyByMenu("copy") },
  paste: { label: "Paste", keys: ["Ctrl+V"], native: true, writes: true, run: pasteByMenu },
  clear: { label: "Clear cells", keys: ["Delete", "Backspace"], writes: true, run: clearCells },
  fillDown: { label: "Fill down", keys: ["Ctrl+D"], writes: true, run: fillDown },
  save: { label: "Save", keys: ["Ctrl+S"], writes: true, run: () => tell("Every edit saves by itself.") },
  today: { label: "Today’s date", keys: ["Ctrl+;"], writes: true, run: () => beginEdit(isoDate(new Date()), { typing: true }) },

  addCause: { label: "Add cause", keys: ["Ctrl+Enter"], writes: true, run: () => rows.addSharing("mode") },
  addEffect: { label: "Add effect", keys: ["Ctrl+E"], writes: true, run: addEffect },
  addMode: { label: "Add failure mode", keys: ["Ctrl+Shift+Enter"], writes: true, run: () => rows.addSharing("function") },
  addFunction: { label: "Add function", writes: true, run: () => rows.addSharing("step") },
  addStep: { label: "Add step", writes: true, run: () => rows.addSharing() },
  addAction: { label: "Add action", keys: ["Ctrl+K"], writes: true, when: hasRows, run: addAction },

  insertAbove: { label: "Insert row above", keys: ["Ctrl+I"], writes: true, run: () => rows.insertRows(false) },
  insertBelow: { label: "Insert row below", writes: true, run: () => rows.insertRows(true) },
  duplicate: { label: "Duplicate rows", keys: ["Alt+Shift+ArrowDown"], writes: true, when: hasRows, run: rows.duplicateRows },
  moveUp: { label: "Move rows up", keys: ["Alt+ArrowUp"], writes: true, when: hasRows, run: () => rows.moveRows(-1) },
  moveDown: { label: "Move rows down", keys: ["Alt+ArrowDown"], writes: true, when: hasRows, run: () => rows.moveRows(1) },
  group: { label: "Group rows", menuLabel: () => `Group as one ${rows.activeLevelName()}`, keys: ["Ctrl+G"], writes: true, when: () => selectedRows().length > 1, run: rows.groupRows },
  ungroup: { label: "Ungroup rows", menuLabel: () => `Ungroup the ${rows.activeLevelName()}`, keys: ["Ctrl+Shift+G"], writes: true, when: rows.isGrouped, run: rows.ungroupRows },
  deleteRows: { label: "Delete rows", keys: ["Ctrl+Delete", "Ctrl+Backspace"], writes: true, when: hasRows, run: rows.deleteRows },

  keepMine: { label: "Keep mine", writes: true, rare: true, when: inConflict, run: () => keepMine(activeCell()) },
  keepTheirs: { label: "Keep theirs", rare: true, when: inConflict, run: () => keepTheirs(activeCell()) },
  ratings: { label: "The experts’ ratings", rare: true, when: () => hasPanelRatings(activeCell()), run: showRatings },
  comment: { label: "Comments", keys: ["Shift+F2"], when: hasRows, run: () => openComments(activeCell(), cellBox()) },
  history: { label: "History of this row", when: () => Boolean(activeCell().row?.code), run: openHistory },

  selectAll: { label: "Select all", keys: ["Ctrl+A"], run: selectAll },
  selectRows: { label: "Select rows", keys: ["Shift+Space"], run: () => selectLines(range().top, range().bottom) },
  selectColumns: { label: "Select columns", keys: ["Ctrl+Space"], run: () => selectColumns(range().left, range().right) },
  find: { label: "Find", keys: ["Ctrl+F"], run: () => openFind(false) },
  replace: { label: "Replace", keys: ["Ctrl+H"], writes: true, run: () => openFind(true) },
  filter: { label: "Filter rows", keys: ["Ctrl+Shift+L"], run: () => byId("filter").focus() },
  columnMenu: { label: "Sort or filter this column", keys: ["Ctrl+Shift+F"], run: () => openColumnMenu(selection.active.x, cellBox()) },
  columns: { label: "Columns", run: chooseColumns },
  rowMenu: { label: "Rows", writes: true, run: (at) => showMenu("Rows", ROW_MENU, at) },
  cellMenu: { label: "Menu of the cell", keys: ["Shift+F10", "ContextMenu"], run: (at) => showMenu("Cell", CELL_MENU, at ?? cellBox()) },
  more: { label: "More", run: showMoreTools },
  keys: { label: "List of keys", keys: ["Ctrl+/"], run: () => showKeys(described) },
};

const ROW_MENU = ["addStep addFunction addMode addEffect addCause addAction", "insertAbove insertBelow duplicate moveUp moveDown", "group ungroup", "deleteRows"];
const CELL_MENU = [
  "keepMine keepTheirs ratings",
  "cut copy paste",
  "addCause addEffect addMode addStep addAction",
  "insertAbove duplicate moveUp moveDown group ungroup deleteRows",
  "comment history columnMenu",
];

export const isAllowed = (command) => !command.writes || store.sheet.can_edit;
export const isUsable = (command) => isAllowed(command) && (command.when?.() ?? true);

export function keysText(keys = "") {
  const text = keys.replace("ArrowUp", "↑").replace("ArrowDown", "↓");
  return IS_MAC ? text.replace(/Ctrl(?!\+H|\+Space)/, "⌘").replace("Alt", "⌥") : text;
}

export function runCommand(command, at) {
  commitEdit();
  endTabRun();
  if (isUsable(command)) command.run(at);
}

function described(name) {
  const command = COMMANDS[name];
  return isAllowed(command) && { label: command.label, keys: keysText(command.keys?.[0]) };
}

function showMenu(label, sections, at) {
  const item = (name) => {
    const command = COMMANDS[name];
    if (!isAllowed(command) || (command.rare && !isUsable(command))) return null;
    return { ...described(name), label: command.menuLabel?.() ?? command.label, disabled: !isUsable(command), run: () => runCommand(command) };
  };
  openMenu(label, sections.map((names) => names.split(" ").map(item)), at);
}
