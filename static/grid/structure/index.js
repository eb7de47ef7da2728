// What stands beside the grid: the tree, the failure net and the title block.

import { byId, element } from "../dom.js";
import { openNet } from "./net.js";
import { watchRepeats } from "./repeats.js";
import { openTitleBlock, startTitleLine } from "./title_block.js";
import { startTree } from "./tree.js";

export function mount(host) {
  const tool = (label, attributes) => element("button", { type: "button", ...attributes }, label);
  const treeButton = tool("Tree", { "aria-controls": "structure-tree", class: "hide-narrow" });
  byId("structure-tools").append(
    treeButton,
    tool("Failure net", { class: "in-more", "aria-haspopup": "dialog", onclick: () => openNet(host) }),
    tool("Title block", { class: "in-more", "aria-haspopup": "dialog", onclick: () => openTitleBlock(host) }),
  );
  startTree(host, treeButton);
  startTitleLine(host);
  watchRepeats(host);
}
