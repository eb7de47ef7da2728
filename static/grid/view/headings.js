// The table's column headings and widths.

import { byId, element } from "../dom.js";
import { factorOf, isRevised } from "../data/ratings.js";
import { isNumeric } from "../data/values.js";
import { arrangement } from "./arrangement.js";
import { CODE_WIDTH, columns } from "./columns.js";

const SHORT_HEADINGS = { "Special characteristic": "Special char." };
const table = byId("grid");

export function fullHeading(column) {
  if (column.kind !== "rating") return column.heading;
  const name = factorOf(column)?.name ?? column.heading;
  return isRevised(column) ? `${column.heading.split(" ")[0]} ${name.toLowerCase()}` : name;
}

/** Give a cell or a heading the look of its column. */
export function styleAsColumn(target, x) {
  const column = columns.shown[x];
  target.classList.toggle("numeric", isNumeric(column));
  target.classList.toggle("computed", !column.editable);
  if (columns.pins[x] !== undefined) {
    target.classList.add("frozen");
    target.classList.toggle("last-frozen", columns.pins[x + 1] === undefined);
    target.style.setProperty("--pin", `${columns.pins[x]}px`);
  }
  target.setAttribute("aria-colindex", x + 2);
  target.x = x;
}

function heading(column, x) {
  const { sort, allowed } = arrangement;
  const order = sort?.key === column.key && (sort.descending ? "descending" : "ascending");
  const name = fullHeading(column);
  const made = element(
    "th",
    { role: "columnheader", scope: "col", "data-column": column.key, "aria-sort": order, title: name, "aria-label": allowed.has(column.key) ? `${name}, filtered` : name },
    element("span.heading", SHORT_HEADINGS[column.heading] ?? column.heading),
    allowed.has(column.key) && element("span.filtered"),
    element("button.column-menu", { type: "button", tabindex: -1, "aria-label": `${name}: sort, filter, hide`, "aria-haspopup": "menu" }),
    element("span.resizer"),
  );
  styleAsColumn(made, x);
  return made;
}

export function drawHeadings() {
  const widths = [CODE_WIDTH, ...columns.widths].map((width) => {
    const column = element("col");
    column.style.width = `${width}px`;
    return column;
  });
  table.querySelector("colgroup").replaceChildren(...widths);
  table.style.width = `${columns.lefts.at(-1)}px`;
  table.setAttribute("aria-colcount", widths.length);
  const corner = element("th.corner", { role: "columnheader", scope: "col", "aria-colindex": 1 }, "Code");
  table.tHead.rows[0].replaceChildren(corner, ...columns.shown.map(heading));
}
