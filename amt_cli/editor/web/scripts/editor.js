// The editor's parts, and the steps that its commands and its views share.

/** @import {Command, Note} from "#types" */
/** @import {Row} from "#editor/labels.js" */
/** @import {Outcome, Session} from "#editor/session.js" */

import { Doubts } from "#editor/doubts.js";
import { Labels } from "#editor/labels.js";
import { Messages } from "#editor/messages.js";
import { EditorRoll } from "#editor/roll.js";
import { written } from "#editor/ruler.js";
import { EditorScore } from "#editor/score.js";
import { lineOf, Selection } from "#editor/selection.js";
import { EditorSheet } from "#editor/sheet.js";
import { Tapping } from "#editor/tapping.js";
import { Writing } from "#editor/writing.js";
import { byId } from "#viewer/dom.js";
import { Stage } from "#viewer/stage.js";
import { Viewer } from "#viewer/viewer.js";

const BEFORE = 0.9; // s of the recording that are heard before the selection
const AFTER = 0.5; // and after it
const LONGEST_NOTE = 1.2; // s of a note that are heard
const EARLY = 0.03; // s by which the cursor may stand before its beat
const MOST_TOUCHED = 8; // notes that sound together when they change
const MOST_RESELECTED = 200; // notes that an undo selects

/** @typedef {Command extends infer Each ? Each extends {notes: number[]} ? Omit<Each, "notes"> : never : never} OfNotes */

export class Editor {
  isSelectingMany = false;

  /** @param {Session} session */
  constructor(session) {
    this.session = session;
    this.stage = new Stage(session.music);
    this.messages = new Messages(session);
    this.selection = new Selection(session);
    /** @type {Writing} */
    this.writing = new Writing(this);
    /** @type {Doubts} */
    this.doubts = new Doubts(this);
    /** @type {Tapping} */
    this.tapping = new Tapping(this);
    /** @type {EditorRoll} */
    this.roll = new EditorRoll(byId("roll", HTMLCanvasElement), this);
    /** @type {EditorScore} */
    this.score = new EditorScore(byId("score"), this);
    /** @type {EditorSheet} */
    this.sheet = new EditorSheet(byId("sheet"), this);
    /** @type {Viewer} */
    this.viewer = new Viewer(this.stage, this);
    /** @type {Labels} */
    this.labels = new Labels(this);
    this.selection.addEventListener("change", this.stage.redraw);
    this.viewer.addEventListener("show", () => {
      for (const id of ["cursor", "ghost"]) byId(id).hidden = true;
      this.#leaveOutTheUnseen();
    });
    session.addEventListener("load", () => {
      for (const id of ["score", "sheet"]) byId(id).ariaBusy = "true"; // until they are next drawn
      this.#leaveOutTheUnseen();
    });
  }

  /** The parts of a beat on which notes are set; 0 for none. */
  get division() {
    return Number(byId("snap", HTMLSelectElement).value);
  }

  get placeOfCursor() {
    return Math.max(this.session.ruler.placeNear(this.stage.player.cursor, this.division || 4), 0);
  }

  /** The place that is being worked on: the selection's, or else the cursor's. */
  get place() {
    const [first] = this.selection.notes;
    return first ? written(first).start : this.placeOfCursor;
  }

  /** The same as a time. */
  get time() {
    const [first] = this.selection.notes;
    return first && !this.stage.player.isRunning
      ? this.session.ruler.timeOf(written(first).start)
      : this.stage.player.cursor;
  }

  /** The voice that new notes go to. */
  get seat() {
    const { part, staff, voice } = this.selection.line;
    return { part: this.session.music.parts[part].id, staff, voice };
  }

  /** With Alt held there is no grid. @param {number} time @param {{altKey: boolean}} event */
  snapped(time, event, steps = 0) {
    return this.session.ruler.snapped(time, event.altKey ? 0 : this.division, steps);
  }

  /** @param {MouseEvent} event */
  isAdding(event) {
    return event.shiftKey || event.ctrlKey || event.metaKey || this.isSelectingMany;
  }

  /** @param {Note[]} notes */
  select(notes) {
    this.session.inTurn(() => this.selectNow(notes));
  }

  /** The same, within a turn. @param {Note[]} notes */
  selectNow(notes, focus = notes[0]) {
    this.session.endCorrection();
    this.messages.say(null);
    this.selection.set(notes, focus);
  }

  /** A note has been clicked. With Shift a range ends there, and with Ctrl or Many it joins the selection. @param {Note} note @param {MouseEvent} [click] */
  choose(note, click) {
    this.session.inTurn(() => {
      if (click?.shiftKey) this.selection.extendTo(note);
      else if (click && this.isAdding(click)) this.selection.toggle(note);
      else this.selectNow([note]);
      this.session.endCorrection();
      this.#pointAt(note, true);
      this.doubts.goOnFromTheCursor();
      this.stage.player.touch([note]);
    });
  }

