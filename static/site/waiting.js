// Shows how far the server is with a form or a document, once that takes over a second.
// apps/jobs/progress.py answers with the stage. Until it names one, the time is shown.

const DOCUMENT = /\.(pdf|xlsx|csv|json|zip)$/;
const STAGE_URL = document.querySelector("meta[name=progress]")?.content;
const cookie = (name) => document.cookie.match(`(?:^|; )${name}=(\\d+)`)?.[1];
const element = (tag, properties) => Object.assign(document.createElement(tag), properties);
let current, notice;

function setTicket(ticket, seconds) {
  document.cookie = `progress=${ticket}; max-age=${seconds}; path=/; samesite=lax`;
}

function stop() {
  if (current && cookie("progress") === current) setTicket("", 0);
  notice?.remove();
  current = notice = null;
}

function show({ words, done, total }, seconds) {
  if (!notice) {
    notice = element("div", { className: "notice floating waiting" });
    // A screen reader announces each stage, and gives the count only when asked about the bar.
    notice.append(element("strong", { role: "status" }), element("span", { ariaHidden: "true" }), element("progress"));
    document.body.append(notice);
  }
  const [title, count, bar] = notice.children;
  const number = (value) => value.toLocaleString("en");
  if (title.textContent !== words) title.textContent = bar.ariaLabel = words;
  count.textContent = total ? `${number(Math.min(done, total))} of ${number(total)}` : done ? `${number(done)} so far` : `${seconds} s`;
  bar.ariaValueText = count.textContent;
  if (total) Object.assign(bar, { max: total, value: done });
  else bar.removeAttribute("value");
}

async function stageOf(ticket) {
  try {
    const reply = await fetch(`${STAGE_URL}?ticket=${ticket}`, { redirect: "error", signal: AbortSignal.timeout(3000) });
    const { stage } = await reply.json();
    return stage && { ...stage, words: `${stage.words}…` };
  } catch {
    return null;
  }
}

async function start(words) {
  stop();
  const ticket = (current = crypto.getRandomValues(new Uint32Array(2)).join(""));
  const [began, before] = [Date.now(), cookie("downloaded")];
  if (STAGE_URL) setTicket(ticket, 900);
  while (current === ticket) {
    await new Promise((resolve) => setTimeout(resolve, 400));
    const seconds = Math.floor((Date.now() - began) / 1000);
    const stage = seconds && STAGE_URL && current === ticket && (await stageOf(ticket));
    if (current !== ticket) return;
    if (cookie("downloaded") && cookie("downloaded") !== before) stop();
    else if (seconds) show(stage || { words }, seconds);
  }
}

addEventListener("submit", (event) => {
  const form = event.target;
  if (event.defaultPrevented || form.getAttribute("method") === "dialog") return;
  const usual = form.querySelector("[type=file]") ? "Reading the file…" : "Working…";
  start(event.submitter?.dataset.waiting ?? usual);
});

addEventListener("click", (event) => {
  const link = event.target.closest("a[href]");
  const elsewhere = event.ctrlKey || event.metaKey || event.shiftKey || link?.target;
  if (link?.origin !== location.origin || event.defaultPrevented || elsewhere) return;
  if (DOCUMENT.test(link.pathname)) start("Preparing the document…");
  else if (link.pathname.includes("/import/") && !link.hash) start("Working…");
});

addEventListener("pagehide", stop);
addEventListener("keydown", (event) => event.key === "Escape" && stop());
addEventListener("leaving-questioned", stop);
