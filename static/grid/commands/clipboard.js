// Copy, cut and paste.

import { plural } from "../dom.js";
import { on, tell } from "../events.js";
import { start } from "../page.js";
import { history, joinTo, perform, undo } from "../data/history.js";
import { dateOrText } from "../data/parsing.js";
import { ask } from "../data/server.js";
import { canEdit, rowNamed, store } from "../data/store.js";
import { editableText, isAction, shownText } from "../data/values.js";
import { Writing } from "../data/writing.js";
import { columns } from "../view/columns.js";
import { editor, focusGrid, input, refuseEdit } from "../view/editor.js";
import { cellAt, lineOf, lines, spanAt } from "../view/lines.js";
import { goTo, range, selectBlock, selectedRows, selection } from "../view/selection.js";
import { clearCells } from "./cells.js";
import { moveRowsBefore } from "./rows.js";
import { isOwnCopy, readTable, toHtml, toText } from "./table_text.js";

// Whole rows that were cut. A paste moves them, so they keep their codes, ratings and comments.
let cutRows = null;
// Cells that were cut, and the step that cleared them. One undo takes back that and their paste.
let cutCells = null;

function selectedTable() {
  const { top, bottom, left, right } = range();
  const table = [];
  for (let line = top; line <= Math.max(top, Math.min(bottom, lines.filled - 1)); line++) {
    const texts = [];
    for (let x = left; x <= right; x++) {
      const covered = line > top && spanAt(line, x, line - 1, line)[0] < line;
      texts.push(covered ? null : shownText(cellAt(line, x)));
    }
    table.push(texts);
  }
  // One merged cell is one value.
  return table.slice(1).every((texts) => texts.every((text) => text === null)) ? table.slice(0, 1) : table;
}

function copy(event) {
  if (editor.cell) return;
  event.preventDefault();
  const table = selectedTable();
  const text = toText(table);
  event.clipboardData.setData("text/plain", text);
  event.clipboardData.setData("text/html", toHtml(table));
  cutRows = cutCells = null;
  if (event.type !== "cut" || !store.sheet.can_edit) return;
  if (!selection.wholeRows) {
    const before = history.done.at(-1);
    clearCells();
    if (history.done.at(-1) !== before) cutCells = { text, step: history.done.at(-1) };
    return;
  }
  cutRows = { text, ids: selectedRows().map(({ id }) => id) };
  tell(`Paste to move ${plural(cutRows.ids.length, "row")}. They go above the row that you paste on.`);
}

/** A smaller table is repeated to fill a selection that it fits into evenly. */
function tiled(table, { top, bottom, left, right }) {
  const [height, width] = [bottom - top + 1, right - left + 1];
  if (selection.wholeRows || height % table.length || width % table[0].length) return table;
  return Array.from({ length: height }, (_, line) => Array.from({ length: width }, (__, x) => table[line % table.length][x % table[0].length]));
}

function report(writing, beyond) {
  const notes = [
    writing.wrong && `${plural(writing.wrong, "value")} could not be read, and ${writing.wrong === 1 ? "is" : "are"} marked. The rest was pasted.`,
    writing.dropped && `${plural(writing.dropped, "value")} fell on a merged cell that already took another.`,
    beyond && `${plural(beyond, "value")} fell on a computed column or beyond the last one.`,
  ].filter(Boolean);
  if (notes.length) tell(notes.join(" "), { label: "Undo", run: undo });
}

function pasteCells(table, { top, left }) {
  const first = Math.min(top, lines.filled);
  const writing = new Writing();
  const above = [];
  let [row, index, height, beyond] = [null, 0, 0, 0];
  let firstId = null;
  for (const texts of table) {
    const targets = texts.map((text, offset) => ({ text, x: left + offset, column: columns.shown[left + offset] }));
    const usable = targets.filter(({ column }) => column && canEdit(column));
    const filled = usable.filter(({ text }) => text?.trim());
    beyond += targets.filter(({ text, column }) => text && (!column || (!canEdit(column) && texts.length === 1))).length;
    const isNew = first + height >= lines.filled;
    if (isNew && !filled.length) continue;
    // A line that holds nothing but an action is another action of the row above.
    const continues = isNew && row && filled.every(({ column }) => isAction(column)) && texts.includes(null);
    if (continues) index++;
    else if (isNew) [row, index] = [writing.addRow(filled.map(({ column }) => column)), 0];
    else ({ row, index } = lines.all[first + height]);
    for (const { text, x, column } of usable) {
      if (text !== null) above[x] = text;
      if ((isNew && !text?.trim() && (text !== null || continues || row.shares(column))) || (text === null && isAction(column))) continue;
      const cell = { row, column, index: isAction(column) ? index : 0 };
      // A panel's merged rating, pasted over itself, does not become an agreed one.
      if (above[x] !== shownText(cell) || editableText(cell)) writing.set(cell, above[x] ?? "");
    }
    firstId ??= row.id;
    height++;
  }
  writing.save();
  const line = lines.all[first]?.row?.id === firstId ? first : lineOf(firstId);
  if (height) selectBlock({ line, x: left }, { line: line + height - 1, x: left + table[0].length - 1 });
  report(writing, beyond);
}

