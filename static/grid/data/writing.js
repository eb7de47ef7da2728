// Turns texts for cells into one step of edits. Typing, pasting, filling and replacing all use it.

import { perform } from "./history.js";
import { markAt, placeOf } from "./marks.js";
import { WrongValue, parseEffects, parseValue } from "./parsing.js";
import { standing, termNamed, termNear, termsOf, worstEffect } from "./ratings.js";
import { LEVELS, groupKey } from "./row_list.js";
import { newKey } from "./server.js";
import { canEdit, store } from "./store.js";
import { editableText, isAction, shownText, storedValue } from "./values.js";

const tidy = (text) => text.replace(/\r\n?/g, "\n").trim();

/** A milder effect does not lower the row's severity while another has none. The server does the same. */
function keepingSeverity(row, effects) {
  const rating = !worstEffect(row) && standing(row, "S", "S");
  const kept = rating && rating.source !== "above" && termNear("S", rating.level);
  const levels = termsOf("S").filter(({ code }) => effects.some(({ severity }) => severity === code));
  if (!kept || !levels.length || levels.some(({ level }) => level >= kept.level)) return effects;
  const earlier = (row.cells.effect ?? "").split("\n").map(tidy);
  const unrated = effects.filter(({ severity }) => !severity);
  const heir = unrated.find(({ text }) => earlier.includes(text)) ?? unrated[0];
  return effects.map((effect) => (effect === heir ? { ...effect, severity: kept.code } : effect));
}

function effectsEdit({ row }, text, asList) {
  const effects = keepingSeverity(row, parseEffects(text));
  const base = row.effects?.length ? row.effects : (row.cells.effect ?? "");
  const listed = asList || Array.isArray(base) || effects.some(({ severity }) => severity);
  return listed ? { column: "effects", value: effects, base } : { column: "effect", value: text, base };
}

/** A severity typed in the S column is that of the only effect that has one, or of a worse first effect. */
function severityEdit({ row }, severity) {
  const rated = row.effects.filter((effect) => effect.severity);
  const isWorse = termNamed("S", severity)?.level > worstEffect(row).level;
  const target = isWorse && !row.effects[0].severity ? row.effects[0] : rated.length === 1 && rated[0];
  if (!target) throw new WrongValue("The severity is the worst of the effects. Change it in the effect’s line.");
  const value = row.effects.map((effect) => (effect === target ? { ...effect, severity: severity || null } : effect));
  return { column: "effects", value, base: row.effects };
}

function endOfGroup({ id }, level) {
  const index = store.rows.indexOf(id);
  return index < 0 ? id : store.rows.list[store.rows.group(index, level)[1]].id;
}

export class Writing {
  /** The row above the blank lines. With a filter or a sort, it is not the worksheet's last. */
  static lastShown = () => undefined;

  edits = [];
  /** How many texts were left out because their merged cell already had another. */
  dropped = 0;
  wrong = 0;
  #marks = [];
  #removals = [];
  #written = new Map();
  #inserts = new Map();
  #above = Writing.lastShown();
  #filledAbove = new Set(store.sheet.columns.filter((column) => this.#above?.cells[column.key]).map(({ level }) => level));

  /**
   * Add a row at the end, for texts in `columns`. As on a paper form, a row that starts at the
   * cause continues the failure mode above it, and one that starts at the failure mode continues
   * the function and the step. The new row's `shares(column)` says whether it continues that cell.
   */
  addRow(columns) {
    const order = store.sheet.columns.map(({ key }) => key);
    const depths = columns.map(({ key, level }) => {
      if (LEVELS.includes(level)) return LEVELS.indexOf(level);
      return order.indexOf(key) > order.indexOf("name") ? LEVELS.length : LEVELS.indexOf("mode");
    });
    const open = LEVELS.slice(0, Math.min(...depths));
    const share = open.findLast((level) => this.#filledAbove.has(level));
    const kept = LEVELS.slice(0, LEVELS.indexOf(share) + 1).filter((level) => this.#filledAbove.has(level));
    this.#filledAbove = new Set([...kept, ...columns.map(({ level }) => level)]);

    const edit = { op: "insert", key: newKey(), ...(share && { share, after: endOfGroup(this.#above, share) }), cells: {} };
    this.edits.push(edit);
    this.#inserts.set(edit.key, edit);
    this.#above = { id: edit.key, cells: {} };
    const shares = ({ level }) => LEVELS.includes(level) && LEVELS.indexOf(level) <= LEVELS.indexOf(share);
    return { ...this.#above, shares };
  }

  /** `cell.row` is the row as the user saw it: the server reports a conflict if it has changed. */
  set(cell, typed, { asList = false } = {}) {
    const { row, column, index } = cell;
    if (!row || !canEdit(column)) return;
    const text = tidy(typed);
    const name = `${column.key} ${index} ${groupKey(row, column.level) || row.id}`;
    if (this.#written.has(name)) {
      if (text && text !== this.#written.get(name)) this.dropped++;
      return;
    }
    this.#written.set(name, text);
    try {
      if (text !== editableText(cell)) this.#edit(cell, text, asList);
      if (markAt(cell)) this.#marks.push([placeOf(cell), undefined]);
    } catch (error) {
      if (!(error instanceof WrongValue)) throw error;
      this.wrong++;
      this.#marks.push([placeOf(cell), { value: text, message: error.message }]);
    }
  }

  #edit(cell, text, asList) {
    const { row, column, index } = cell;
    const value = parseValue(column, text);
    let edit = { column: column.key, value, base: storedValue(cell) };
    if (column.kind === "effects") edit = effectsEdit(cell, text, asList);
    else if (column.key === "S" && worstEffect(row)) {
      if (value === shownText(cell)) return;
      edit = severityEdit(cell, value);
    } else if (value === edit.base) return;
    edit = { op: "set", row: row.id, ...edit };

    if (isAction(column)) this.#editAction(cell, { ...edit, index });
    else if (this.#inserts.has(row.id) && edit.column !== "effects") this.#inserts.get(row.id).cells[edit.column] = edit.value;
    else this.edits.push(edit);
  }

  #editAction({ row, index }, edit) {
    const what = this.#written.get(`action.what ${index} ${row.id}`) ?? row.actions?.[index]?.what;
    if (edit.column === "action.what") (edit.value ? this.edits : this.#removals).push(edit);
    else if (what) this.edits.push(edit.column === "action.status" ? { ...edit, value: edit.value || "open" } : edit);
    else if (edit.value) throw new WrongValue("Write the action first.");
  }

  save() {
    // The last action goes first, so that the indexes of the others still hold.
    perform([...this.edits, ...this.#removals.reverse()], this.#marks);
  }
}

/** Write one cell. A cell with no row is in a blank line, and adds a row. Gives the row. */
export function writeCell(cell, text, options) {
  const writing = new Writing();
  const row = cell.row ?? (text.trim() ? writing.addRow([cell.column]) : null);
  writing.set({ ...cell, row }, text, options);
  writing.save();
  return row;
}
