// Without the server, a link would put the browser's error page in place of the worksheet.
// So links wait, and Help shows the worksheet's page of the manual, which was fetched beforehand.

import { connection } from "./data/sync.js";
import { dialogHead, openDialog } from "./dialogs/dialog.js";
import { element } from "./dom.js";
import { tell } from "./events.js";
import { start } from "./page.js";

const RETRY_MS = 30_000;

let manual = "";

function showManual() {
  const article = new DOMParser().parseFromString(manual, "text/html").querySelector("article");
  for (const link of article.querySelectorAll("a")) link.replaceWith(...link.childNodes);
  article.querySelector("h1").remove();
  const hint = element("p.muted", "The rest of the manual opens when the connection is back.");
  openDialog("help-dialog", "Help", [dialogHead("Help: the worksheet"), hint, article]);
}

function onClick(event) {
  const link = connection.state === "offline" && event.target.closest("a[href]:not([href^='#'])");
  if (!link || link.closest("#grid-message") || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  if (manual && link.pathname.endsWith("/help/")) showManual();
  else tell("The server cannot be reached. You can go on working here.", { label: "Try the link anyway", href: link.href });
}

function fetchManual() {
  fetch(start.urls.help, { priority: "low", redirect: "manual" })
    .then(async (answer) => answer.ok && (manual = await answer.text()))
    .catch(() => setTimeout(fetchManual, RETRY_MS));
}

export function startOffline() {
  document.addEventListener("click", onClick);
  fetchManual();
}
