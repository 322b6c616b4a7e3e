// New notes: by letter at the cursor, as a chord's further tones, or by a click.

/** @import {Command, Note, WriteCommand} from "#types" */
/** @import {Editor} from "#editor/editor.js" */
/** @import {Spot} from "#editor/staves.js" */

import { isOfATriplet, stepAbove, stepNear } from "#editor/pitches.js";
import { SAME_PLACE, written } from "#editor/ruler.js";
import { least } from "#viewer/numbers.js";

const MIDDLE_LINES = [41, 29]; // the steps of the treble staff's and the bass staff's
const STROKE = 0.1; // s
const USUAL_VELOCITY = 70;

export class Writing {
  isOn = false;
  value = 1; // quarter notes
  place = 0; // at which the next note is written
  /** @type {{place: number, isANote: boolean}[]} the last changes, if those were all made while writing, with where the cursor stood */
  #changes = [];
  #revision = 0; // after the last of them
  #beginsATriplet = false;

  /** @param {Editor} editor */
  constructor(editor) {
    this.editor = editor;
    editor.stage.player.addEventListener("seek", () => {
      this.place = editor.placeOfCursor;
    });
  }

  /** It begins at the selection, with that value; or else at the cursor. */
  toggle() {
    const [first] = this.editor.selection.notes;
    this.isOn = !this.isOn;
    this.place = this.editor.place;
    const length = this.isOn && first ? written(first).length : 0;
    if (Number.isInteger(Math.log2(length)) || isOfATriplet(length)) this.value = length;
  }

  /** Within a triplet, it is one of that. @param {number} value */
  setValue(value) {
    const isWithinATriplet = this.#beginsATriplet || Math.abs(32 * this.place - Math.round(32 * this.place)) > 0.01;
    this.value = this.isOn && isWithinATriplet ? (2 * value) / 3 : value;
  }

  toggleDot() {
    this.value = Number.isInteger(Math.log2(this.value)) ? this.value * 1.5 : this.value / 1.5;
  }

  /** As in MuseScore, three notes share the value. */
  toggleTriplet() {
    this.value = isOfATriplet(this.value)
      ? 2 ** Math.round(Math.log2(3 * this.value))
      : 2 ** Math.floor(Math.log2(this.value)) / 3;
    this.#beginsATriplet = isOfATriplet(this.value);
  }

  /** The next notes go to the other voice. */
  toggleVoice() {
    const { selection } = this.editor;
    selection.set([]);
    selection.line = { ...selection.line, voice: selection.line.voice === 1 ? 2 : 1 };
  }

  /** Where the cursor stood before the last change, if that was written here. */
  get placeBeforeTheLast() {
    return this.isOn && this.#revision === this.editor.session.state.revision ? this.#changes.at(-1)?.place : undefined;
  }

