// Draws some lines into the table's body. Rows and cells that have not changed are left alone.

import { arrange, byId, element, setAttribute, setText, unseen } from "../dom.js";
import { markAt } from "../data/marks.js";
import { share } from "../data/row_list.js";
import { canEdit, store } from "../data/store.js";
import { cellAt, lines, spanAt } from "./lines.js";
import { commentCount, commentFlag, markedContent } from "./cell_content.js";
import { columns } from "./columns.js";
import { styleAsColumn } from "./headings.js";
import { range, selection } from "./selection.js";

export const body = byId("grid-body");

let rowElements = new Map();
let cellElements = [];
let serial = 0;

export const lineName = ({ row, index }) => `${index} ${row?.id ?? ""}`;

/** The element of the cell at a point, if it is drawn. It knows its `first` and `last` line and `x`. */
export const cellElement = ({ line, x }) => cellElements.find((cell) => cell.x === x && cell.first <= line && line <= cell.last);

export function forgetRows() {
  rowElements = new Map();
}

function newRow() {
  const made = element("tr", { role: "row" });
  made.heading = element("th", { role: "rowheader", scope: "row", "aria-colindex": 1 });
  made.byColumn = [];
  return made;
}

function newCell(x) {
  const column = columns.shown[x];
  const made = element("td", { role: "gridcell", id: `cell-${serial++}`, "data-column": column.key });
  styleAsColumn(made, x);
  return made;
}

function fill(target, cell) {
  const state = [cell.row, store.sheet, markAt(cell), commentCount(cell)];
  if (target.state?.every((part, n) => part === state[n])) return;
  target.state = state;
  const [, , mark, comments] = state;
  const parts = [element("div.value", markedContent(cell, mark)), commentFlag(comments)].filter(Boolean);
  if (parts.length !== target.childElementCount || parts.some((part, n) => !part.isEqualNode(target.children[n]))) target.replaceChildren(...parts);
  target.classList.toggle("flagged", comments > 0);
  target.classList.toggle("conflict", Boolean(mark?.by));
  setAttribute(target, "aria-invalid", mark && "true");
  setAttribute(target, "aria-readonly", !canEdit(cell.column) && "true");
  setAttribute(target, "title", mark?.message);
}

function drawHeading(target, line, last) {
  const { row, index, count } = lines.all[line];
  if (row) setText(target, row.code ?? "New");
  else if (!target.firstChild) target.append(unseen("Blank row"));
  setAttribute(target, "rowspan", count > 1 && Math.min(count - index, last - line + 1));
}

export function drawLines(first, last) {
  const kept = new Map();
  const drawnUntil = columns.shown.map(() => -1);
  cellElements = [];
  for (let line = first; line <= last; line++) {
    const { row, index } = lines.all[line];
    const name = lineName(lines.all[line]);
    const target = rowElements.get(name) ?? newRow();
    const leads = !row || index === 0 || line === first;
    const children = leads ? [target.heading] : [];
    if (leads) drawHeading(target.heading, line, last);
    columns.shown.forEach((_, x) => {
      if (drawnUntil[x] >= line) return;
      const cell = (target.byColumn[x] ??= newCell(x));
      drawnUntil[x] = spanAt(line, x, line, last)[1];
      if (cell.last - cell.first !== drawnUntil[x] - line) setAttribute(cell, "rowspan", drawnUntil[x] > line && drawnUntil[x] - line + 1);
      cell.first = line;
      cell.last = drawnUntil[x];
      fill(cell, cellAt(line, x));
      children.push(cell);
      cellElements.push(cell);
    });
    const above = lines.all[line - 1]?.row;
    target.line = line;
    target.classList.toggle("blank", !row);
    target.classList.toggle("new-step", Boolean(above && row !== above && (row?.step_group || above.step_group) && !share(row, above, "step")));
    setAttribute(target, "data-code", leads && row?.code);
    setAttribute(target, "aria-rowindex", line + 2);
    arrange(target, children);
    kept.set(name, target);
  }
  rowElements = kept;
  arrange(body, [...kept.values()]);
}

/** Says whether the class has changed. Asking the DOM about every cell would slow each key. */
function toggle(cell, name, on) {
  if (Boolean(cell[name]) === on) return false;
  cell[name] = cell.classList.toggle(name, on);
  return true;
}

/** Marks the merged cells that begin at or above this line, whose text then stays in view. */
export function markPassed(line) {
  for (const cell of cellElements) toggle(cell, "passed", cell.first <= line && cell.first < cell.last);
}

/** `visitors` are colleagues' cursors: `{point, name, colour}`. */
export function drawSelection(visitors) {
  const { top, bottom, left, right } = range();
  const active = cellElement(selection.active);
  const visited = new Map(visitors.map((visitor) => [cellElement(visitor.point), visitor]));
  for (const cell of cellElements) {
    const selected = cell.x >= left && cell.x <= right && cell.first <= bottom && cell.last >= top;
    if (toggle(cell, "selected", selected)) setAttribute(cell, "aria-selected", selected && "true");
    toggle(cell, "active", cell === active);
    const visitor = visited.get(cell);
    toggle(cell, "visited", Boolean(visitor));
    if (cell.visitor?.textContent !== visitor?.name || (visitor && !cell.visitor.isConnected)) {
      cell.visitor?.remove();
      cell.visitor = visitor && cell.appendChild(element(`span.visitor.${visitor.colour}`, element("span", visitor.name)));
    }
  }
  for (const row of body.rows) row.heading.classList.toggle("current", row.line >= top && row.line <= bottom);
  for (const heading of byId("grid").tHead.rows[0].cells) heading.classList.toggle("current", heading.x >= left && heading.x <= right);
}
