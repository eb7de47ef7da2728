// A cell's value as text. A cell is `{row, column, index}`; `index` counts a row's actions.

import { factorOf, resultOf, standing, termNear } from "./ratings.js";

const YES_NO = [
  { value: "yes", label: "Yes" },
  { value: "no", label: "No" },
];

export const isAction = (column) => column.kind === "action";
export const isNumeric = (column) => ["rating", "result", "number"].includes(column.kind) && !["needs", "decision"].includes(column.key);
export const isFromRanking = (column) => column.key === "score" || column.key === "rank";
export const isDate = (column) => column.kind === "date" || column.key === "action.due";

export function choicesOf(column) {
  if (column.choices?.length) return column.choices;
  return /^yes.no$/.test(column.kind) ? YES_NO : undefined;
}

/** A row's effects. Where they are one text, each line is an effect. */
export function effectsOf(row) {
  if (row.effects?.length) return row.effects;
  return (row.cells.effect ?? "").split("\n").filter((text) => text.trim()).map((text) => ({ text }));
}

export function effectsText(effects) {
  return effects.map(({ text, severity }) => (severity ? `${text} (S ${severity})` : text)).join("\n");
}

/** The value as the server holds it. */
export function storedValue({ row, column, index = 0 }) {
  if (!row) return "";
  if (isAction(column)) return row.actions?.[index]?.[column.key.slice("action.".length)] ?? "";
  if (column.kind === "result") return resultOf(row, column.key) ?? "";
  return row.cells[column.key] ?? "";
}

/** What the editor opens with. */
export function editableText(cell) {
  if (cell.column.kind === "effects" && cell.row?.effects?.length) return effectsText(cell.row.effects);
  const value = storedValue(cell);
  const choice = choicesOf(cell.column)?.find((each) => each.value === value);
  return choice?.label ?? (typeof value === "number" && !Number.isInteger(value) ? String(+value.toPrecision(4)) : String(value));
}

export const ratingIn = ({ row, column }) => (row ? standing(row, column.key, factorOf(column)?.code) : undefined);

/** A level as its term's code. A panel's mean keeps one decimal where the codes are the levels. */
export function levelText(factor, level) {
  const term = termNear(factor, level);
  return !term || term.code === String(term.level) ? String(+level.toFixed(1)) : term.code;
}

/** What the cell shows, which is also what is copied, searched and filtered. */
export function shownText(cell) {
  const rating = cell.column.kind === "rating" && ratingIn(cell);
  return rating ? rating.number || levelText(factorOf(cell.column).code, rating.level) : editableText(cell);
}

/** The texts of a row in a column: one, or one for each of its actions. */
export function textsOf(row, column) {
  if (!isAction(column) || !row.actions?.length) return [shownText({ row, column })];
  return row.actions.map((_, index) => shownText({ row, column, index }));
}

/** A number or a text to sort by, or "" for an empty cell. */
export function sortValue(row, column) {
  if (column.kind === "rating") return ratingIn({ row, column })?.level ?? "";
  const value = storedValue({ row, column });
  const position = choicesOf(column)?.findIndex((choice) => choice.value === value);
  if (position >= 0) return position;
  return value !== "" && isNumeric(column) && !Number.isNaN(Number(value)) ? Number(value) : value;
}
