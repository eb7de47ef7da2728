// The lines of the table. A row has one line, or one for each of its actions. Blank lines follow.
// A line is `{row, index, count}`: the `index`th of the row's `count` lines. A blank has no row.

import { emit, on } from "../events.js";
import { share } from "../data/row_list.js";
import { store } from "../data/store.js";
import { isAction } from "../data/values.js";
import { Writing } from "../data/writing.js";
import { arrangedIndexes } from "./arrangement.js";
import { columns } from "./columns.js";

const FULL_PAGE = 32;
const MIN_BLANKS = 4;

/** `filled` counts the lines that belong to rows, and `rows` those rows. */
export const lines = { all: [], filled: 0, rows: 0 };

let firstLines;
let newAction = null;

export function layOutLines() {
  const { list } = store.rows;
  const withActions = columns.shown.some(isAction);
  const indexes = arrangedIndexes();
  const all = [];
  firstLines = new Int32Array(list.length).fill(-1);
  for (const at of indexes) {
    const row = list[at];
    const count = withActions ? Math.max(1, row.actions?.length ?? 0, row.id === newAction?.id ? newAction.index + 1 : 0) : 1;
    firstLines[at] = all.length;
    for (let index = 0; index < count; index++) all.push({ row, index, count });
  }
  const filled = all.length;
  const blanks = store.sheet.can_edit && store.complete ? Math.max(MIN_BLANKS, FULL_PAGE - filled) : 0;
  for (let index = 0; index < blanks; index++) all.push({ row: null, index, count: 1 });
  Object.assign(lines, { all, filled, rows: indexes.length });
  emit("layout");
}

/** Show an empty line for a row's next action, `{id, index}`; or take it away with null. */
export function offerActionLine(action) {
  if (action === newAction) return;
  newAction = action;
  layOutLines();
}

export const offeredActionLine = () => newAction;

/** The number of a row's line, or of a blank line if `id` is null. -1 if it is not shown. */
export function lineOf(id, index = 0) {
  if (id === null) return lines.filled + index < lines.all.length ? lines.filled + index : -1;
  const first = firstLines[store.rows.indexOf(id)] ?? -1;
  return first < 0 ? -1 : first + Math.min(index, lines.all[first].count - 1);
}

export function cellAt(line, x) {
  const column = columns.shown[x];
  const { row = null, index } = lines.all[line] ?? {};
  return { row, column, index: row && isAction(column) ? index : 0 };
}

/** The first and last line of the cell at this place, cut off at `top` and `bottom`. */
export function spanAt(line, x, top = 0, bottom = lines.all.length - 1) {
  const column = columns.shown[x];
  const row = lines.all[line]?.row;
  if (!row || isAction(column)) return [line, line];
  const joins = (other) => other === row || share(row, other, column.level);
  let first = line;
  let last = line;
  while (first > top && joins(lines.all[first - 1].row)) first--;
  while (last < bottom && joins(lines.all[last + 1].row)) last++;
  return [first, last];
}

Writing.lastShown = () => lines.all[lines.filled - 1]?.row;
on("rows columns arranged", layOutLines);
layOutLines();