/** Let the importer read a table that may have headings. Says whether it had them. */
async function pasteWithHeadings(table, after) {
  const answer = await ask("tables/", { body: { text: toText(table), ...(after !== undefined && { after }) }, seconds: 60 }).catch(() => null);
  if (!answer?.headings) return false;
  if (answer.question) {
    tell(`Nothing was pasted yet. ${answer.question}`, { label: "Import it with a preview", href: start.urls.import }, { label: "Cancel" });
    return true;
  }
  const edits = answer.edits.map((edit) => (edit.column === "action.due" ? { ...edit, value: dateOrText(edit.value) } : edit));
  perform(edits, answer.unrated.map(({ row, column, ...mark }) => [{ row, column, index: 0 }, mark]));
  const added = answer.edits.filter(({ op }) => op === "insert");
  if (added.length) goTo(added[0].key);
  const marked = answer.unrated.length ? ["What is not a rating is marked in its cell."] : [];
  tell([`Pasted ${plural(added.length, "row")} by their headings.`, ...marked, ...answer.notes].join(" "), { label: "Undo", run: undo }, ...(answer.notes.length ? [{ label: "OK" }] : []));
  return true;
}

/** Headings are words, so a table that starts with a line of ratings needs no second opinion. */
function mayHaveHeadings(table) {
  const numbers = table[0].filter((text) => /^\d\d?$/.test(text));
  return table.length > 1 && table.some((texts) => texts.length > 1) && numbers.length < 2;
}

async function paste(text, html) {
  if (!store.sheet.can_edit) return refuseEdit();
  const target = range();
  const { row } = lines.all[target.top] ?? {};
  if (cutRows && cutRows.text === text.replaceAll("\r", "")) {
    moveRowsBefore(cutRows.ids.map(rowNamed).filter(Boolean), row);
    cutRows = null;
    return;
  }
  if (!text && !html) return;
  const read = readTable(text, html);
  const width = read.reduce((widest, texts) => Math.max(widest, texts.length), 1);
  const table = read.map((texts) => [...texts, ...Array(width - texts.length).fill("")]);
  const cells = tiled(table, target);
  if (!isOwnCopy(html) && mayHaveHeadings(table) && (await pasteWithHeadings(table, row?.code))) return;
  if (!store.complete) await new Promise((resolve) => on("layout", () => store.complete && resolve()));
  // Colleagues may have added rows above in the meantime.
  const top = row && lines.all[target.top]?.row?.id !== row.id ? lineOf(row.id) : target.top;
  pasteCells(cells, { ...target, top: row && top >= 0 ? top : lines.filled });
  if (cutCells?.text === text.replaceAll("\r", "")) joinTo(cutCells.step);
}

export function copyByMenu(command) {
  focusGrid();
  document.execCommand(command);
}

export async function pasteByMenu() {
  try {
    const [item] = await navigator.clipboard.read();
    const read = async (type) => (item.types.includes(type) ? (await item.getType(type)).text() : "");
    await paste(await read("text/plain"), await read("text/html"));
  } catch {
    tell("The browser lets a page paste only from the keyboard. Press Ctrl+V.");
  }
}

export function startClipboard() {
  for (const type of ["copy", "cut"]) {
    input.addEventListener(type, copy);
    // Safari offers to copy from a field with no selected text only if this is cancelled.
    input.addEventListener(`before${type}`, (event) => editor.cell || event.preventDefault());
  }
  // Also after a click on the toolbar or the page, which takes the focus from the grid.
  document.addEventListener("paste", (event) => {
    const elsewhere = event.target !== input && event.target.closest?.("input, textarea, dialog");
    if (editor.cell || elsewhere || !input.isConnected) return;
    event.preventDefault();
    focusGrid();
    paste(event.clipboardData.getData("text/plain"), event.clipboardData.getData("text/html"));
  });
}