  /** Selects a note, or the range up to it, and brings it into view. @param {Note} note */
  goTo(note, extendsTheRange = false) {
    if (extendsTheRange) this.selection.extendTo(note);
    else this.selectNow([note]);
    this.session.endCorrection();
    this.#pointAt(note);
    this.roll.reveal(note);
  }

  /** Puts the cursor at an empty place of a staff. @param {{part: number, staff: number, place: number}} spot */
  goToPlace({ part, staff, place }) {
    this.session.inTurn(() => {
      this.selectNow([]);
      this.selection.line = { part, staff, voice: 1 };
      this.writing.place = place;
      this.doubts.goOnFromTheCursor();
      const [{ player }, time] = [this.stage, this.session.ruler.timeOf(place)];
      if (player.isRunning) player.seek(time);
      else player.point(time, true);
    });
  }

  /** @param {Outcome} outcome */
  selectNew(outcome) {
    if ("cause" in outcome || !outcome.added.length) return;
    this.selection.set(outcome.added);
    this.stage.player.touch(outcome.added.filter(({ on }) => on === outcome.added[0].on).slice(0, MOST_TOUCHED));
  }

  /** Edits the selected notes. @param {OfNotes} command */
  async edit(command) {
    const notes = [...this.selection.ids];
    if (!notes.length) return this.messages.say("Select some notes first.");
    await (this.writing.isOn ? this.writing.change({ ...command, notes }) : this.session.send({ ...command, notes }));
  }

  /** Deletes them, and leaves the cursor where they began. */
  async remove() {
    const [first] = this.selection.notes;
    this.selection.line = lineOf(first);
    this.#pointAt(first, true);
    await this.edit({ name: "delete" });
  }

  /** Changes their pitches, and lets them be heard. @param {OfNotes} command */
  async retune(command) {
    await this.edit(command);
    const { notes, focus } = this.selection;
    if (!focus || this.session.failure) return;
    this.roll.reveal(focus);
    this.stage.player.touch(
      notes.filter((note) => written(note).start === written(focus).start).slice(0, MOST_TOUCHED),
    );
  }

  /** Selects the notes that this changes, and brings them into view. @param {"undo" | "redo"} name */
  async retrace(name) {
    if (!this.session.state[name === "undo" ? "canUndo" : "canRedo"])
      return this.messages.say(`There is nothing to ${name}.`);
    const place = name === "undo" ? this.writing.placeBeforeTheLast : undefined;
    const outcome = await this.session.send({ name });
    if (place !== undefined && !("cause" in outcome)) return this.writing.goBack(place);
    const notes = "cause" in outcome ? [] : [...outcome.added, ...outcome.changed];
    if (!notes.length || notes.length > MOST_RESELECTED || notes.some(({ id }) => this.selection.ids.has(id))) return;
    this.selection.set(notes);
    this.#pointAt(this.selection.notes[0] ?? notes[0]);
  }

  /** Opens a label at the selection or the cursor. @param {Row} row */
  type(row) {
    if (this.viewer.view === "sheet" && !this.sheet.shows(row)) this.viewer.show("score");
    const { focus } = this.selection;
    if (row === "syllables") this.labels.openNear(row, focus?.on ?? this.stage.player.cursor);
    else this.labels.openBefore(row, this.time + EARLY);
  }

  /** Makes the last correction again wherever its music returns. */
  async everywhere() {
    const changes = this.session.corrections;
    if (changes) await this.session.send({ name: "everywhere", changes });
    else if (!this.session.failure) this.messages.say("Correct a note, a chord or a word first.");
  }

  /** Plays around the selection, or else the cursor's bar, and returns. @param {"recording" | "notes"} side @param {() => void} [then] */
  hear(side, then) {
    const [{ offered, notes }, { ruler }] = [this.selection, this.session];
    const bar = ruler.bars[ruler.barAt(this.stage.player.cursor)];
    let [start, end] = notes.length || offered ? [Infinity, 0] : [bar.start, bar.end];
    for (const { on, off } of offered ? [offered] : notes) {
      [start, end] = [Math.min(start, on), Math.max(end, Math.min(off, on + LONGEST_NOTE))];
    }
    this.stage.player.audition([start - BEFORE, end + AFTER], side, then);
  }

  /** The score shows only the parts that are printed. */
  #leaveOutTheUnseen() {
    const { parts, printed } = this.session.state;
    const unprinted = parts.flatMap(({ id }, index) => (printed.includes(id) ? [] : index));
    this.selection.leaveOut(this.viewer.view === "score" ? unprinted : []);
  }

  /** In the score, the cursor goes to where a note is written. @param {Note} note */
  #pointAt(note, isInView = false) {
    const { start } = written(note);
    this.stage.player.point(this.viewer.view === "roll" ? note.on : this.session.ruler.timeOf(start), isInView);
    this.writing.place = start;
  }
}
