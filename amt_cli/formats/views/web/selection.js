// The selected notes, and the edits of them. The roll shows a change at once, and the server's answer replaces that.

import { byId, clamp, firstWhere, indexNotes } from "./data.js";
import { data, player, redraw, roll } from "./main.js";
import { changes, say, send } from "./saving.js";

const LEAST_LENGTH = 0.02; // s

export function select(notes) {
  roll.selected = new Set(notes);
  changes.dispatchEvent(new Event("select"));
  redraw();
}

// A new state has new objects for the same notes.
changes.addEventListener("load", () => {
  select([...roll.selected].map((old) => data.notesById.get(old.id)).filter(Boolean));
});

// A time counted in beats, and back. Before the first and after the last, the tempo goes on.
function beatAt(time) {
  const index = clamp(firstWhere(data.beats, (beat) => beat > time) - 1, 0, data.beats.length - 2);
  return index + (time - data.beats[index]) / (data.beats[index + 1] - data.beats[index]);
}

function timeOfBeat(beat) {
  const index = clamp(Math.floor(beat), 0, data.beats.length - 2);
  return data.beats[index] + (beat - index) * (data.beats[index + 1] - data.beats[index]);
}

// The grid's nearest point, or one so many `steps` from it. With Alt held there is no grid.
export function snapped(time, event, steps = 0) {
  const division = event?.altKey ? 0 : Number(byId("snap").value);
  if (!division) return Math.max(time + steps * LEAST_LENGTH, 0);
  return Math.max(timeOfBeat((Math.round(beatAt(time) * division) + steps) / division), 0);
}

// `show` changes each note on the roll meanwhile.
export function editSelected(edit, show) {
  const notes = [...roll.selected];
  if (!notes.length) return say("Select some notes first.");
  send(() => ({ ...edit, notes: notes.map((note) => note.id) })); // a new note has its id by its turn
  for (const note of notes) {
    delete note.confidence;
    show?.(note);
  }
  indexNotes(data);
  redraw();
}

export function shift(note, seconds, semitones) {
  Object.assign(note, { on: note.on + seconds, off: note.off + seconds, pitch: note.pitch + semitones });
  if (note.release !== undefined) note.release += seconds;
}

export function stretch(note, seconds) {
  note.off = Math.max(note.off + seconds, note.on + LEAST_LENGTH);
  if (note.release !== undefined) note.release = Math.max(note.release + seconds, note.on + LEAST_LENGTH);
}

// As far as every selected note can go.
export function possible(seconds, semitones) {
  for (const { on, pitch, drum } of roll.selected) {
    seconds = Math.max(seconds, -on);
    semitones = drum === undefined ? clamp(semitones, -pitch, 127 - pitch) : 0;
  }
  return { seconds, semitones };
}

export function moveSelected(wantedSeconds, wantedSemitones) {
  const { seconds, semitones } = possible(wantedSeconds, wantedSemitones);
  editSelected({ name: "move", seconds, semitones }, (note) => shift(note, seconds, semitones));
  const [first] = roll.selected;
  if (first && semitones) player.touch(first);
}

export function lengthenSelected(seconds) {
  editSelected({ name: "lengthen", seconds }, (note) => stretch(note, seconds));
}

export function deleteSelected() {
  const gone = roll.selected;
  for (const part of data.parts) part.notes = part.notes.filter((note) => !gone.has(note));
  editSelected({ name: "delete" });
  select([]);
}

export function sendSelected(id) {
  editSelected({ name: "send", part: id });
}

export function addNote(note) {
  const { part, on, off, pitch, velocity } = note;
  send({ name: "add", part: part.id, onset: on, offset: off, pitch, velocity }, (state) => {
    const { notes } = state.parts.find(({ id }) => id === part.id);
    note.id = notes.reduce((newest, { id }) => Math.max(newest, id), 0);
  });
  part.candidates = part.candidates.filter((other) => other !== note);
  part.notes.push(note);
  indexNotes(data);
  select([note]);
  player.touch(note);
}

// It is a beat long, and as loud as its neighbours. `drum` is a row, for a stroke.
export function newNote(on, pitch, drum) {
  const isWanted = (part) => (drum === undefined ? part.id === byId("part").value : part.role === "drums");
  const part = data.parts.find(isWanted);
  if (!part || (part.role === "drums") !== (drum !== undefined)) return say("Choose a part for the new note first.");
  const velocity = part.notes.findLast((note) => note.on <= on)?.velocity ?? 70;
  const off = drum === undefined ? timeOfBeat(beatAt(on) + 1) : on + 0.1;
  addNote({ part, on, off, pitch: drum === undefined ? pitch : data.drums[drum].pitch, velocity, drum });
}

// The next or last note that passes a test, from the selection or else the cursor.
export function goToNote(direction, test = () => true) {
  const [current] = roll.selected;
  const next = firstWhere(data.notes, (note) => note.on >= player.position);
  let index = current ? data.notes.indexOf(current) + direction : next - (direction < 0);
  while (data.notes[index] && !(test(data.notes[index]) && player.isAudible(data.notes[index].part)))
    index += direction;
  const note = data.notes[index];
  if (!note) return say("There is no other such note in that direction.");
  select([note]);
  player.seek(note.on);
  roll.reveal(note);
  player.touch(note);
}
