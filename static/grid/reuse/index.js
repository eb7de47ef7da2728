// Reuse of earlier rows: suggestions while typing, and the dialog of what is missing or repeated.

import { byId, element } from "../dom.js";
import { startPhoneSuggestions } from "./phone.js";
import { openReview } from "./review.js";
import { startSuggestions } from "./suggestions.js";

export function startReuse(host) {
  const button = { type: "button", class: "in-more", "aria-haspopup": "dialog", onclick: () => openReview(host) };
  byId("structure-tools").append(element("button", button, "Suggest"));
  startSuggestions();
  startPhoneSuggestions();
}
