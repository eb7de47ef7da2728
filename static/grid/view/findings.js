// The number of open audit findings, in the status bar. A slow timer looks for changed rows,
// so that a key and a save have nothing to do for it.

import { byId, element, plural } from "../dom.js";
import { start } from "../page.js";
import { store } from "../data/store.js";
import { connection } from "../data/sync.js";
import { editor } from "./editor.js";

const TICK_MS = 1000;
const QUIET_MS = 3000;
const RETRY_MS = 60_000;

/** Gives the milliseconds until the server will count again, or 0 if its count is up to date. */
async function showCount() {
  const response = await fetch(start.urls.findings, { priority: "low", redirect: "error", cache: "no-store", signal: AbortSignal.timeout(RETRY_MS) });
  const { open, retry_after: seconds } = await response.json();
  const link = byId("findings");
  link.hidden = !open;
  link.title = seconds ? "Counted before the latest edits. Audit has the present findings." : "";
  const [number, noun] = plural(open ?? 0, "finding").split(" ");
  link.replaceChildren(`${seconds ? "About " : ""}${number} `, element("span.hide-narrow", "audit "), noun);
  return seconds * 1000;
}

export async function watchFindings() {
  let [seen, counted, due] = [store.rows, null, 0];
  for (;;) {
    await new Promise((resolve) => setTimeout(resolve, TICK_MS));
    if (seen !== store.rows || editor.cell || store.requests.length) due = Math.max(due, Date.now() + QUIET_MS);
    seen = store.rows;
    if (counted === seen || Date.now() < due || !store.complete || document.hidden || connection.state !== "online") continue;
    const wait = await showCount().catch(() => RETRY_MS);
    if (wait) due = Date.now() + wait;
    else counted = seen;
  }
}