  /** That change has been undone. @param {number} place */
  goBack(place) {
    this.#changes.pop();
    this.#revision = this.editor.session.state.revision;
    const before = this.#onTheStaff().filter(
      (note) => Math.abs(written(note).start + written(note).length - place) < SAME_PLACE,
    );
    this.editor.selection.set(before.filter((note) => written(note).voice === this.editor.selection.line.voice));
    this.#goTo(place);
  }

  /** What the last note was written over comes back. */
  async takeBack() {
    const last = this.placeBeforeTheLast === undefined ? -1 : this.#changes.findLastIndex(({ isANote }) => isANote);
    if (last < 0) return this.editor.selection.focus && this.editor.remove();
    for (const _ of this.#changes.slice(last)) await this.editor.retrace("undo");
  }

  async tie() {
    const { selection } = this.editor;
    await this.editor.edit({ name: "tie", value: this.value });
    if (selection.focus) this.#goTo(written(selection.focus).start + written(selection.focus).length);
  }

  /** To the next chord of the staff, or by the value if that is nearer. @param {number} direction */
  move(direction) {
    const distances = this.#onTheStaff().map((note) => direction * (written(note).start - this.place));
    const distance = least([this.value, ...distances.filter((each) => each > SAME_PLACE)], Number) ?? this.value;
    this.#goTo(Math.max(this.place + direction * distance, 0));
  }

  /** Writes a note over what its voice has there, in the octave nearest to the last. @param {string} letter */
  letter(letter) {
    const { line } = this.editor.selection;
    const last = least(this.#onTheStaff(), (note) => {
      const before = this.place - written(note).start;
      return before > SAME_PLACE ? before - note.pitch / 1000 : 1000 - before;
    });
    const higher = this.editor.session.state.steps[line.part];
    const near = last ? written(last).step + higher : MIDDLE_LINES[Math.min(line.staff, 1)];
    return this.#write({ step: stepNear(letter, near) - higher, replaces: true });
  }

  rest() {
    return this.#write({ replaces: true });
  }

  /** Adds a tone over the selected note: that of a letter, or else a third. @param {string} [letter] */
  async tone(letter) {
    const { selection, session } = this.editor;
    const { focus } = selection;
    if (!focus) return;
    const [{ start, step }, higher] = [written(focus), session.state.steps[focus.part]];
    const taken = this.#onTheStaff()
      .filter((note) => written(note).start === start)
      .map((note) => written(note).step);
    let wanted = letter ? stepAbove(letter, step + higher) - higher : step + 2;
    while (taken.includes(wanted)) wanted += letter ? 7 : 2;
    await this.#send({ start, step: wanted });
  }

  /** Adds a note where the score was clicked, or selects the one that is there. @param {Spot} spot */
  async put({ part, staff, place, step }) {
    const { editor } = this;
    const { line } = editor.selection;
    editor.selection.line = { part, staff, voice: line.part === part && line.staff === staff ? line.voice : 1 };
    const there = this.#onTheStaff().find((note) => {
      const { start, length } = written(note);
      return written(note).step === step && start < place + SAME_PLACE && place < start + length - SAME_PLACE;
    });
    if (there) return editor.choose(there);
    if (step === undefined)
      return editor.messages.say("Click on a staff of pitches. A drum's stroke is added in the piano roll.");
    this.place = place;
    await this.#write({ step });
  }

  /** Adds a note to the roll, as loud as its neighbours. @param {number} onset @param {number} pitch @param {boolean} isADrum */
  async add(onset, pitch, isADrum) {
    const { session, selection, messages } = this.editor;
    const { parts, notes } = session.music;
    const fits = (/** @type {number} */ index) => (parts[index].role === "drums") === isADrum;
    const part = [selection.line.part, ...parts.keys()].find(fits);
    if (part === undefined) return messages.say("This piece has no part for such a note.");
    const velocity = notes.all.findLast((note) => note.part === part && note.on <= onset)?.velocity ?? USUAL_VELOCITY;
    const offset = isADrum ? onset + STROKE : session.ruler.timeOf(session.ruler.placeAt(onset) + this.value);
    this.editor.selectNew(await session.send({ name: "add", part: parts[part].id, onset, offset, pitch, velocity }));
  }

  /** Adds a note at the cursor, on the middle line. */
  addAtCursor() {
    this.place = this.editor.place;
    const { line } = this.editor.selection;
    return this.#send({ start: this.place, step: MIDDLE_LINES[Math.min(line.staff, 1)] });
  }

  /** The heads of the staff that is being written on. @returns {Note[]} */
  #onTheStaff() {
    const [{ line }, { notes }] = [this.editor.selection, this.editor.session.music];
    return notes.all.filter(
      (note) => note.part === line.part && written(note).staff === line.staff && written(note).hasAHead,
    );
  }

  /** @param {Partial<WriteCommand>} fields */
  async #write(fields) {
    const { ruler } = this.editor.session;
    const [start, time] = [this.place, ruler.timeOf(this.place)];
    const outcome = await this.#send({ start, ...fields });
    if ("cause" in outcome) return;
    const [note] = outcome.added;
    if (!note) this.editor.selection.set([]);
    const isShifted = Math.abs(ruler.timeOf(start) - time) > 0.01; // the piece has lost its first bars
    this.#goTo(
      note
        ? written(note).start + written(note).length
        : (isShifted ? Math.max(ruler.placeAt(time), -this.value) : start) + this.value,
    );
  }

  /** @param {Partial<WriteCommand> & {start: number}} fields */
  async #send(fields) {
    const { editor } = this;
    const outcome = await this.change({ name: "write", ...editor.seat, value: this.value, ...fields });
    editor.selectNew(outcome);
    return outcome;
  }

  /** Makes an edit, and keeps count of it. @param {Command} command */
  async change(command) {
    const { session } = this.editor;
    const isANote = command.name === "write" || command.name === "tie";
    const changes = [...(this.placeBeforeTheLast === undefined ? [] : this.#changes), { place: this.place, isANote }];
    const outcome = await session.send(command);
    if ("cause" in outcome || command.name === "copy") return outcome;
    [this.#changes, this.#revision, this.#beginsATriplet] = [changes, session.state.revision, false];
    return outcome;
  }

  /** @param {number} place */
  #goTo(place) {
    const { editor } = this;
    this.place = place;
    if (this.isOn) editor.stage.player.point(editor.session.ruler.timeOf(place));
    editor.stage.redraw();
  }
}
