// What can be picked for a cell: a factor's levels, a column's choices, the owners.
// Other suggestions belong here too. A choice is `{text, code, label}`; `text` goes into the cell.

import { findChoice, findTerm, fold } from "../data/parsing.js";
import { factorOf, meaningOf } from "../data/ratings.js";
import { store } from "../data/store.js";
import { choicesOf } from "../data/values.js";

const MAX_NAMES = 8;
const OWNER = "action.owner";

let known = {};
let declined = null;

/** The members, and then the other owners in the worksheet. */
function owners() {
  if (known.rows !== store.rows) {
    const members = (store.sheet.members ?? []).map(({ name, email }) => name || email);
    const others = store.rows.list.flatMap((row) => row.actions?.map(({ owner }) => owner) ?? []);
    const names = [...new Set([...members, ...others])].filter(Boolean);
    known = { rows: store.rows, owners: names.map((name) => ({ name, folded: fold(name) })) };
  }
  return known.owners;
}

/** The only owner whose name starts with what was typed, as a spreadsheet would offer it. */
export function completion(column, typed) {
  if (column.key !== OWNER || !typed.trim() || typed === declined) return undefined;
  const start = fold(typed);
  const begun = owners().filter(({ folded }) => folded.startsWith(start));
  return begun.length === 1 && begun[0].name !== typed ? begun[0].name : undefined;
}

/** This text is not completed, until another or `null` is given. */
export function decline(typed) {
  declined = typed;
}

/** The choices, with `chosen` on the one that `typed` means. */
export function choicesFor(column, typed) {
  const terms = column.kind === "rating" && factorOf(column)?.terms;
  if (terms) {
    const chosen = findTerm(terms, typed);
    return terms.map((term) => ({ text: term.code, code: term.code, label: meaningOf(term) === term.code && factorOf(column).numbers ? "" : meaningOf(term), chosen: term === chosen }));
  }
  const choices = choicesOf(column);
  if (choices) {
    const chosen = findChoice(choices, typed);
    return choices.map((choice) => ({ text: choice.label, label: choice.label, chosen: choice === chosen }));
  }
  if (column.key !== OWNER) return [];
  const chosen = completion(column, typed) ?? typed;
  const part = owners().some(({ name }) => name === typed) ? "" : fold(typed);
  const matching = owners().filter(({ folded }) => folded.includes(part)).map(({ name }) => name);
  const first = Math.max(0, matching.indexOf(chosen) - MAX_NAMES + 1);
  return matching.slice(first, first + MAX_NAMES).map((name) => ({ text: name, label: name, chosen: name === chosen }));
}
