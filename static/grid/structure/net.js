// The failure net around one failure mode: what it leads to, its causes, and what lies below them.

import { fold } from "../../site/search.js";
import { standing, termNear } from "../data/ratings.js";
import { groupKey } from "../data/row_list.js";
import { newKey } from "../data/server.js";
import { rowNamed } from "../data/store.js";
import { effectsOf } from "../data/values.js";
import { dialogHead, openDialog } from "../dialogs/dialog.js";
import { button, element, shorten } from "../dom.js";
import { on, tell } from "../events.js";

const MAX_CHOICES = 30;
const SVG = "http://www.w3.org/2000/svg";

let redraw = null;
on("rows", () => redraw?.());

const modeOf = (row) => row && (groupKey(row, "mode") ?? row.id);
const lowerOf = (row) => (row.cells.lower_mode ? rowNamed(row.cells.lower_mode) : undefined);
const nameOf = (row) => row.cells.name || "No failure mode yet";
const placeOf = ({ cells }) => [cells.item, [cells.step_number, cells.step].filter(Boolean).join(" ")].filter(Boolean).join(" · ");

function severityOf(row) {
  const rating = standing(row, "S");
  return rating && `S ${termNear("S", rating.level).code}${rating.source === "above" ? ", from above" : ""}`;
}

function onePerMode(rows) {
  const seen = new Set();
  return rows.filter((row) => !seen.has(modeOf(row)) && seen.add(modeOf(row)));
}

/** This failure mode and all above it. A link to one of them would close a circle. */
function modesFrom(rows, row) {
  const found = new Set([modeOf(row)]);
  const links = rows.filter(lowerOf).map((upper) => [modeOf(upper), modeOf(lowerOf(upper))]);
  for (const mode of found) for (const [upper, lower] of links) if (lower === mode) found.add(upper);
  return found;
}

export function openNet(host) {
  let focus = host.current()?.id;
  if (!focus) return tell("Choose a row first. The failure net shows what its failure mode leads to, and its causes.");
  const picture = element("div.net");
  const hint = element("p.muted", "A cause can be a failure mode one level down, such as that of a part. Without a severity of its own, the lower one takes the worst from above.");
  const dialog = openDialog("net-dialog", "Failure net", [dialogHead("Failure net"), picture, hint]);
  let lines = [];

  const contents = (text, above, below) => [above && element("span.above", shorten(above)), element("span.lines", shorten(text, 240)), below && element("span.below", below)];

  function modeCard(row) {
    const onclick = () => {
      focus = row.id;
      draw();
      picture.querySelector(".chosen").focus();
    };
    return element("button.node.mode", { type: "button", onclick, title: "Show the net around this failure mode" }, contents(nameOf(row), placeOf(row), severityOf(row)));
  }

  function link(cause, value, ...first) {
    host.edit([...first, { op: "set", row: cause.id, column: "lower_mode", value, base: cause.cells.lower_mode ?? "" }]);
    picture.querySelector(`[data-cause="${CSS.escape(cause.id)}"] button`)?.focus();
  }

  function below(cause) {
    const lower = lowerOf(cause);
    const card = lower && modeCard(lower);
    const what = shorten(cause.cells.cause || cause.code || "this cause");
    const control = lower ? button("Unlink", () => link(cause, ""), ".quiet") : button("Link…", () => chooseLower(host, cause, link), ".quiet");
    control.ariaLabel = lower ? `Unlink ${what}` : `Link ${what} to a failure mode`;
    return [card, element("div.lower", { "data-cause": cause.id }, card, host.sheet().can_edit && control)];
  }

  function draw() {
    const rows = host.rows();
    const row = rowNamed(focus);
    if (!row) return dialog.close();
    const held = picture.contains(document.activeElement) && (document.activeElement.closest("[data-cause]")?.dataset.cause ?? "");
    const upper = [
      ...onePerMode(rows.filter((other) => modeOf(lowerOf(other)) === modeOf(row))).map(modeCard),
      ...effectsOf(row).map(({ text, severity }) => element("div.node", contents(text, "Effect", severity && `S ${severity}`))),
    ];
    const chosen = element("div.node.chosen", { tabindex: "-1" }, contents(nameOf(row), placeOf(row), severityOf(row)));
    lines = upper.map((node) => [node, chosen]);
    const causes = rows.filter((other) => modeOf(other) === modeOf(row)).map((cause) => {
      const node = element("div.node", contents(cause.cells.cause || "No cause yet", [cause.code, cause.cells.work_element].filter(Boolean).join(" · ")));
      const [card, lower] = below(cause);
      lines.push([chosen, node], ...(card ? [[node, card]] : []));
      return element("div.cause", node, lower);
    });
    const column = (headings, nodes) => element("section", element("h3", headings), element("div.nodes", nodes));
    picture.replaceChildren(
      document.createElementNS(SVG, "svg"),
      column("Leads to", upper.length ? upper : element("p.muted", "No effect yet")),
      column("Failure mode", chosen),
      column([element("span", "Caused by"), element("span.hide-narrow", "One level down")], causes),
    );
    if (held !== false) (picture.querySelector(`[data-cause="${CSS.escape(held)}"] button`) ?? chosen).focus();
    drawLines();
  }

  function drawLines() {
    const svg = picture.firstElementChild;
    const origin = picture.getBoundingClientRect();
    const path = document.createElementNS(SVG, "path");
    const curves = lines.map((ends) => {
      const [left, right] = ends.map((node) => node.getBoundingClientRect());
      const [x1, x2] = [left.right - origin.left, right.left - origin.left];
      const [y1, y2] = [left, right].map((box) => box.top + box.height / 2 - origin.top);
      const middle = (x1 + x2) / 2;
      // The arrow points from a cause to what it causes.
      return `M${x1 + 5} ${y1 - 4}l-5 4l5 4M${x1} ${y1}h6C${middle} ${y1} ${middle} ${y2} ${x2} ${y2}`;
    });
    path.setAttribute("d", curves.join(""));
    svg?.setAttribute("aria-hidden", "true");
    svg?.replaceChildren(path);
  }

  new ResizeObserver(drawLines).observe(picture);
  dialog.addEventListener("close", () => {
    redraw = null;
    host.goTo(focus);
    host.focus();
  });
  redraw = draw;
  draw();
}

