// Offers to group rows as soon as typing or pasting has repeated a failure mode.

import { byId } from "../dom.js";
import { editor } from "../view/editor.js";

const PAUSE_MS = 1000;
// By a row's `cells`, which an edit replaces. Working out all of a long sheet would hold up typing.
const identities = new WeakMap();

/** By the rule of apps/workspace/grid/grouping.py: the same name, under the same step and function. */
function hasRepeats(rows, columns) {
  const keys = [...columns.filter(({ level }) => level === "step" || level === "function").map(({ key }) => key), "name"];
  const modes = new Map();
  return rows.some(({ id, cells, mode_group: group }) => {
    if (!cells.name?.trim()) return false;
    if (!identities.has(cells)) identities.set(cells, keys.map((key) => (cells[key] ?? "").trim().replace(/\s+/g, " ").toLowerCase()).join("\n"));
    const identity = identities.get(cells);
    if (!modes.has(identity)) modes.set(identity, group || id);
    return modes.get(identity) !== (group || id);
  });
}

export function watchRepeats(host) {
  const link = byId("repeats");
  let checked, due;
  const check = () => {
    if (editor.cell) due = setTimeout(check, PAUSE_MS);
    else if (checked !== host.rows()) link.hidden = !hasRepeats((checked = host.rows()), host.sheet().columns);
  };
  if (!link) return;
  host.subscribe(() => {
    clearTimeout(due);
    due = setTimeout(check, PAUSE_MS);
  });
}
