// How suggestions are found, what one shows, and what it brings. Its ratings are shown and never taken.

import { element, plural, shorten } from "../dom.js";
import { ask, newKey } from "../data/server.js";
import { store } from "../data/store.js";
import { isHidden } from "../view/columns.js";

const CONTROLS = ["prevention_controls", "detection_controls", "controls"];
const COLUMNS = new Set(["item", "step", "function", "requirement", "hazard", "name", "effect", "cause", "prevention_controls", "detection_controls", "controls"]);
export const PAUSE_MS = 200;

export const isWorthAsking = (key, text) => COLUMNS.has(key) && text.trim().length >= (/^[\0-\u2e7f]*$/.test(text) ? 3 : 2);

export function find(key, text, row, limit = 5) {
  const query = { column: key, text: text.slice(0, 300), limit, row: row?.code ?? "" };
  // Typing goes on without suggestions when the server cannot be reached.
  return ask("../suggestions/", { query }).then(({ results }) => results, () => []);
}

/** Fills the row's empty cells other than `key`, and adds a row for each further cause. */
export function bring(writing, row, key, found) {
  const causes = key === "name" ? causesOf(found).filter(({ cause }) => !cause || cause !== row.cells.cause) : [];
  const own = key === "cause" ? found.causes.find(({ cause }) => cause === found.cause) : !row.cells.cause && causes.shift();
  const brought = { ...(key === "name" && { effect: found.effect }), ...(own && causeCells(own)) };
  for (const column of store.sheet.columns) {
    if (brought[column.key] && column.key !== key && !row.cells[column.key]) writing.set({ row, column, index: 0 }, brought[column.key]);
  }
  writing.edits.push(...insertCauses(causes, row.id));
}

export const repeatWarning = (found, key) => found.duplicate && key === "name" && element("span.badge.warning", "Already in this step");

/** A cause's cells. Controls of a kind that has no column here go where they can be seen. */
export function causeCells(source) {
  const shown = CONTROLS.filter((key) => store.sheet.columns.some((column) => column.key === key && !isHidden(column)));
  const cells = source.cause ? { cause: source.cause } : {};
  for (const key of CONTROLS.filter((each) => source[each])) {
    const place = shown.includes(key) ? key : (shown.at(-1) ?? key);
    cells[place] = [cells[place], source[key]].filter(Boolean).join("\n");
  }
  return cells;
}

/** Edits that add the causes to the failure mode of the row `after`. */
export function insertCauses(causes, after) {
  return causes.map((cause) => {
    const edit = { op: "insert", key: newKey(), after, share: "mode", cells: causeCells(cause) };
    after = edit.key;
    return edit;
  });
}

export const causesOf = (found) => found.causes.filter((cause) => Object.values(cause).some(Boolean));

export function describe(found, key, here) {
  const causes = causesOf(found);
  const controls = Object.values(causeCells({ ...found.causes.find(({ cause }) => cause === found.cause), cause: "" })).map((text) => shorten(text));
  const cause = causes.length > 1 ? plural(causes.length, "cause") : shorten(found.cause);
  const brings = { name: [shorten(found.effect.replaceAll("\n", "; ")), cause, ...(causes.length > 1 ? [] : controls)], cause: controls }[key];
  const ratings = brings ? Object.entries(found.ratings).map((pair) => pair.join("\u00a0")) : [];
  const source = [here ? `Here, ${found.code}` : shorten(found.project_name, 40), ratings.length && `rated ${ratings.join(", ")}`];
  return [
    element("b", shorten(found[key], 160)),
    brings?.some(Boolean) && element("span", brings.filter(Boolean).join(" · ")),
    element("span.muted", source.filter(Boolean).join(" · ")),
  ];
}

export const isHere = (found) => location.pathname.endsWith(`/${found.project}/worksheet/`);
