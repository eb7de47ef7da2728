// The dialog of failure modes that similar steps had, and of rows that say nearly the same.

import { button, element, shorten } from "../dom.js";
import { ask, explain, newKey } from "../data/server.js";
import { store } from "../data/store.js";
import { dialogHead, openDialog } from "../dialogs/dialog.js";
import { causeCells, causesOf, describe, insertCauses, isHere } from "./taking.js";

function add(host, found, key, text) {
  const [first = {}, ...others] = causesOf(found);
  const last = host.rows().findLast(({ cells }) => cells[key] === text);
  const texts = { function: found.function, name: found.name, effect: found.effect, ...causeCells(first) };
  const share = key === "function" || !found.function || found.function === last?.cells.function ? "function" : "step";
  if (share === "function" || !store.sheet.columns.some((column) => column.key === "function")) delete texts.function;
  const edit = { op: "insert", key: newKey(), ...(last && { after: last.id, share }), cells: texts };
  host.edit([edit, ...insertCauses(others, edit.key)]);
}

const placeKey = (cells) => ["step", "item", "function"].find((each) => cells[each]);
const placeOf = (cells) => cells[placeKey(cells)];

async function missing(host, cells) {
  const key = placeKey(cells);
  if (!key) return [element("p.muted", "Name a step or an item, to see what similar ones had.")];
  const { results } = await ask("../suggestions/missing/", { query: { column: key, text: cells[key].slice(0, 300) } });
  const item = (found) => {
    const onAdd = ({ currentTarget }) => {
      add(host, found, key, cells[key]);
      Object.assign(currentTarget, { textContent: "Added", disabled: true });
    };
    const where = `Under “${shorten(found[key])}”${found.projects > 1 ? ` · found in ${found.projects} projects` : ""}`;
    return element("li", element("div", describe(found, "name", isHere(found)), element("span.muted", where)), store.sheet.can_edit && button("Add", onAdd));
  };
  return [
    element("h3", `Missing from “${shorten(cells[key])}”?`),
    element("p.muted", results.length ? "Similar ones had these. Adding one brings its effects, causes and controls, but no ratings." : "Your projects have no other failure mode for anything like it."),
    element("ul", results.map(item)),
  ];
}

async function repeated(host, close) {
  const { results } = await ask("../duplicates/");
  const line = ({ code, name, cause }) => element("span", element("span.code", code), ` ${shorten([name, cause].filter(Boolean).join(" · "), 120)}`);
  const effects = new Map(host.rows().map(({ code, cells }) => [code, cells.effect ?? ""]));
  const item = ({ first, second }) => {
    const [one, other] = [first, second].map(({ code }) => shorten(effects.get(code) ?? ""));
    const difference = one && other && one !== other && element("span.muted", `Their effects differ: “${one}” and “${other}”`);
    const show = () => {
      close();
      const row = host.rows().find(({ code }) => code === second.code);
      if (row) host.goTo(row.id, "name");
    };
    return element("li", element("div", line(first), line(second), difference), button("Show", show));
  };
  return [element("h3", "Nearly the same"), results.length ? element("ul", results.map(item)) : element("p.muted", "No two rows of a step say the same.")];
}

function section(parts) {
  const node = element("section", element("p.muted", "Searching…"));
  parts.catch((error) => [element("p.problem", explain(error))]).then((children) => node.replaceChildren(...children));
  return node;
}

export function openReview(host) {
  const places = new Map(host.rows().filter(({ cells }) => placeOf(cells)).map(({ cells }) => [placeOf(cells), cells]));
  // A blank row continues the last step.
  const first = placeOf(host.current()?.cells ?? {}) ?? [...places.keys()].at(-1);
  const lacking = (place) => section(missing(host, places.get(place) ?? {}));
  const option = (place) => element("option", { value: place }, shorten(place));
  const picker = element("select", { "aria-label": "Step or item", onchange: () => picker.nextSibling.replaceWith(lacking(picker.value)) }, [...places.keys()].map(option));
  picker.value = first;
  const parts = [places.size > 1 && picker, lacking(first), section(repeated(host, () => dialog.close()))];
  const dialog = openDialog("reuse", "Suggestions", [dialogHead("Suggestions"), ...parts]);
  dialog.addEventListener("close", host.focus);
}
