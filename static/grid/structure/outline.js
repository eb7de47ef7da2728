// The rows as a tree: area, item, step and function where they are filled in, then failure modes.

import { share } from "../data/row_list.js";

const stepLabel = ({ step_number, step }) => [step_number, step].filter(Boolean).join(" ");
const BRANCHES = [
  { column: "area", label: ({ area }) => area },
  { column: "item", label: ({ item }) => item },
  { column: "step", level: "step", label: stepLabel },
  { column: "function", level: "function", label: (cells) => cells.function },
];

/** A node is `{id, label, column, level, first, last, parent, children}`. `first` and `last` index the rows. */
export function buildTree(rows) {
  const root = { children: [] };
  const childOf = (parent, index, facts) => {
    const node = { ...facts, id: `${facts.column} ${rows[index].id}`, first: index, parent, children: [] };
    parent.children.push(node);
    return node;
  };
  rows.forEach((row, index) => {
    let parent = root;
    for (const { column, level: usual, label: labelOf } of BRANCHES) {
      const label = labelOf(row.cells);
      // A design FMEA has items in place of steps.
      const level = column === "item" && !stepLabel(row.cells) ? "step" : usual;
      if (!label) continue;
      const latest = parent.children.at(-1);
      parent = latest?.column === column && latest.label === label ? latest : childOf(parent, index, { column, level, label });
      parent.last = index;
    }
    const sameMode = share(row, rows[index - 1], "mode") && parent.children.at(-1);
    (sameMode || childOf(parent, index, { column: "name", label: row.cells.name ?? "" })).last = index;
  });
  return root;
}

/** The nodes that show, each with its `depth` from 1 and its `place` among its siblings. */
export function visibleNodes(parent, isOpen, depth = 1, found = []) {
  parent.children.forEach((node, place) => {
    found.push(Object.assign(node, { depth, place }));
    if (node.children.length && isOpen(node)) visibleNodes(node, isOpen, depth + 1, found);
  });
  return found;
}

const fitsInto = (node, { level }) => (node.column === "name" ? level : node.level === "function" && level === "step");

/** The edits that put `node` "before", "after" or "into" `target`, or null if that makes no sense. */
export function moveEdits(rows, node, target, where) {
  if (!target || target === node) return null;
  const move = ({ first, last }, after, share) => ({ op: "move", rows: rows.slice(first, last + 1).map(({ id }) => id), after: rows[after]?.id ?? null, share });
  if (where === "into") return fitsInto(node, target) && target !== node.parent ? [move(node, target.last, target.level)] : null;
  if (target.parent === node.parent) return [move(node, where === "after" ? target.last : target.first - 1)];
  if (target.column !== node.column || !fitsInto(node, target.parent)) return null;
  // A row joins the group of the row above it. To come first, it joins and then changes places.
  const joining = move(node, target.last, target.parent.level);
  return where === "after" ? [joining] : [joining, move(target, node.last)];
}
