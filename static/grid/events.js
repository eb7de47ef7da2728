// The grid's modules tell each other what has changed:
//   rows       the rows or the columns' declaration     layout     the lines or columns on screen
//   selection  the selected cells                       editing    the cell editor or its text
//   marks      wrong values and conflicts               present    colleagues' cursors
//   saving     the connection or the unsent edits       drawn      the table is up to date
//   columns    their widths, or which are shown         arranged   the filter or the sort
//   message    something to tell the user               problems   edits that the server refused
//   typed      a cell that the user has just typed in    refused    the mark of one such edit
//   field      a new field of the row form

const listeners = {};

export function on(names, listener) {
  for (const name of names.split(" ")) (listeners[name] ??= []).push(listener);
}

export function emit(name, detail) {
  for (const listener of listeners[name] ?? []) listener(detail);
}

/** Tell the user something. An action is `{label, run}` or `{label, href}`. */
export const tell = (text, ...actions) => emit("message", { text, actions });
