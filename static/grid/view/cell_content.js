// What is drawn inside a cell, in the table and on a card.

import { element, plural, unseen } from "../dom.js";
import { factorOf, termNear } from "../data/ratings.js";
import { rowsSharing } from "../data/store.js";
import { choicesOf, editableText, effectsOf, isDate, isFromRanking, levelText, ratingIn, shownText, storedValue } from "../data/values.js";
import { isoDate } from "../data/parsing.js";

export const SOURCES = {
  agreed: "agreed by the team",
  effects: "the worst of the effects",
  above: "from the failure mode above",
};

export function spreadText(factor, { low, high, count }) {
  if (!(count > 1)) return "";
  const [least, most] = [low, high].map((level) => termNear(factor, level)?.code ?? level);
  return low === high ? `all ${least}` : `${least}–${most}`;
}

function rating(cell) {
  const found = ratingIn(cell);
  if (!found) return [editableText(cell)];
  const { code } = factorOf(cell.column);
  const spread = spreadText(code, found);
  return [
    element(`span.level.${found.source}`, found.number || levelText(code, found.level)),
    found.source === "agreed" && element("span.spread.agreed", unseen(", "), "agreed"),
    spread && element("span.spread", unseen(", the panel gave "), spread),
  ];
}

function effects({ row }) {
  const line = ({ text, severity }) =>
    element("span.effect", element("span", text), severity && element("span.severity", unseen(" severity "), severity));
  return effectsOf(row).map(line);
}

function isOverdue({ row, index }) {
  const { due, status } = row.actions?.[index] ?? {};
  return due && due < isoDate(new Date()) && !["done", "cancelled"].includes(status);
}

export function valueContent(cell) {
  const { row, column } = cell;
  if (!row) return [];
  if (column.kind === "rating") return rating(cell);
  if (column.kind === "effects") return effects(cell);
  const text = shownText(cell);
  if (text && choicesOf(column)) return [element("span.choice", { "data-value": storedValue(cell) }, text)];
  if (text && column.key === "needs") return [element(text === "Answered" ? "span.answered" : "span.needs", text)];
  if (row.rank_outdated && isFromRanking(column)) return [element("s.muted", text), unseen(", outdated")];
  if (isDate(column) && isOverdue(cell)) return [text, element("span.overdue", " overdue")];
  return [text];
}

/** A wrong value stands in place of the saved one. A conflict shows both. */
export function markedContent(cell, mark) {
  if (!mark) return valueContent(cell);
  if (!mark.by) return [element("span.wrong", mark.value), element("span.cause", ` ${mark.message}`)];
  const version = (who, text) => element("span.version", element("span.who", `${who}: `), text || "(empty)");
  return [unseen("Conflict. "), version(mark.by, mark.theirs), " ", version("You", mark.value)];
}

export function commentCount({ row, column, index }) {
  if (!row || index) return 0;
  return rowsSharing(row, column).reduce((sum, each) => sum + (each.comments?.[column.key] ?? 0), 0);
}

export const commentFlag = (count) => count > 0 && element("span.comment-flag", { title: plural(count, "comment") }, unseen(` ${plural(count, "comment")}`));
