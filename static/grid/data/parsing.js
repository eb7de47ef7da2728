// Turns what was typed or pasted into a column's value, or says what is wrong with it.

import { fold } from "../../site/search.js";
import { shorten } from "../dom.js";
import { factorOf, termsOf } from "./ratings.js";
import { choicesOf, isDate } from "./values.js";

export class WrongValue extends Error {}

export { fold };
const quoted = (text) => `“${shorten(text, 30)}”`;

export function findTerm(terms, text) {
  const typed = fold(text).trim();
  if (!typed) return undefined;
  const number = /^\d+([.,]0+)?$/.test(typed) ? parseInt(typed, 10) : NaN;
  const named = (key) => terms.find((term) => fold(term[key] ?? "") === typed);
  const numbered = terms.every((term) => !Number.isNaN(Number(term.code)));
  const byNumber = terms.find((term) => (numbered ? Number(term.code) : term.level) === number);
  return named("code") ?? byNumber ?? named("meaning") ?? named("label");
}

export function findChoice(choices, text) {
  const typed = fold(text).trim();
  const exact = choices.find(({ value, label }) => fold(String(value)) === typed || fold(label) === typed);
  const begun = choices.filter(({ label }) => fold(label).startsWith(typed));
  return exact ?? (typed && begun.length === 1 ? begun[0] : undefined);
}

function rating(terms, text) {
  const term = findTerm(terms, text);
  if (term) return term.code;
  const counts = terms.every(({ code, level }) => code === String(level));
  const allowed = counts ? `a whole number from 1 to ${terms.length}` : `one of ${terms.map(({ code }) => code).join(", ")}`;
  throw new WrongValue(`${quoted(text)} is not on the scale. Type ${allowed}.`);
}

export function isoDate(date) {
  return [date.getFullYear(), date.getMonth() + 1, date.getDate()].map((part) => String(part).padStart(2, "0")).join("-");
}

function dateParts(text) {
  const yearFirst = text.match(/^(\d{4})[-/.年] ?(\d\d?)[-/.月] ?(\d\d?)日?(?:[ t][\d:]+)?$/);
  if (yearFirst) return yearFirst.slice(1).map(Number);
  const yearLast = text.match(/^(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)$/);
  if (yearLast) {
    const [first, second, year] = [1, 3, 4].map((group) => Number(yearLast[group]));
    // 3/4/2027 is read as this browser's language writes dates.
    const monthLeads = new Intl.DateTimeFormat().formatToParts().find(({ type }) => ["day", "month"].includes(type)).type === "month";
    const dayFirst = first > 12 || (second <= 12 && (yearLast[2] === "." || !monthLeads));
    return [year < 100 ? 2000 + year : year, ...(dayFirst ? [second, first] : [first, second])];
  }
  const named = text.match(/^(\d\d?)[-. ]+([a-z]{3,})[-., ]+(\d{4}|\d\d)$/) ?? text.match(/^([a-z]{3,})\.? (\d\d?),? (\d{4})$/);
  if (!named) return [];
  const [day, month] = /\d/.test(named[1]) ? [named[1], named[2]] : [named[2], named[1]];
  const months = "jan feb mar apr may jun jul aug sep oct nov dec".split(" ");
  return [Number(named[3].padStart(4, "20")), months.indexOf(month.slice(0, 3)) + 1, Number(day)];
}

function date(text) {
  const [year, month, day] = dateParts(fold(text));
  const found = new Date(year, month - 1, day);
  if (found.getMonth() === month - 1 && found.getDate() === day) return isoDate(found);
  throw new WrongValue(`${quoted(text)} is not a date. Write it like ${isoDate(new Date())}.`);
}

/** Text that is no date, such as "week 12", stays as it is. */
export function dateOrText(text) {
  try {
    return date(text.trim());
  } catch (error) {
    if (error instanceof WrongValue) return text;
    throw error;
  }
}

/** One effect a line. A line may end in its severity: "Leak (S 8)", or just "Leak (8)". */
export function parseEffects(text) {
  const terms = termsOf("S");
  const lines = text.split("\n").map((line) => line.trim());
  return lines.filter(Boolean).map((line) => {
    const [, effect, inside] = line.match(/^(.*\S)\s*[(（]([^()（）]+)[)）]$/) ?? [];
    if (!effect || !terms.length) return { text: line, severity: null };
    const declared = inside.match(/^S(?:[\s=:]+|(?=\d))(\S+)$/i)?.[1];
    if (declared) return { text: effect, severity: rating(terms, declared) };
    const term = terms.find(({ code }) => code === inside.normalize("NFKC").trim());
    return term ? { text: effect, severity: term.code } : { text: line, severity: null };
  });
}

/** The value to store. The server checks it again, and alone checks kinds that are not known here. */
export function parseValue(column, text) {
  if (!text) return "";
  const terms = column.kind === "rating" && factorOf(column)?.terms;
  // The server reads and checks a plain number.
  if (terms && factorOf(column).numbers) return terms.find(({ code, label }) => [code, label].includes(text))?.code ?? text;
  // The server also reads longer forms, such as "7 - High" and a rater's own degrees.
  if (terms?.length) return text.length > 4 && /\d/.test(text) ? (findTerm(terms, text)?.code ?? text) : rating(terms, text);
  if (isDate(column)) return date(text);
  const choices = choicesOf(column);
  if (!choices) return text;
  const choice = findChoice(choices, text);
  if (choice) return choice.value;
  throw new WrongValue(`${quoted(text)} is not in the list. Type one of: ${choices.map(({ label }) => label).join(", ")}.`);
}
