// The selected notes, and ways from them to others. They are kept by their ids, so they outlast each edit.

/** @import {Note} from "#types" */
/** @import {Session} from "#editor/session.js" */

import { SAME_PLACE, written } from "#editor/ruler.js";
import { firstWhere, least } from "#viewer/numbers.js";

/** @typedef {{part: number, staff: number, voice: number}} Line */

/** "change" follows any change of the selection, or of its notes. */
export class Selection extends EventTarget {
  /** @type {Set<number>} */
  ids = new Set();
  /** @type {Line} that of the last note to be selected, where new ones go */
  line = { part: 0, staff: 0, voice: 1 };
  /** @type {Note | null} a nearly heard note that is offered in place of any selection */
  offered = null;
  #anchor = 0; // the id from which a range is counted
  #focus = 0; // and the one that it was last taken to
  /** @type {number[]} the parts that the view does not show */
  #unseen = [];

  /** @param {Pick<Session, "byId" | "music">} session */
  constructor(session) {
    super();
    this.session = session;
    session.music.addEventListener("change", () => this.#become(this.notes, this.focus));
  }

  /** By their written places. */
  get notes() {
    return [...this.ids].flatMap((id) => this.session.byId.get(id) ?? []).sort(asWritten);
  }

  /** @returns {Note | undefined} */
  get focus() {
    return this.ids.has(this.#focus) ? this.session.byId.get(this.#focus) : undefined;
  }

  /** Only a note that is heard and seen can be selected. @param {Note} note */
  reaches(note) {
    return this.session.music.isAudible(note) && !this.#unseen.includes(note.part);
  }

  /** @param {number[]} parts those that the view does not show */
  leaveOut(parts) {
    if (String(parts) === String(this.#unseen)) return;
    this.#unseen = parts;
    this.#become(this.notes, this.focus);
  }

  /** @param {Note[]} notes */
  set(notes, focus = notes[0]) {
    this.offered = null;
    this.#anchor = focus?.id ?? 0;
    this.#become(notes, focus);
  }

  /** @param {Note} candidate */
  offer(candidate) {
    this.offered = candidate;
    this.#become([], undefined);
  }

  /** @param {Note} note */
  toggle(note) {
    const others = this.notes.filter(({ id }) => id !== note.id);
    this.set(this.ids.has(note.id) ? others : [note, ...others]);
  }

  /** Selects all from the note that was first chosen to another, on the staves from the one to the other. @param {Note} note */
  extendTo(note) {
    const anchor = this.ids.has(this.#anchor) ? this.session.byId.get(this.#anchor) : undefined;
    if (!anchor) return this.set([note]);
    this.#become(between(this.session.music.notes.all, [anchor, note]), note);
  }

  /** Selects every note that is like a selected one. @param {(note: Note) => unknown} traitOf */
  widen(traitOf) {
    const traits = new Set(this.notes.map(traitOf));
    this.set(
      this.session.music.notes.all.filter((note) => traits.has(traitOf(note))),
      this.focus,
    );
  }

  /** @param {Note[]} notes @param {Note | undefined} focus */
  #become(notes, focus) {
    const reached = notes.filter((note) => this.reaches(note));
    this.ids = new Set(reached.map(({ id }) => id));
    const leading = focus && this.ids.has(focus.id) ? focus : reached.at(0);
    this.#focus = leading?.id ?? 0;
    if (leading) this.line = lineOf(leading);
    this.dispatchEvent(new Event("change"));
  }
}

/** @param {Note} note @returns {Line} */
export function lineOf(note) {
  return { part: note.part, staff: written(note).staff, voice: written(note).voice };
}

/** Grace notes come before the chord at their place. @param {Note} a @param {Note} b */
function inTurn(a, b) {
  const [first, second] = [written(a), written(b)];
  if (Math.abs(first.start - second.start) > SAME_PLACE) return first.start - second.start;
  return first.length && second.length ? 0 : Math.sign(first.length) - Math.sign(second.length) || a.on - b.on;
}

/** @param {Note} a @param {Note} b */
function asWritten(a, b) {
  return inTurn(a, b) || heightOf(b) - heightOf(a);
}

/** Counts the staves down a system. @param {Note} note */
export function staffOf(note) {
  return 8 * note.part + written(note).staff;
}

/** @param {Note} note */
function heightOf(note) {
  return note.pitch - 128 * staffOf(note);
}

/** Some notes, and the grace notes that lead to them. @param {Note[]} notes @param {Note[]} chosen */
export function withGraces(notes, chosen) {
  /** @param {Note} note */
  const seatOf = (note) => `${staffOf(note)} ${written(note).voice} ${written(note).start}`;
  const seats = new Set(chosen.filter((note) => written(note).length).map(seatOf));
  const graces = notes.filter((note) => written(note).hasAHead && !written(note).length && seats.has(seatOf(note)));
  return [...new Set([...chosen, ...graces])];
}

/** The notes within the stretch and the staves of some others. @param {Note[]} notes @param {Note[]} corners */
export function between(notes, corners) {
  const [inTime, staves] = [corners.toSorted(inTurn), corners.map(staffOf).sort((a, b) => a - b)];
  const [first, last, top, lowest] = [inTime[0], inTime[inTime.length - 1], staves[0], staves[staves.length - 1]];
  return notes.filter(
    (note) => top <= staffOf(note) && staffOf(note) <= lowest && inTurn(first, note) <= 0 && inTurn(note, last) <= 0,
  );
}

/** The head of the next or the last chord on a note's staff that lies nearest to it. @param {Note[]} notes @param {Note} from @param {number} direction */
export function nextChord(notes, from, direction) {
  const onItsStaff = notes.filter((note) => staffOf(note) === staffOf(from) && written(note).hasAHead);
  const beyond = onItsStaff.filter((note) => direction * inTurn(note, from) > 0);
  const next = beyond.reduce((best, note) => (direction * inTurn(note, best) < 0 ? note : best), beyond[0]);
  return least(
    beyond.filter((note) => !inTurn(note, next)),
    (note) => Math.abs(note.pitch - from.pitch),
  );
}

/** The head over (1) or under (-1) a note: in its chord, or else on the next staff. @param {Note[]} notes @param {Note} from @param {number} direction */
export function nextInHeight(notes, from, direction) {
  const { start } = written(from);
  const beyond = notes.filter((note) => written(note).hasAHead && direction * (heightOf(note) - heightOf(from)) > 0);
  const candidates = beyond.filter((note) => staffOf(note) !== staffOf(from) || !inTurn(note, from));
  return least(candidates, (note) => {
    const staves = Math.abs(staffOf(note) - staffOf(from));
    return 1e9 * staves + 1e4 * Math.abs(written(note).start - start) + Math.abs(heightOf(note) - heightOf(from));
  });
}

/**
 * The next or the last of some notes by onset and pitch: after one that may no longer be among them, or from a time.
 * @param {Note[]} notes @param {{on: number, pitch: number, id?: number}} from @param {number} direction
 * @returns {Note | undefined}
 */
export function nextPlayed(notes, from, direction) {
  const own = notes.findIndex(({ id, on, pitch }) => id === from.id && on === from.on && pitch === from.pitch);
  if (own >= 0) return notes[own + direction];
  const after = firstWhere(notes, ({ on, pitch }) => on > from.on || (on === from.on && pitch > from.pitch));
  return notes[direction > 0 ? after : after - 1];
}

/** The highest note of each chord, or the lowest. @param {Note[]} notes @param {number} direction */
export function outerNotes(notes, direction) {
  /** @type {Map<string, Note>} */
  const outer = new Map();
  for (const note of notes.toSorted((a, b) => direction * (a.pitch - b.pitch))) {
    outer.set(`${staffOf(note)} ${written(note).start}`, note);
  }
  return [...outer.values()];
}
