// The editor: its keys and buttons, and what it fetches from the server.

import { byId } from "./data.js";
import { cursorFor, drawAt, gestureOnBeats, gestureOnNotes } from "./gestures.js";
import { typeAt } from "./labels.js";
import { data, isTyping, player, roll, score, showPages, showView, views } from "./main.js";
import { setUpPanels } from "./panels.js";
import { changes, say, sayIsSaved, send } from "./saving.js";
import {
  deleteSelected,
  editSelected,
  goToNote,
  lengthenSelected,
  moveSelected,
  newNote,
  select,
  sendSelected,
  snapped,
} from "./selection.js";
import { askFor } from "./server.js";
import { fetchRecording } from "./sound.js";

let engraved = null; // the revision that the pages show
let isEngraving = false;

async function engrave() {
  if (isEngraving || engraved === data.revision || !byId("roll").hidden) return;
  const { revision } = data;
  isEngraving = true;
  document.body.classList.add("engraving");
  try {
    const pages = await askFor("/pages");
    showPages(pages);
    if (pages.cautions.length) say(`The score: ${pages.cautions.join("; ")}.`);
  } catch (error) {
    say(`No score: ${error.message}.`, "failed");
  }
  [engraved, isEngraving] = [revision, false];
  document.body.classList.remove("engraving");
  engrave();
}

function moveAlong(direction, event) {
  const [{ on, off }] = roll.selected;
  if (event.shiftKey) lengthenSelected(snapped(off, event, direction) - off);
  else moveSelected(snapped(on, event, direction) - on, 0);
}

function typeAtCursor(row) {
  showView("roll");
  roll.measure();
  typeAt(row, [...roll.selected][0]?.on ?? player.position);
}

function toggle(id) {
  byId(id).setAttribute("aria-pressed", byId(id).getAttribute("aria-pressed") !== "true");
}

const ACTIONS = {
  undo: () => send({ name: "undo" }),
  redo: () => send({ name: "redo" }),
  draw: () => toggle("draw"),
  many: () => toggle("many"),
  doubt: (event) => goToNote(event.shiftKey ? -1 : 1, (note) => note.isDoubtful),
  higher: (event) => moveSelected(0, event.shiftKey ? 12 : 1),
  lower: (event) => moveSelected(0, event.shiftKey ? -12 : -1),
  delete: deleteSelected,
  confirm: () => editSelected({ name: "confirm" }),
  split: () => editSelected({ name: "split", time: snapped(player.position) }),
  join: () => editSelected({ name: "join" }),
  downbeat: () => send({ name: "downbeat", time: player.position }),
  halve: () => send({ name: "tempo", change: "halve" }),
  double: () => send({ name: "tempo", change: "double" }),
};
const EDITOR_KEYS = {
  n: ACTIONS.doubt,
  d: ACTIONS.draw,
  b: ACTIONS.downbeat,
  a: (event) => newNote(snapped(player.position, event), [...roll.selected][0]?.pitch ?? 60),
  c: () => typeAtCursor("chords"),
  w: () => typeAtCursor("syllables"),
  r: () => typeAtCursor("sections"),
  ",": () => goToNote(-1),
  ".": () => goToNote(1),
};
const SELECTION_KEYS = {
  arrowup: ACTIONS.higher,
  arrowdown: ACTIONS.lower,
  arrowleft: (event) => moveAlong(-1, event),
  arrowright: (event) => moveAlong(1, event),
  delete: deleteSelected,
  backspace: deleteSelected,
  k: ACTIONS.confirm,
  s: ACTIONS.split,
  j: ACTIONS.join,
  h: () => editSelected({ name: "hand", hand: byId("hand").value === "left" ? "right" : "left" }),
  escape: () => select([]),
};
const COMMAND_KEYS = {
  z: (event) => (event.shiftKey ? ACTIONS.redo() : ACTIONS.undo()),
  y: ACTIONS.redo,
  a: () => select(data.notes.filter((note) => player.isAudible(note.part))),
  s: () => {}, // every edit is saved already
};

// These come before the keys of main.js.
function onEditorKey(event) {
  if (isTyping(event)) return;
  const key = event.key.toLowerCase();
  const plain = (roll.selected.size && SELECTION_KEYS[key]) || EDITOR_KEYS[key];
  const action = event.ctrlKey || event.metaKey ? COMMAND_KEYS[key] : plain;
  if (!action) return;
  event.preventDefault();
  event.stopImmediatePropagation();
  action(event);
}

for (const [id, action] of Object.entries(ACTIONS)) byId(id).addEventListener("click", action);
addEventListener("keydown", onEditorKey, { capture: true });
const FIELDS = {
  part: (id) => roll.selected.size && sendSelected(id),
  hand: (hand) => editSelected({ name: "hand", hand }),
  velocity: (text) => editSelected({ name: "velocity", velocity: Number(text) }),
  snap: () => {},
};
for (const [id, action] of Object.entries(FIELDS)) {
  byId(id).addEventListener("change", ({ target }) => {
    action(target.value);
    target.blur();
  });
}

roll.gestureFor = (event) => {
  const row = roll.rowAt(event.offsetY);
  if (row === "time") return null;
  if (row === "beats") return gestureOnBeats(event);
  if (row === "keys" || row === "drums") return gestureOnNotes(event);
  return { click: () => setTimeout(() => typeAt(row, roll.timeAt(event.offsetX)), 30) }; // once the roll has had the focus
};
roll.canvas.addEventListener("dblclick", (event) => roll.noteAt(event.offsetX, event.offsetY) || drawAt(event));
roll.canvas.addEventListener("pointermove", (event) => {
  if (!event.buttons) roll.canvas.style.cursor = cursorFor(event);
});
score.onNote = (head) => {
  const note = head && data.notesById.get(head[3]);
  select(note ? [note] : []);
  if (note) setTimeout(() => player.touch(note));
};
score.isSelected = (head) => roll.selected.size > 0 && roll.selected.has(data.notesById.get(head[3]));
views.addEventListener("show", engrave);
changes.addEventListener("load", engrave);

setUpPanels();
sayIsSaved();
byId("views").hidden = byId("show-sheet").hidden = false;
document.body.dataset.editing = "";
await fetchRecording();
