// The tree beside the grid, to go to a step and to reorder. Only the lines in view are drawn.

import { preferences, savePreferences } from "../data/preferences.js";
import { arrange, button, byId, clamp, element, setAttribute, setText } from "../dom.js";
import { buildTree, moveEdits, visibleNodes } from "./outline.js";

const LINE_HEIGHT = 26;
const OPEN_FROM_WIDTH = 1800;
// A longer worksheet starts with its branches closed.
const OPEN_UP_TO_ROWS = 40;
const REDRAW_AFTER_MS = 120;

export function startTree(host, toggle) {
  const opened = new Map();
  let rows, root, active, dragged, due;
  let nodes = [];

  const lines = element("div.tree-lines", { role: "none" });
  const tree = element("div.tree", { role: "tree", tabindex: "0", "aria-label": "Structure", onkeydown: onKey, onscroll: draw }, lines);
  const up = button("↑", () => shift(-1), ".quiet");
  const down = button("↓", () => shift(1), ".quiet");
  Object.assign(up, { ariaLabel: "Move up in the tree", title: "Move up (Alt+↑)", hidden: !host.sheet().can_edit });
  Object.assign(down, { ariaLabel: "Move down in the tree", title: "Move down (Alt+↓)", hidden: up.hidden });
  const empty = element("p.muted", "Steps and failure modes show here as you type them.");
  const pane = byId("structure-tree");
  pane.append(element("div.tree-head", element("h2", "Structure"), up, down), empty, tree);

  // By text and not by id, so that a branch stays open when its first row changes.
  const pathOf = (node) => (node.parent ? `${pathOf(node.parent)}\n${node.label}` : "");
  const isOpen = (node) => opened.get(pathOf(node)) ?? rows.length <= OPEN_UP_TO_ROWS;

  function update() {
    if (pane.hidden) return;
    if (rows !== host.rows()) root = buildTree((rows = host.rows()));
    nodes = visibleNodes(root, isOpen);
    const index = rows.indexOf(host.current());
    const holdsCurrent = (node) => node.first <= index && index <= node.last;
    const kept = nodes.find((node) => node.id === active?.id);
    const inUse = pane.contains(document.activeElement);
    activate(kept && (inUse || (holdsCurrent(kept) && kept.first === index)) ? kept : (nodes.findLast(holdsCurrent) ?? kept ?? nodes[0]));
  }

  function activate(node) {
    const moved = node?.id !== active?.id || node?.first !== active?.first;
    active = node;
    tree.hidden = !node;
    empty.hidden = Boolean(node);
    lines.style.height = `${nodes.length * LINE_HEIGHT}px`;
    const top = nodes.indexOf(node) * LINE_HEIGHT;
    if (moved) tree.scrollTop = clamp(tree.scrollTop, top + LINE_HEIGHT - tree.clientHeight, top);
    up.disabled = !node?.place;
    down.disabled = !node?.parent.children[node.place + 1];
    draw();
  }

  function draw() {
    const first = Math.floor(tree.scrollTop / LINE_HEIGHT);
    const shown = nodes.slice(first, first + Math.ceil(tree.clientHeight / LINE_HEIGHT) + 1);
    // A screen reader needs the active line, and the browser ends a drag when its line goes.
    const wanted = new Set([...shown, active, dragged].filter((node) => nodes.includes(node)));
    // Lines are kept, or a redraw between pressing and releasing the button would lose the click.
    const kept = new Map([...lines.children].map((line) => [line.node.id, line]));
    const indexes = [...wanted].map((node) => nodes.indexOf(node)).sort((a, b) => a - b);
    arrange(lines, indexes.map((index) => fill(kept.get(nodes[index].id) ?? newLine(), nodes[index], index)));
    setAttribute(tree, "aria-activedescendant", active && `tree-line-${nodes.indexOf(active)}`);
  }

  function newLine() {
    const attributes = {
      role: "treeitem",
      draggable: host.sheet().can_edit && "true",
      onclick: (event) => (event.target.matches(".branch .twist") ? setOpen(line.node, !isOpen(line.node)) : go(line.node)),
      ondragstart: (event) => startDrag(event, line.node),
      ondragenter: (event) => dragOver(event, line.node),
      ondragover: (event) => dragOver(event, line.node),
      ondragleave: () => delete line.dataset.drop,
      ondrop: (event) => drop(event, line.node),
      ondragend: endDrag,
    };
    const line = element("div", attributes, element("span.twist"), element("span.label"), element("span.count", { "aria-hidden": "true" }));
    return line;
  }

  function fill(line, node, index) {
    const isBranch = node.children.length > 0;
    const [, label, counter] = line.children;
    const attributes = {
      id: `tree-line-${index}`,
      title: node.label,
      "aria-level": node.depth,
      "aria-posinset": node.place + 1,
      "aria-setsize": node.parent.children.length,
      "aria-selected": String(node === active),
      "aria-expanded": isBranch && String(isOpen(node)),
      "data-drop": null,
    };
    for (const [name, value] of Object.entries(attributes)) setAttribute(line, name, value);
    setText(label, node.label || "No failure mode yet");
    setText(counter, node.last > node.first ? String(node.last - node.first + 1) : "");
    label.classList.toggle("muted", !node.label);
    line.classList.toggle("branch", isBranch);
    line.style.top = `${index * LINE_HEIGHT}px`;
    line.style.paddingLeft = `${(node.depth - 1) * 0.75}rem`;
    return Object.assign(line, { node });
  }

  function go(node) {
    if (!node) return;
    activate(node);
    host.goTo(rows[node.first].id, node.column);
    tree.focus();
  }

  function setOpen(node, open) {
    opened.set(pathOf(node), open);
    active = node;
    update();
  }

  function move(edits, node) {
    if (!edits || !host.sheet().can_edit) return;
    host.edit(edits);
    host.goTo(edits[0].rows[0], node.column);
    active = node;
    tree.focus();
    update();
  }

  function shift(by) {
    update();
    if (active) move(moveEdits(rows, active, active.parent.children[active.place + by], by < 0 ? "before" : "after"), active);
  }

  function onKey(event) {
    const index = nodes.indexOf(active);
    const isExpanded = active.children.length && isOpen(active);
    const commands = event.altKey
      ? { ArrowUp: () => shift(-1), ArrowDown: () => shift(1) }
      : {
          ArrowUp: () => go(nodes[index - 1]),
          ArrowDown: () => go(nodes[index + 1]),
          Home: () => go(nodes[0]),
          End: () => go(nodes.at(-1)),
          ArrowRight: () => (isExpanded ? go(active.children[0]) : setOpen(active, true)),
          ArrowLeft: () => (isExpanded ? setOpen(active, false) : active.depth > 1 && go(active.parent)),
          Enter: () => (go(active), host.focus()),
          Escape: host.focus,
        };
    if (!commands[event.key]) return;
    event.preventDefault();
    commands[event.key]();
  }

  function startDrag(event, node) {
    dragged = node;
    event.dataTransfer.effectAllowed = "move";
    event.dataTransfer.setData("text/plain", node.label);
  }

  function dropPlace(event, target) {
    if (target.column !== dragged.column && moveEdits(rows, dragged, target, "into")) return "into";
    const box = event.currentTarget.getBoundingClientRect();
    return event.clientY < box.top + box.height / 2 ? "before" : "after";
  }

  function dragOver(event, target) {
    if (!dragged || !moveEdits(rows, dragged, target, dropPlace(event, target))) return;
    event.preventDefault();
    event.currentTarget.dataset.drop = dropPlace(event, target);
  }

  function drop(event, target) {
    event.preventDefault();
    const [node, edits] = [dragged, moveEdits(rows, dragged, target, dropPlace(event, target))];
    dragged = null;
    move(edits, node);
  }

  function endDrag() {
    dragged = null;
    update();
  }

  function show(open) {
    pane.hidden = !open;
    toggle.setAttribute("aria-expanded", open);
    host.leaveRoom(pane.offsetWidth);
    update();
  }

  toggle.onclick = () => {
    preferences.tree = pane.hidden;
    savePreferences();
    show(pane.hidden);
    if (pane.hidden || !active) host.focus();
    else tree.focus();
  };
  host.subscribe(() => {
    clearTimeout(due);
    due = setTimeout(() => dragged || update(), REDRAW_AFTER_MS);
  });
  new ResizeObserver(() => pane.hidden || draw()).observe(tree);
  show(preferences.tree ?? innerWidth >= OPEN_FROM_WIDTH);
}
