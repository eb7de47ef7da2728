// Tables as spreadsheets put them on the clipboard: tab-separated text, and HTML.
// A table is a list of lines of texts. `null` is a place that the merged cell above it covers.

import { element } from "../dom.js";

const OWN_MARK = "data-fmea-panel";
const BLOCKS = new Set(["P", "DIV", "LI", "TR"]);

export function toText(table) {
  const quote = (text) => (/[\t\n]|^"/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
  return table.map((line) => line.map((text) => quote(text ?? "")).join("\t")).join("\n");
}

export function toHtml(table) {
  // Without this style Excel starts a new row at each line break.
  const lineBreak = '<br style="mso-data-placement:same-cell">';
  const cell = (text, line, x) => {
    let span = 1;
    while (table[line + span]?.[x] === null) span++;
    // A spreadsheet would take such a text for a formula, or turn it into a number or a date.
    const plain = /^[=+\-@]|^0\d|^\d+([-/]\d+|\.\d*0|(\.\d+){2,})$/.test(text) ? ` style='mso-number-format:"\\@"' sdnum="1033;0;@"` : "";
    return `<td${span > 1 ? ` rowspan="${span}"` : ""}${plain}>${element("p", text).innerHTML.replaceAll("\n", lineBreak)}</td>`;
  };
  const rows = table.map((texts, line) => `<tr>${texts.map((text, x) => (text === null ? "" : cell(text, line, x))).join("")}</tr>`);
  return `<meta charset="utf-8"><table ${OWN_MARK}>${rows.join("")}</table>`;
}

export function fromText(text) {
  const source = text.replace(/\r\n?/g, "\n").replace(/\n$/, "");
  // A quote opens a quoted cell only if its closing quote ends the cell.
  const cell = /"([^"]*(?:""[^"]*)*)"(?=[\t\n]|$)|[^\t\n]*/y;
  const table = [[]];
  for (let at = 0; at <= source.length; at = cell.lastIndex + 1) {
    cell.lastIndex = at;
    const [plain, quoted] = cell.exec(source);
    table.at(-1).push(quoted !== undefined && /[\t\n"]/.test(quoted) ? quoted.replaceAll('""', '"') : plain);
    if (source[cell.lastIndex] === "\n") table.push([]);
  }
  return table;
}

function textIn(node) {
  if (node.nodeType === Node.TEXT_NODE) return node.data.replace(/[ \t\r\n]+/g, " ");
  if (node.nodeName === "BR") return "\n";
  if (node.nodeName === "COMMENT") return "";
  const text = [...node.childNodes].map(textIn).join("");
  return BLOCKS.has(node.nodeName) ? `${text}\n` : text;
}

function fromHtml(html) {
  // The page's security policy reports styles even in a document that is never shown.
  const bare = html.replace(/<(style|script)\b[^]*?<\/\1>/gi, "").replace(/<([a-z][\w:]*)\s(?:"[^"]*"|'[^']*'|[^<>"'])*>/gi, (tag, name) => {
    return `<${name} ${(tag.match(/\b(?:row|col)span="?\d+"?/gi) ?? []).join(" ")}>`;
  });
  const tables = new DOMParser().parseFromString(bare, "text/html").querySelectorAll("table:not(table table)");
  if (tables.length !== 1) return null;
  const rows = [...tables[0].rows];
  const table = rows.map(() => []);
  rows.forEach((row, line) => {
    let x = 0;
    for (const cell of row.cells) {
      while (table[line][x] !== undefined) x++;
      const text = textIn(cell).replace(/ ?\n ?/g, "\n").replaceAll("\u00a0", " ").trim();
      for (let down = 0; down < Math.max(1, cell.rowSpan) && line + down < rows.length; down++) {
        for (let across = 0; across < cell.colSpan; across++) table[line + down][x + across] = down ? null : across ? "" : text;
      }
    }
  });
  return table.length ? table.map((line) => Array.from(line, (text) => (text === undefined ? "" : text))) : null;
}

/** The HTML knows merged cells and has no doubtful quotes. The plain text keeps every space. */
export function readTable(text, html) {
  const plain = fromText(text);
  const rich = /<table/i.test(html) && fromHtml(html);
  if (!rich) return plain;
  // Under cells that are merged across, Excel's HTML has a hidden row. It would empty the cells that it lands on.
  while (text && rich.length > plain.length && rich.at(-1).every((value) => value === "")) rich.pop();
  const squeezed = (value) => value.replace(/\s+/g, "");
  const isExact = (exact, value) => exact && value && squeezed(exact) === squeezed(value) && exact.split("\n").length >= value.split("\n").length;
  return rich.map((texts, line) => texts.map((value, x) => (isExact(plain[line]?.[x], value) ? plain[line][x] : value)));
}

export const isOwnCopy = (html) => html.includes(OWN_MARK);
