// The title block: a line above the grid, and a form in which each field saves by itself.

import { dateOrText } from "../data/parsing.js";
import { dialogHead, openDialog } from "../dialogs/dialog.js";
import { byId, element } from "../dom.js";
import { on } from "../events.js";

let refreshForm = null;
on("rows", () => refreshForm?.());

export function startTitleLine(host) {
  let shown;
  const draw = () => {
    const { header, header_fields: fields } = host.sheet();
    if (header === shown) return;
    shown = header;
    const filled = fields.filter(({ key }) => header[key]);
    byId("title-block").replaceChildren(...filled.map(({ key, label }) => element("span", element("span.muted", `${label} `), header[key])));
  };
  on("rows", draw);
  draw();
}

export function openTitleBlock(host) {
  const { header_fields: fields, can_edit: canEdit, description } = host.sheet();
  const valueOf = (key) => host.sheet().header[key] ?? "";

  const inputs = fields.map(({ key }) => {
    const isDate = key.endsWith("_date");
    const input = element("textarea", { rows: 1, readonly: !canEdit && "", placeholder: canEdit && isDate && "YYYY-MM-DD" });
    // `defaultValue` is what the user saw before typing, so a colleague's change is not overwritten unseen.
    const save = () => {
      if (isDate && input.value !== input.defaultValue) input.value = dateOrText(input.value);
      const [value, base] = [input.value, input.defaultValue];
      input.defaultValue = value;
      if (value !== base) host.edit([{ op: "header", field: key, value, base }]);
    };
    input.addEventListener("blur", save);
    input.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" || event.shiftKey || event.altKey || event.isComposing) return;
      event.preventDefault();
      (inputs[inputs.indexOf(input) + 1] ?? dialog.querySelector("button")).focus();
    });
    return Object.assign(input, { name: key, save });
  });

  refreshForm = () => {
    for (const input of inputs) if (input.value === input.defaultValue) input.value = input.defaultValue = valueOf(input.name);
  };
  refreshForm();
  const field = ({ key, label }, n) => [key === "plan_number" && element("h3", "For the control plan"), element("label", element("span", label), inputs[n])];
  const form = element("div.title-fields", fields.flatMap(field));
  const dialog = openDialog("title-dialog", "Title block", [dialogHead("Title block", canEdit ? "Done" : "Close"), description && element("p.muted.lines", description), form]);
  if (canEdit) inputs[0].focus();
  dialog.addEventListener("close", () => {
    for (const input of inputs) input.save();
    refreshForm = null;
    host.focus();
  });
}