function chooseLower(host, cause, link) {
  const barred = modesFrom(host.rows(), cause);
  const modes = onePerMode(host.rows()).filter((row) => row.cells.name && !barred.has(modeOf(row)));
  const list = element("ul.plain.choices-of-mode");
  const count = element("p.muted", { role: "status" });
  const search = element("input", { type: "search", "aria-label": "Find a failure mode", placeholder: "Find a failure mode", autofocus: "", oninput: filter });
  const choose = (...how) => () => {
    dialog.close();
    link(cause, ...how);
  };

  function filter() {
    const words = fold(search.value).split(/\s+/);
    const found = modes.filter((row) => words.every((word) => fold(`${row.code} ${placeOf(row)} ${row.cells.name}`).includes(word)));
    const item = (row) => {
      const where = element("span.above", [row.code, shorten(placeOf(row))].filter(Boolean).join(" · "));
      return element("li", element("button.node", { type: "button", onclick: choose(row.code ?? row.id) }, where, shorten(row.cells.name, 160)));
    };
    list.replaceChildren(...found.slice(0, MAX_CHOICES).map(item));
    count.textContent = found.length > MAX_CHOICES ? "Type more to narrow the list." : found.length ? "" : "No failure mode fits.";
  }

  const key = newKey();
  const text = cause.cells.cause;
  const create = text && button(`Add “${shorten(text, 36)}” as a failure mode`, choose(key, { op: "insert", key, cells: { name: text } }));
  const dialog = openDialog("lower-dialog", "Link to a failure mode", [dialogHead("Link to a failure mode", "Cancel"), search, list, count, create]);
  dialog.addEventListener("keydown", (event) => {
    const stops = [search, ...list.querySelectorAll("button")];
    const way = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    if (event.isComposing || !(way || (event.key === "Enter" && event.target === search))) return;
    event.preventDefault();
    if (way) stops[stops.indexOf(event.target) + way]?.focus();
    else if (search.value.trim()) stops[1]?.click();
  });
  filter();
}
