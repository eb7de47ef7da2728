// The active cell and the selected range. A point is `{line, x}`, where `x` counts shown columns.

import { clamp } from "../dom.js";
import { emit, on } from "../events.js";
import { history } from "../data/history.js";
import { columnNamed, rowNamed } from "../data/store.js";
import { clearArrangement } from "./arrangement.js";
import { columnIndex, columns, isHidden, showColumn } from "./columns.js";
import { cellAt, lineOf, lines, offerActionLine, offeredActionLine, spanAt } from "./lines.js";

const origin = { line: 0, x: 0 };
const POINTS = ["active", "from", "to"];

/** The range lies between `from` and `to`. `wholeRows`: it was chosen by the rows' headings. */
export const selection = { active: origin, from: origin, to: origin, wholeRows: false };

// The same points by row and column, so that they stay on their cells when lines come and go.
let anchored = null;

const inside = ({ line, x }) => ({ line: clamp(line, 0, lines.all.length - 1), x: clamp(x, 0, columns.shown.length - 1) });

function anchor({ line, x }) {
  const { row, index = 0 } = lines.all[line] ?? {};
  return { id: row?.id ?? null, index, key: columns.shown[x].key, line, x };
}

function locate({ id, index, key, line, x }) {
  const [foundLine, foundX] = [lineOf(id, index), columnIndex(key)];
  return inside({ line: foundLine < 0 ? line : foundLine, x: foundX < 0 ? x : foundX });
}

function change(changes, reveal) {
  Object.assign(selection, changes);
  anchored = { ...selection, ...Object.fromEntries(POINTS.map((name) => [name, anchor(selection[name])])) };
  if (offeredActionLine() && offeredActionLine().id !== anchored.active.id) offerActionLine(null);
  emit("selection", reveal);
}

export function select(point, { to = point, wholeRows = false, reveal = true } = {}) {
  const active = inside(point);
  change({ active, from: active, to: inside(to), wholeRows }, reveal ? "active" : null);
}

export const extendTo = (point, reveal = true) => change({ to: inside(point) }, reveal ? "to" : null);
export const activate = (point) => change({ active: inside(point) }, "active");

export function selectBlock(from, to, wholeRows = false) {
  const point = inside({ line: from.line, x: wholeRows ? selection.active.x : from.x });
  change({ active: point, from: inside(from), to: inside(to), wholeRows }, null);
}

export const selectLines = (first, last) => selectBlock({ line: first, x: 0 }, { line: last, x: Infinity }, true);

export function restoreSelection(place, reveal = "active") {
  if (place) change({ ...place, ...Object.fromEntries(POINTS.map((name) => [name, locate(place[name])])) }, reveal);
}

/** Go to a row by its code or key, and show it even if a filter or a hidden column is in the way. */
export function goTo(name, key, index = 0) {
  const row = rowNamed(name);
  if (!row) return false;
  if (lineOf(row.id) < 0) clearArrangement();
  const column = columnNamed(key);
  if (column && isHidden(column)) showColumn(column);
  select({ line: lineOf(row.id, index), x: columnIndex(key) < 0 ? selection.active.x : columnIndex(key) });
  return true;
}

export const activeCell = () => cellAt(selection.active.line, selection.active.x);

/** The selected lines and columns. A merged cell at a corner brings all of its lines. */
export function range() {
  const { from, to, wholeRows } = selection;
  const ends = [from, to].flatMap(({ line, x }) => {
    if (!wholeRows) return spanAt(line, x);
    const { row, index, count } = lines.all[line] ?? {};
    return row ? [line - index, line - index + count - 1] : [line];
  });
  return { top: Math.min(...ends), bottom: Math.max(...ends), left: Math.min(from.x, to.x), right: Math.max(from.x, to.x) };
}

export function isSingle() {
  const { from, to } = selection;
  return from.x === to.x && spanAt(from.line, from.x)[0] === spanAt(to.line, to.x)[0];
}

export function selectedRows() {
  const { top, bottom } = range();
  return [...new Set(lines.all.slice(top, bottom + 1).map(({ row }) => row))].filter(Boolean);
}

/** The selected cells of rows, line by line. A merged cell comes once for each of its lines. */
export function* selectedCells() {
  const { top, bottom, left, right } = range();
  for (let line = top; line <= Math.min(bottom, lines.filled - 1); line++) {
    for (let x = left; x <= right; x++) yield cellAt(line, x);
  }
}

history.place = () => anchored;
on("layout", () => restoreSelection(anchored, null));
select(origin);
