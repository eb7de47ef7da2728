// The one text field of the grid. It always has the focus and lies, unseen, over the active cell.
// So the first key of an input method already lands in it, and so do copy and paste.

import { byId, setAttribute } from "../dom.js";
import { emit, on, tell } from "../events.js";
import { markAt } from "../data/marks.js";
import { canEdit, store } from "../data/store.js";
import { editableText } from "../data/values.js";
import { writeCell } from "../data/writing.js";
import { cellElement } from "./body.js";
import { fullHeading } from "./headings.js";
import { lines } from "./lines.js";
import { activeCell, goTo, select, selection } from "./selection.js";
import { activeBox, redraw, scroller } from "./table.js";

const GROWS_BY_ITSELF = CSS.supports("field-sizing", "content");
const MIN_TEXT_WIDTH = 150;

export const input = byId("cell-editor");

/** `cell` is the cell as it was when the edit began, or null. In `caret` mode arrows move the caret. */
export const editor = { cell: null, caret: false, options: {} };

export const focusGrid = () => input.focus({ preventScroll: true });

/** A dialog that closes can give the field the focus but not the caret, and then typing does nothing. */
const takeCaret = () => editor.cell || input.select();

function open(cell, caret, options = {}) {
  Object.assign(editor, { cell, caret, options });
  // Rows have no gaps, so typing in any blank line fills the first one.
  if (!cell.row && selection.active.line > lines.filled) select({ line: lines.filled, x: selection.active.x });
  input.classList.add("editing");
  input.inputMode = "";
  redraw({ reveal: "active" });
}

function close() {
  editor.cell = null;
  input.value = "";
  input.classList.remove("editing");
  redraw();
}

export function refuseEdit(column) {
  tell(store.sheet.can_edit ? `${column.heading} is worked out for you, and cannot be typed.` : "You can view this worksheet, but not change it.");
}

/** Edit the active cell, with its own text unless another is given. */
export function beginEdit(text, options) {
  const cell = activeCell();
  if (!canEdit(cell.column)) return refuseEdit(cell.column);
  open(cell, !options?.typing, options);
  input.value = text ?? markAt(cell)?.value ?? editableText(cell);
  input.setSelectionRange(input.value.length, input.value.length);
  focusGrid();
}

export function insertText(text) {
  // Unlike setting the value, this keeps the field's own undo.
  if (!document.execCommand("insertText", false, text)) input.setRangeText(text, input.selectionStart, input.selectionEnd, "end");
}

export function cancelEdit() {
  if (editor.cell) close();
}

export function commitEdit() {
  const { cell, options } = editor;
  if (!cell) return;
  const text = input.value;
  close();
  const row = writeCell(cell, text, options);
  if (row && !cell.row) goTo(row.id, cell.column.key);
  if (row) emit("typed", { ...cell, row });
}

function fit() {
  input.style.height = "0";
  input.style.height = `${input.scrollHeight + 4}px`;
}

function onInput() {
  if (!editor.cell) {
    const cell = activeCell();
    if (!input.value) return;
    if (!canEdit(cell.column)) {
      input.value = "";
      return refuseEdit(cell.column);
    }
    open(cell, false);
  }
  if (!GROWS_BY_ITSELF) fit();
  emit("editing");
}

function place() {
  const { row, column } = activeCell();
  setAttribute(input, "aria-activedescendant", !editor.cell && cellElement(selection.active)?.id);
  setAttribute(input, "aria-label", `${fullHeading(column)}, ${row ? (row.code ?? "new row") : "blank row"}`);
  const box = activeBox();
  if (!box) return;
  const frame = scroller.getBoundingClientRect();
  const wide = editor.cell && ["text", "effects"].includes(column.kind);
  const left = box.left - frame.left + scroller.scrollLeft - 1;
  const top = box.top - frame.top + scroller.scrollTop - 1;
  input.parentElement.style.translate = `${left}px ${top}px`;
  Object.assign(input.style, {
    width: `${Math.max(box.width + 1, wide ? MIN_TEXT_WIDTH : 0)}px`,
    minHeight: `${Math.min(box.height, Math.max(0, frame.top + scroller.clientHeight - box.top)) + 1}px`,
  });
  input.classList.toggle("numeric", cellElement(selection.active).classList.contains("numeric"));
  if (!GROWS_BY_ITSELF) fit();
}

export function startEditor() {
  input.addEventListener("input", onInput);
  input.addEventListener("focus", takeCaret);
  input.addEventListener("keydown", (event) => event.isComposing || takeCaret());
  // A switch to another program leaves the edit open, as people go there to look something up.
  input.addEventListener("blur", () => document.hasFocus() && commitEdit());
  // A busy browser may leave a page without waiting for its "pagehide". Phones send only that.
  for (const type of ["beforeunload", "pagehide"]) addEventListener(type, commitEdit);
  on("drawn", place);
}
