// Starts the worksheet. data/ holds the rows and talks to the server, view/ draws them,
// commands/ turns keys and clicks into edits, and dialogs/ has the menus and forms.

import { startAddress } from "./address.js";
import { byId } from "./dom.js";
import { on } from "./events.js";
import { startClipboard } from "./commands/clipboard.js";
import { startFind } from "./commands/find.js";
import { startKeyboard } from "./commands/keyboard.js";
import { startPointer } from "./commands/pointer.js";
import { startToolbar } from "./commands/toolbar.js";
import { perform } from "./data/history.js";
import { restoreMarks } from "./data/marks.js";
import { store } from "./data/store.js";
import { keepInStep, restoreUnsent } from "./data/sync.js";
import { startOffline } from "./offline.js";
import { mount } from "./structure/index.js";
import { startReuse } from "./reuse/index.js";
import { startCards } from "./view/cards.js";
import { leaveRoom } from "./view/columns.js";
import { commitEdit, focusGrid, startEditor } from "./view/editor.js";
import { watchFindings } from "./view/findings.js";
import { startNote } from "./view/note.js";
import { startPresence } from "./view/presence.js";
import { activeCell, goTo, select } from "./view/selection.js";
import { startStatus } from "./view/status.js";
import { drawNow, startTable } from "./view/table.js";

/** What the modules beside the grid, such as the tree, may use. */
const host = {
  rows: () => store.rows.list,
  sheet: () => store.sheet,
  current: () => activeCell().row,
  edit: (edits) => perform(edits),
  goTo(row, column) {
    commitEdit();
    goTo(row, column);
  },
  focus: focusGrid,
  leaveRoom,
  subscribe(listener) {
    let seen = [];
    let due = 0;
    const check = () => {
      due = 0;
      const now = [store.rows, store.sheet, host.current()];
      if (now.some((part, n) => part !== seen[n])) listener();
      seen = now;
    };
    // After the grid has been painted, so that a slow listener never delays a key.
    on("selection", () => (due ||= requestAnimationFrame(() => setTimeout(check))));
  },
};

restoreUnsent();
restoreMarks();
select({ line: 0, x: 0 });
startTable();
startEditor();
startNote();
startStatus();
startKeyboard();
startPointer();
startClipboard();
startFind();
startToolbar();
startCards();
startAddress();
byId("loading").remove();
drawNow();
focusGrid();

// The rest waits until the first rows have been painted.
requestAnimationFrame(() => setTimeout(startRest));

function startRest() {
  keepInStep();
  startPresence();
  mount(host);
  startReuse(host);
  startOffline();
  watchFindings();
}
