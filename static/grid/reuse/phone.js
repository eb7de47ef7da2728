// Similar rows under a field of the row form, which a phone has in place of the grid.

import { element } from "../dom.js";
import { on } from "../events.js";
import { PAUSE_MS, bring, describe, find, isHere, isWorthAsking, repeatWarning } from "./taking.js";

function offerUnder({ input, column: { key }, current, save }) {
  const box = element("div.suggestions.inline");
  let due;

  function take(found) {
    box.remove();
    input.value = found[key];
    save((writing, row) => bring(writing, row, key, found));
  }

  async function search() {
    const text = input.value;
    const results = isWorthAsking(key, text) ? await find(key, text, current().row, 3) : [];
    if (input.value !== text || document.activeElement !== input) return;
    if (!results.length) return box.remove();
    const item = (found) => element("li", element("button", { type: "button", onclick: () => take(found) }, describe(found, key, isHere(found)), repeatWarning(found, key)));
    box.replaceChildren(element("ul", { "aria-label": "Similar rows" }, results.map(item)), element("p.muted", "Tap one to take it. Ratings are not taken."));
    input.after(box);
  }

  input.addEventListener("input", () => {
    clearTimeout(due);
    due = setTimeout(search, PAUSE_MS);
  });
  box.addEventListener("mousedown", (event) => event.preventDefault());
  // It goes after the tap, since the fields below would move away under the finger.
  for (const part of [input, box]) {
    part.addEventListener("focusout", ({ relatedTarget }) => {
      if (relatedTarget !== input && !box.contains(relatedTarget)) setTimeout(() => box.remove(), PAUSE_MS);
    });
  }
}

export const startPhoneSuggestions = () => on("field", offerUnder);
