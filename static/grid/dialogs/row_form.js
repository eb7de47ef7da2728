// One row as a form, for a phone. Each field saves when it is left.

import { button, element, plural, setText } from "../dom.js";
import { emit, on } from "../events.js";
import { markAt } from "../data/marks.js";
import { canEdit, rowNamed, rowsSharing, store } from "../data/store.js";
import { editableText, isAction, isDate, ratingIn, shownText } from "../data/values.js";
import { Writing } from "../data/writing.js";
import { keepMine, keepTheirs } from "../commands/cells.js";
import { addSharing, deleteRows } from "../commands/rows.js";
import { SOURCES, commentCount } from "../view/cell_content.js";
import { factorOf } from "../data/ratings.js";
import { choicesFor } from "../view/choices.js";
import { columns } from "../view/columns.js";
import { fullHeading } from "../view/headings.js";
import { hasPanelRatings, panelRatings } from "../view/panel_ratings.js";
import { activeCell, goTo } from "../view/selection.js";
import { openComments } from "./comments.js";
import { dialogHead, openDialog } from "./dialog.js";

let refreshOpenForm = null;
let serial = 0;

function control(column) {
  const choices = column.key === "action.owner" || factorOf(column)?.numbers ? [] : choicesFor(column, "");
  if (!column.editable) return element("output");
  if (isDate(column)) return element("input", { type: "date" });
  if (!choices.length) return element("textarea", { rows: 1 });
  const option = ({ text, code, label }) => element("option", { value: text }, code ? `${code} · ${label}` : label);
  return element("select", element("option", { value: "" }, "–"), choices.map(option));
}

function remarks(cell) {
  const mark = markAt(cell);
  if (mark?.by) {
    const both = element("p.problem", `${mark.message} You wrote: ${mark.value || "(empty)"}`);
    return [both, button("Keep theirs", () => keepTheirs(cell)), button("Keep mine", () => keepMine(cell))];
  }
  if (mark) return [element("p.problem", mark.message)];
  const shared = cell.row ? rowsSharing(cell.row, cell.column).length : 1;
  const merged = cell.column.kind === "rating" && !editableText(cell) && shownText(cell);
  const source = merged && (SOURCES[ratingIn(cell)?.source] ?? "from the panel");
  const said = [merged && `It is ${merged}, ${source}.`, shared > 1 && `Shared by ${plural(shared, "row")}.`].filter(Boolean);
  return said.length ? [element("p.help", said.join(" "))] : [];
}

function expertRatings(cell) {
  const details = element("details", element("summary", "The experts’ ratings"));
  details.addEventListener("toggle", () => details.append(panelRatings(cell)), { once: true });
  return details;
}

/** `form.id` is the row's id, or null until something has been typed into a new row. */
function field(form, column, index) {
  const current = () => ({ row: rowNamed(form.id) ?? null, column, index });
  const input = control(column);
  const notes = element("div.remarks");
  const comments = button("", () => openComments(current()), ".quiet");
  let seen = current();
  let shownValue = "";
  Object.assign(input, { id: `field-${serial++}`, disabled: !canEdit(column) });

  /** `more(writing, row)` may add to the same step. */
  function save(more) {
    if (input.value === shownValue && !more) return;
    shownValue = input.value;
    const known = form.id && (seen.row ?? current().row);
    if (!known && !input.value.trim()) return;
    const writing = new Writing();
    const row = known || writing.addRow(form.id ? [column] : columns.shown);
    form.id ??= row.id;
    writing.set({ row, column, index }, input.value);
    more?.(writing, current().row ?? row);
    writing.save();
  }

  function refresh() {
    const cell = current();
    const mark = markAt(cell);
    // Text that is being typed is left alone.
    if (input.value === shownValue) {
      seen = cell;
      input.value = mark && !mark.by ? mark.value : editableText(cell);
      shownValue = input.value;
    }
    notes.replaceChildren(...remarks(cell));
    const count = commentCount(cell);
    setText(comments, count ? plural(count, "comment") : "Comment");
    comments.hidden = !cell.row?.code || index > 0 || !(count || (store.sheet.can_comment && column.editable));
  }

  input.addEventListener("change", () => save());
  emit("field", { input, column, current, save });
  const label = element("label", { for: input.id }, fullHeading(column) + (index ? ` ${index + 1}` : ""));
  const node = element("div.field", element("div.row.spread", label, comments), input, notes, hasPanelRatings(seen) && expertRatings(seen));
  return { node, input, refresh, save, column, index };
}

export function editRow(id, key, index = 0) {
  const form = { id };
  const row = rowNamed(id);
  const actionColumns = columns.shown.filter(isAction);
  const actionCount = Math.max(1, row?.actions?.length ?? 0);
  const actionFields = (n) => actionColumns.map((column) => field(form, column, n));
  const fields = columns.shown.flatMap((column) => {
    if (!isAction(column)) return [field(form, column, 0)];
    return column === actionColumns[0] ? Array.from({ length: actionCount }, (_, n) => actionFields(n)).flat() : [];
  });

  function addAction() {
    const last = fields.findLast(({ column }) => isAction(column));
    const added = rowNamed(form.id)?.actions?.length > last.index ? actionFields(last.index + 1) : [];
    last.node.after(...added.map(({ node }) => node));
    fields.push(...added);
    refreshOpenForm();
    fields.findLast(({ column }) => column === actionColumns[0]).input.focus();
  }

  const onRow = (run) => () => {
    finish();
    dialog.close();
    if (goTo(form.id, "cause")) run();
  };
  const addCause = onRow(() => {
    addSharing("mode");
    editRow(activeCell().row.id, "cause");
  });
  const commands = [actionColumns.length > 0 && button("Add action", addAction), button("Add cause", addCause), button("Delete row", onRow(deleteRows), ".danger")];
  const head = dialogHead(row?.code ?? "New row", "Done");
  // The failure net and other commands are about the row that was opened last.
  if (row) goTo(id);
  const dialog = openDialog("row-form", row?.code ?? "New row", [head, ...fields.map(({ node }) => node), store.sheet.can_edit && element("div.row", commands)]);
  const refresh = () => fields.forEach((each) => each.refresh());
  const finish = () => fields.forEach((each) => each.save());
  refreshOpenForm = refresh;
  refresh();
  addEventListener("pagehide", finish);
  dialog.addEventListener("close", () => {
    finish();
    removeEventListener("pagehide", finish);
    if (refreshOpenForm !== refresh) return;
    refreshOpenForm = null;
    if (!id) goTo(form.id);
  });
  fields.find((each) => each.column.key === key && each.index === index)?.input.focus();
}

on("rows marks", () => refreshOpenForm?.());
