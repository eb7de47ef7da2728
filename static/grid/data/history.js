// Undo and redo. The server works out each undo; the patch only shows it at once.

import { emit } from "../events.js";
import { changeMarks } from "./marks.js";
import { send } from "./sync.js";

const MAX_STEPS = 500;

/** `place()` gives the selection, which comes back with an undo. */
export const history = { done: [], undone: [], place: () => null };

function run({ request, marks, place }) {
  return { place, request: request && send(request), marks: changeMarks(marks) };
}

/** Make one step that can be undone. */
export function perform(edits, marks = []) {
  if (!edits.length && !marks.length) return;
  history.done.push(run({ request: edits.length ? { edits } : null, marks, place: history.place() }));
  if (history.done.length > MAX_STEPS) history.done.shift();
  history.undone = [];
  emit("saving");
}

/** If the last step came right after `earlier`, the two are undone and redone as one. */
export function joinTo(earlier) {
  if (earlier && history.done.at(-2) === earlier) history.done.at(-1).joined = true;
}

function travel(from, to) {
  let step = from.pop();
  if (step) to.push(run(step));
  if (step?.joined && from.length) {
    step = from.pop();
    to.push({ ...run(step), joined: true });
  }
  emit("saving");
  return step?.place;
}

export const undo = () => travel(history.done, history.undone);
export const redo = () => travel(history.undone, history.done);
