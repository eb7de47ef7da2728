// The note beside the active cell: what its levels mean, the panel's ratings, or what is wrong.

import { button, byId, clamp, element, plural, setText } from "../dom.js";
import { on } from "../events.js";
import { markAt } from "../data/marks.js";
import { factorOf, isRevised, meaningOf, termNear } from "../data/ratings.js";
import { canEdit, store } from "../data/store.js";
import { editableText, isFromRanking, ratingIn } from "../data/values.js";
import { keepMine, keepTheirs } from "../commands/cells.js";
import { SOURCES } from "./cell_content.js";
import { choicesFor, completion } from "./choices.js";
import { commitEdit, editor, input } from "./editor.js";
import { fullHeading } from "./headings.js";
import { hasPanelRatings, panelRatings } from "./panel_ratings.js";
import { activeCell, isSingle } from "./selection.js";
import { activeBox, scroller } from "./table.js";

const GAP = 6;
// dialogs.css has the same width.
const USUAL_WIDTH = 336;
const note = byId("cell-note");

let state = [];
let experts = { name: "", list: null };

function choiceList(choices) {
  const item = ({ text, code, label, chosen }) => {
    const onclick = () => {
      input.value = text;
      commitEdit();
    };
    return element(chosen ? "li.chosen" : "li", { onclick }, code && element("b.term", code), element("span", label));
  };
  return choices.length > 0 && element("ul.choices", choices.map(item));
}

function meaning(cell) {
  const rating = cell.column.kind === "rating" && ratingIn(cell);
  const term = rating && termNear(factorOf(cell.column).code, rating.level);
  if (!term) return "";
  const source = rating.source === "panel" ? `merged from ${plural(rating.count ?? 1, "rating")}` : SOURCES[rating.source];
  return `${term.level === rating.level ? "" : "About "}${[...new Set([term.code, meaningOf(term)])].filter(Boolean).join(" · ")}${source ? ` (${source})` : ""}`;
}

function expertList(cell) {
  const name = JSON.stringify([cell.row.code, cell.column.key, cell.row.ratings]);
  if (experts.name !== name) experts = { name, list: panelRatings(cell, place) };
  return experts.list;
}

function markParts(cell, mark) {
  if (!mark.by) return [element("p.problem", mark.message), element("p.muted", "Type it again, or press Escape to drop it.")];
  const version = (who, text, label, keep) => element("div.both", element("p", element("b", `${who}: `), text || "(empty)"), button(label, () => keep(cell)));
  return [element("p.problem", mark.message), version(mark.by, mark.theirs, "Keep theirs", keepTheirs), version("You", mark.value, "Keep mine", keepMine)];
}

function ratingParts(cell) {
  const { row, column } = cell;
  const said = meaning(cell);
  const panel = hasPanelRatings(cell);
  const asking = canEdit(column) && (editor.cell || (row && !said));
  const agrees = store.sheet.panel && canEdit(column) && !isRevised(column);
  if (!said && !asking) return [];
  return [
    element("p", element("b", fullHeading(column)), !asking && ` ${said}`),
    panel && expertList(cell),
    agrees && element("p.muted", "A value that you type stands as the agreed one."),
    asking && factorOf(column).numbers && element("p.muted", "Type any number, or choose a typical one."),
    asking && choiceList(choicesFor(column, editor.cell ? input.value : editableText(cell))),
  ];
}

function parts(cell, mark) {
  if (mark && !editor.cell) return markParts(cell, mark);
  if (cell.column.kind === "rating") return ratingParts(cell);
  if (cell.row?.rank_outdated && isFromRanking(cell.column)) return [element("p", "The ratings have changed since the last ranking.")];
  if (!editor.cell) return [];
  if (cell.column.kind === "effects") return [element("p.muted", "Alt+Enter starts another effect. End one with its severity, like “Leak (8)”.")];
  const hint = completion(cell.column, input.value) && element("p.muted", "Tab takes it. Delete keeps what you typed.");
  return [choiceList(choicesFor(cell.column, input.value)), hint];
}

function place() {
  note.hidden = !note.firstChild;
  if (note.hidden) return;
  const box = activeBox();
  const frame = scroller.getBoundingClientRect();
  const inView = box && box.bottom > frame.top && box.top < frame.bottom && box.right > frame.left && box.left < frame.right;
  note.hidden = !inView;
  if (note.hidden) return;
  const right = Math.max(box.right, editor.cell ? input.getBoundingClientRect().right : 0) + GAP;
  // What is being rated stands left of the cell, so the note goes there only if nothing else fits.
  const cramped = right + USUAL_WIDTH > innerWidth;
  note.classList.toggle("wide", cramped);
  const { offsetWidth: width, offsetHeight: height } = note;
  // A note of one line goes under the cell, where it does not hide the rest of the row.
  const isShort = note.childElementCount === 1 && !editor.cell;
  const fits = (top) => top >= GAP && top + height + GAP / 2 < frame.bottom;
  const top = (cramped || isShort) && [box.bottom + GAP / 2, box.top - GAP / 2 - height].find(fits);
  const beside = right + width < innerWidth ? right : box.left - GAP - width;
  note.style.left = `${clamp(top ? box.left : beside, GAP, innerWidth - width - GAP)}px`;
  note.style.top = `${top || Math.max(GAP, Math.min(box.top, frame.bottom - height - GAP))}px`;
}

function update() {
  const cell = activeCell();
  const mark = markAt(cell);
  const wanted = isSingle() || editor.cell;
  const typed = editor.cell && choicesFor(cell.column, "").length ? input.value : "";
  const now = [cell.row, cell.column, cell.index, mark, editor.cell, wanted, typed, completion(cell.column, typed)];
  if (now.every((part, n) => part === state[n])) return false;
  state = now;
  note.replaceChildren(...(wanted ? parts(cell, mark) : []).filter(Boolean));
  // A note that only informs lets clicks through to the cells under it.
  note.classList.toggle("takes-clicks", Boolean(editor.cell && note.querySelector("ul")));
  setText(byId("cell-description"), mark?.message ?? meaning(cell));
  return true;
}

export function startNote() {
  note.addEventListener("mousedown", (event) => event.preventDefault());
  on("drawn", () => {
    update();
    place();
  });
  on("editing", () => update() && place());
}
