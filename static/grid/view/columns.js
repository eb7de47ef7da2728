// The columns on screen: which of the declared ones, how wide, and how many stay put.

import { clamp } from "../dom.js";
import { emit, on } from "../events.js";
import { start } from "../page.js";
import { preferences, savePreferences } from "../data/preferences.js";
import { factorOf } from "../data/ratings.js";
import { store } from "../data/store.js";
import { choicesOf, isAction, isDate } from "../data/values.js";

export const CODE_WIDTH = 56;
const FIXED_WIDTHS = { step_number: 46, special_characteristic: 62, needs: 124, control_type: 140, single_point: 84, controlled: 84, obvious: 76, decision: 140, hazard_score: 60, probability: 72, revised_probability: 72, probability_band: 88, cm: 76, cr: 76, score: 64, revised_rpn: 64, "action.owner": 110 };
const KIND_WIDTHS = { rating: 36, result: 48, number: 80, link: 90 };
// Texts stretch and shrink with the window, from these widths.
const TEXT_WIDTHS = { step: 130, work_element: 110, function: 136, requirement: 124, name: 164, effect: 180, cause: 170, stop_reason: 220, outcome_measure: 200, benefit_risk: 220, effectiveness_check: 200, "action.what": 220 };
const TEXT_WIDTH = 150;
const MIN_TEXT_WIDTH = 100;
const SCROLLBAR = 16;

/**
 * `shown` has no code column: the code is the row's heading. The first `frozen` do not scroll.
 * `pins` gives the place in the window at which a column stops scrolling, if it does.
 * `view` names the process flow or the control plan while one of them is shown.
 */
export const columns = { shown: [], widths: [], lefts: [], pins: [], frozen: 0, view: "" };

// The columns that are shown unless the user hides them: those that the server has shown by
// default, and those that have held text. None of them vanishes while the page is open.
const seen = new Set();
// The width of what stands beside the grid.
let beside = 0;

// The keys of the columns of `columns.view`.
let view = null;

export const declaredColumns = () => store.sheet.columns.filter((column) => column.kind !== "code");
export const isHidden = (column) => (view ? !view.has(column.key) : (preferences.hidden[column.key] ?? !seen.has(column.key)));
export const isOwn = (column) => column.key.startsWith("notes.");
export const columnIndex = (key) => columns.shown.findIndex((column) => column.key === key);

function fixedWidth(column) {
  if (column.key.endsWith("verdict")) return column.choices.some(({ label }) => label.length > 6) ? 112 : 78;
  if (column.kind === "rating" && factorOf(column)?.numbers) return 68;
  if (column.kind === "rating" && column.heading.length > 3) return 64;
  if (column.kind === "rating" && (store.sheet.panel || factorOf(column)?.terms?.some(({ code }) => code.length > 2))) return 54;
  return FIXED_WIDTHS[column.key] ?? KIND_WIDTHS[column.kind] ?? (isDate(column) || choicesOf(column) ? 104 : undefined);
}

const textWidth = (column) => TEXT_WIDTHS[column.key] ?? TEXT_WIDTH;
const total = (numbers) => numbers.reduce((sum, number) => sum + number, 0);

/** Widths with which the columns before the actions fill the window, as far as texts stay readable. */
function usualWidths(shown) {
  const analysis = shown.slice(0, shown.some(isAction) ? shown.findIndex(isAction) : undefined);
  const room = innerWidth - beside - SCROLLBAR - CODE_WIDTH - total(analysis.map((column) => fixedWidth(column) ?? 0));
  const wanted = total(analysis.filter((column) => !fixedWidth(column)).map(textWidth));
  const stretch = clamp(room / wanted || 1, 0.7, 1.8);
  return shown.map((column) => fixedWidth(column) ?? Math.max(MIN_TEXT_WIDTH, Math.floor(textWidth(column) * stretch)));
}

let declaration;

export function layOutColumns() {
  declaration = store.sheet.columns;
  for (const column of declaration) if (!column.hidden) seen.add(column.key);
  const visible = declaredColumns().filter((column) => !isHidden(column));
  const shown = visible.length ? visible : declaredColumns();
  const widths = usualWidths(shown).map((width, x) => preferences.widths[shown[x].key] ?? width);
  const lefts = [CODE_WIDTH];
  for (const width of widths) lefts.push(lefts.at(-1) + width);

  // Frozen columns never take so much of the window that the others cannot be reached.
  const fitting = (part) => Math.max(0, lefts.findLastIndex((left) => left <= innerWidth * part));
  const frozen = Math.min(preferences.frozen ?? Math.min(2, fitting(0.22)), fitting(0.7));
  const pins = shown.map((_, x) => (x < frozen ? lefts[x] : undefined));
  // Unless the user has chosen, failure mode and cause also stay in view, as they say what a row is about.
  let edge = lefts[frozen];
  shown.forEach(({ key }, x) => {
    if (preferences.frozen !== null || x < frozen || !["name", "cause"].includes(key) || edge + widths[x] > (innerWidth - beside) * 0.45) return;
    pins[x] = edge;
    edge += widths[x];
  });
  Object.assign(columns, { shown, widths, lefts, pins, frozen });
}

/** How much of the window's left side hides the column at `x` when it scrolls there. */
export function coveredBefore(x) {
  const last = columns.pins.findLastIndex((pin, other) => pin !== undefined && other < x);
  return last < 0 ? CODE_WIDTH : columns.pins[last] + columns.widths[last];
}

function change(save = true) {
  layOutColumns();
  emit("columns");
  if (save) savePreferences();
}

export function leaveRoom(width) {
  if (width === beside) return;
  beside = width;
  change(false);
}

export function setHidden(column, hidden) {
  if (view) view[hidden ? "delete" : "add"](column.key);
  else preferences.hidden[column.key] = hidden;
  change();
}

/** Show a hidden column, in the view that it belongs to. */
export function showColumn(column) {
  const home = column.plan ? Object.keys(start.views).findLast((name) => start.views[name].includes(column.key)) : "";
  if (home !== undefined && home !== columns.view) showView(home);
  if (isHidden(column)) setHidden(column, false);
}

/** The name "" shows the FMEA. An item stands in for a step, and unsorted controls for sorted ones. */
export function showView(name) {
  const keys = start.views[name];
  columns.view = name;
  const others = ["item", keys?.includes("detection_controls") && "controls"].filter((key) => seen.has(key));
  view = keys ? new Set([...keys, ...others]) : null;
  change(false);
}

export function setWidth(column, width, save = true) {
  preferences.widths[column.key] = width && clamp(Math.round(width), 36, 800);
  change(save);
}

export function freeze(count) {
  preferences.frozen = count;
  change();
}

export function resetColumns() {
  Object.assign(preferences, { widths: {}, hidden: {}, frozen: null });
  change();
}

let scanned = [];

/** Says whether a hidden column has turned out to hold text. */
function findUsedColumns() {
  const changed = store.rows.list.filter((row, index) => row !== scanned[index]);
  const used = store.sheet.columns.filter(({ key, plan }) => !plan && !seen.has(key) && changed.some((row) => row.cells[key]));
  scanned = store.rows.list;
  for (const { key } of used) seen.add(key);
  return used.length > 0;
}

on("rows", () => (findUsedColumns() || declaration !== store.sheet.columns) && layOutColumns());
addEventListener("resize", () => change(false));
findUsedColumns();
layOutColumns();
