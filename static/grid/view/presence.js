// Tells the server which cell the user is in, and shows where colleagues are.

import { byId, element } from "../dom.js";
import { on } from "../events.js";
import { ask } from "../data/server.js";
import { rowNamed } from "../data/store.js";
import { client } from "../data/sync.js";
import { columnIndex } from "./columns.js";
import { lineOf } from "./lines.js";
import { activeCell, goTo } from "./selection.js";

const THROTTLE_MS = 400;
const HEARTBEAT_MS = 10_000;
const COLOURS = 6;

let present = [];
let reported = "";
let timer = 0;

// In the order in which they came, so that no two of the first few share a colour.
const colours = new Map();

function colourOf(name) {
  if (!colours.has(name)) colours.set(name, `colour-${colours.size % COLOURS}`);
  return colours.get(name);
}

export function visitors() {
  const placed = present.filter(({ row }) => rowNamed(row));
  return placed.map(({ row, column, name }) => {
    return { point: { line: lineOf(rowNamed(row).id), x: columnIndex(column) }, name, colour: colourOf(name) };
  });
}

function avatar({ name, row, column }) {
  const initials = name.split(/\s+/, 2).map((word) => [...word][0]);
  const label = row ? `${name} is in ${row}` : `${name} is here`;
  const attributes = { type: "button", title: label, "aria-label": label, onclick: () => goTo(row, column) };
  return element(`button.avatar.${colourOf(name)}`, attributes, initials.join("").toUpperCase());
}

function report(evenIfSame) {
  timer = 0;
  const { row, column } = activeCell();
  const body = { client, row: row?.code ?? null, column: column.key };
  if (document.hidden || (!evenIfSame && JSON.stringify(body) === reported)) return;
  reported = JSON.stringify(body);
  ask("presence/", { method: "PUT", body }).catch(() => {});
}

export function startPresence() {
  on("present", (people) => {
    present = people;
    const named = new Map(people.map((person) => [person.name, person]));
    byId("people").replaceChildren(...[...named.values()].slice(0, 6).map(avatar));
  });
  on("selection", () => (timer ||= setTimeout(report, THROTTLE_MS)));
  addEventListener("pagehide", () => ask("presence/", { method: "PUT", body: { client, row: null, column: "" } }).catch(() => {}));
  setInterval(report, HEARTBEAT_MS, true);
  report();
}
