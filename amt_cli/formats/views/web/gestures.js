// What a press on the roll does in the editor. pointer.js says what a gesture is.

import { byId, nearest, notesBetween } from "./data.js";
import { data, player, roll } from "./main.js";
import { placeOf } from "./pointer.js";
import { send } from "./saving.js";
import {
  addNote,
  lengthenSelected,
  moveSelected,
  newNote,
  possible,
  select,
  shift,
  snapped,
  stretch,
} from "./selection.js";

const NOTE_END = 7; // px by which it is lengthened

const isPressed = (id) => byId(id).getAttribute("aria-pressed") === "true";
const isAdding = (event) => event.shiftKey || event.ctrlKey || event.metaKey || isPressed("many");
const reachOf = (event) => (event.pointerType === "touch" ? 12 : 2); // px

function isAtTheEnd(note, event) {
  const [x, , width] = roll.box(note);
  return note.drum === undefined && event.offsetX > x + width - Math.min(NOTE_END + reachOf(event), width / 3);
}

export function gestureOnNotes(event) {
  const note = roll.noteAt(...placeOf(event), reachOf(event));
  if (note) return draggingNotes(note, event);
  const candidate = roll.noteAt(...placeOf(event), reachOf(event) / 2, data.candidates);
  const gesture = event.pointerType === "touch" && !isPressed("many") ? panning(event) : framing(event);
  const click = () => {
    if (candidate) return addNote(candidate);
    if (isPressed("draw")) return drawAt(event);
    select([]);
    player.seek(roll.timeAt(event.offsetX));
  };
  return { ...gesture, click };
}

export function drawAt(event) {
  const [row, time] = [roll.rowAt(event.offsetY), roll.timeAt(event.offsetX)];
  const on = snapped(time, event, snapped(time, event) > time + 0.03 ? -1 : 0);
  if (row === "keys") newNote(on, roll.pitchAt(event.offsetY));
  else if (row === "drums" && data.drums[roll.drumAt(event.offsetY)]?.pitch) newNote(on, 0, roll.drumAt(event.offsetY));
}

export function cursorFor(event) {
  const row = roll.rowAt(event.offsetY);
  const note = roll.noteAt(...placeOf(event));
  if (note) return isAtTheEnd(note, event) ? "ew-resize" : "move";
  if (roll.noteAt(...placeOf(event), 1, data.candidates)) return "copy";
  return { beats: "col-resize", sections: "text", chords: "text", syllables: "text" }[row] ?? "";
}

// The notes follow the pointer, and go back before the edit is made of where they were dropped.
function draggingNotes(note, press) {
  const wasSelected = roll.selected.has(note);
  if (!wasSelected) select(isAdding(press) ? [...roll.selected, note] : [note]);
  player.touch(note);
  const [lengthens, [fromX, fromY], { on, off }] = [isAtTheEnd(note, press), placeOf(press), note];
  const before = [...roll.selected].map((own) => [own, { release: undefined, ...own }]);
  let change = { seconds: 0, semitones: 0 };
  const cancel = () => {
    for (const [own, fields] of before) Object.assign(own, fields);
  };
  return {
    click: () => {
      if (!isAdding(press)) select([note]);
      else if (wasSelected) select([...roll.selected].filter((other) => other !== note));
    },
    drag: (event) => {
      cancel();
      const [edge, across] = [lengthens ? off : on, event.offsetX - fromX];
      const seconds = Math.abs(across) < NOTE_END ? 0 : snapped(edge + across / roll.scale, event) - edge;
      const lastSemitones = change.semitones;
      const semitones = Math.round((fromY - event.offsetY) / roll.keyHeight);
      change = lengthens ? { seconds, semitones: 0 } : possible(seconds, semitones);
      for (const [own] of before) (lengthens ? stretch : shift)(own, change.seconds, change.semitones);
      if (change.semitones !== lastSemitones) player.touch(note);
    },
    drop: () => {
      cancel();
      if (lengthens && change.seconds) lengthenSelected(change.seconds);
      else if (change.seconds || change.semitones) moveSelected(change.seconds, change.semitones);
    },
    cancel,
  };
}

function framing(press) {
  const [[fromX, fromY], kept] = [placeOf(press), isAdding(press) ? [...roll.selected] : []];
  const cancel = () => Object.assign(roll, { frame: null });
  const drag = ({ offsetX, offsetY }) => {
    const [left, top] = [Math.min(fromX, offsetX), Math.min(fromY, offsetY)];
    const [width, height] = [Math.abs(offsetX - fromX), Math.abs(offsetY - fromY)];
    roll.frame = [left, top, width, height];
    const framed = notesBetween(data.notes, roll.timeAt(left), roll.timeAt(left + width)).filter((note) => {
      const [, y, , noteHeight] = roll.box(note);
      return y + noteHeight > top && y < top + height && player.isAudible(note.part);
    });
    select([...kept, ...framed]);
  };
  return { drag, drop: cancel, cancel };
}

function panning(press) {
  let [x, y] = placeOf(press);
  const drag = (event) => {
    roll.scrollBy(x - event.offsetX, y - event.offsetY);
    [x, y] = placeOf(event);
  };
  return { drag };
}

export function gestureOnBeats(press) {
  const time = nearest(data.beats, roll.timeAt(press.offsetX));
  const cancel = () => Object.assign(roll, { draggedBeat: null });
  return {
    click: () => player.seek(time),
    drag: (event) => Object.assign(roll, { draggedBeat: roll.timeAt(event.offsetX) }),
    drop: () => {
      send({ name: "beat", time, to: roll.draggedBeat });
      cancel();
    },
    cancel,
  };
}
