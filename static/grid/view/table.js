// Keeps only the lines near the window in the table, with empty space for the others.
//
// Text wraps, so a line's height is known only once it has been drawn; until then it is a guess.
// When a guess is corrected, the scroll position is corrected too, so that nothing seems to move.

import { byId, clamp } from "../dom.js";
import { emit, on } from "../events.js";
import { store } from "../data/store.js";
import { isNumeric } from "../data/values.js";
import { body, cellElement, drawLines, drawSelection, forgetRows, markPassed } from "./body.js";
import { columns, coveredBefore } from "./columns.js";
import { drawHeadings } from "./headings.js";
import { lineOf, lines } from "./lines.js";
import { visitors } from "./presence.js";
import { selection } from "./selection.js";

const GUESSED_HEIGHT = 44;
const BLANK_HEIGHT = 28;
// How far beyond the window lines are drawn, in pixels.
const MARGIN = 300;
// A short worksheet is drawn whole, so that the browser can search and print it.
const DRAWN_WHOLE = 60;

export const scroller = byId("grid-scroller");
const table = byId("grid");

// By the index of a line within its row, then by the row's id.
const heights = [];
let offsets = new Float64Array(1);
let offsetLines = [];
let drawn = { first: 0, last: -1 };
let drawnColumns = null;
const due = { frame: 0, headings: true, lines: true, reveal: null };

const headHeight = () => table.tHead.offsetHeight;
export const pageHeight = () => scroller.clientHeight - headHeight();

function addUpHeights() {
  offsetLines = lines.all;
  offsets = new Float64Array(offsetLines.length + 1);
  for (let line = 0; line < offsetLines.length; line++) {
    const { row, index } = offsetLines[line];
    offsets[line + 1] = offsets[line] + (row ? (heights[index]?.get(row.id) ?? GUESSED_HEIGHT) : BLANK_HEIGHT);
  }
}

function lineAt(y) {
  let [low, high] = [0, offsets.length - 2];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (offsets[middle] <= y) low = middle;
    else high = middle - 1;
  }
  return low;
}

export const linePagesAway = (line, pages) => lineAt((offsets[line] ?? 0) + pages * pageHeight());

/** Says whether any height was not as expected. */
function measure() {
  let changed = false;
  for (const target of body.rows) {
    const { row, index } = lines.all[target.line];
    const { height } = target.getBoundingClientRect();
    if (!row || heights[index]?.get(row.id) === height) continue;
    (heights[index] ??= new Map()).set(row.id, height);
    changed = true;
  }
  return changed;
}

function leaveSpace() {
  byId("space-above").style.height = `${offsets[drawn.first]}px`;
  byId("space-below").style.height = `${offsets.at(-1) - offsets[drawn.last + 1]}px`;
}

/** The line at the top of the window, and how far the window has passed its top edge. */
function currentAnchor() {
  const y = scroller.scrollTop;
  let line = lineAt(y);
  // After a scroll up, the lines that were in view stay still while those above are measured.
  if (line < drawn.first && drawn.first <= lineAt(y + pageHeight())) line = drawn.first;
  const { row, index } = offsetLines[line] ?? {};
  const moved = y > 0 && row && offsetLines !== lines.all ? lineOf(row.id, index) : -1;
  return { line: clamp(moved < 0 ? line : moved, 0, Math.max(0, lines.all.length - 1)), past: y - offsets[line] };
}

function topFor(anchor, revealed, height) {
  let top = offsets[anchor.line] + anchor.past;
  if (revealed !== undefined) top = Math.min(offsets[revealed], Math.max(top, offsets[revealed + 1] - height));
  return clamp(top, 0, Math.max(0, offsets.at(-1) - height));
}

function drawWindow(anchor, revealed) {
  const height = pageHeight();
  // Each pass measures more lines, which may bring others into the window.
  for (let pass = 0; pass < 4; pass++) {
    const top = topFor(anchor, revealed, height);
    const covered = drawn.first <= lineAt(top - MARGIN / 4) && drawn.last >= lineAt(top + height + MARGIN / 4);
    if (covered && !due.lines) break;
    const end = lines.all.length - 1;
    if (end < DRAWN_WHOLE) drawn = { first: 0, last: end };
    else if (!covered || drawn.last > end) drawn = { first: lineAt(top - MARGIN), last: lineAt(top + height + MARGIN) };
    due.lines = false;
    drawLines(drawn.first, drawn.last);
    leaveSpace();
    if (measure()) addUpHeights();
    leaveSpace();
  }
  const top = topFor(anchor, revealed, height);
  if (Math.abs(scroller.scrollTop - top) >= 1) scroller.scrollTop = top;
  markPassed(top > 0 ? lineAt(top + MARGIN / 4) : -1);
}

/** A rating comes into view with the results beside it, so that they are seen to change. */
function revealColumn(x) {
  if (x < columns.frozen) return;
  const isResult = (column) => column?.kind === "result" && isNumeric(column);
  let end = x + 1;
  while (columns.shown[x]?.kind === "rating" && isResult(columns.shown[end])) end++;
  const most = columns.pins[x] === undefined ? columns.lefts[x] - coveredBefore(x) : Infinity;
  scroller.scrollLeft = Math.min(most, Math.max(scroller.scrollLeft, columns.lefts[end] - scroller.clientWidth));
}

export function drawNow() {
  cancelAnimationFrame(due.frame);
  due.frame = 0;
  if (!scroller.isConnected) return;
  const anchor = currentAnchor();
  if (due.headings || drawnColumns !== columns.shown) {
    drawnColumns = columns.shown;
    due.lines = true;
    drawHeadings();
    forgetRows();
    scroller.style.setProperty("--head-height", `${headHeight()}px`);
  }
  if (offsetLines !== lines.all) addUpHeights();
  const point = selection[due.reveal];
  Object.assign(due, { headings: false, reveal: null });
  setTotals();
  drawWindow(anchor, lines.all[point?.line] && point.line);
  if (point) revealColumn(point.x);
  scroller.classList.toggle("scrolled", scroller.scrollLeft > 0);
  drawSelection(visitors());
  emit("drawn");
}

function setTotals() {
  const count = store.complete ? lines.all.length : store.total;
  if (table.ariaRowCount !== String(count + 1)) table.ariaRowCount = count + 1;
  if (table.ariaReadOnly !== String(!store.sheet.can_edit)) table.ariaReadOnly = !store.sheet.can_edit;
}

export function redraw(changes) {
  Object.assign(due, changes);
  due.frame ||= requestAnimationFrame(drawNow);
}

/** Where the visible part of the active cell is in the browser's window, or null. */
export function activeBox() {
  const cell = cellElement(selection.active);
  if (!cell?.isConnected) return null;
  const box = cell.getBoundingClientRect();
  const top = Math.max(box.top, Math.min(scroller.getBoundingClientRect().top + headHeight(), box.bottom - BLANK_HEIGHT));
  return new DOMRect(box.left, top, box.width, box.bottom - top);
}

export function startTable() {
  on("layout marks", () => redraw({ lines: true }));
  on("arranged", () => {
    scroller.scrollTop = 0;
    redraw({ headings: true });
  });
  on("selection", (reveal) => redraw(reveal && { reveal }));
  on("present", () => redraw());
  scroller.addEventListener("scroll", () => redraw(), { passive: true });
  new ResizeObserver(() => redraw()).observe(scroller);
}
