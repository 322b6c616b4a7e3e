// The piece that a page shows and plays. data.py describes its fields.

/** @import {Content, Grid, Labels, Note, Recording} from "#types" */

import { pitchName } from "#viewer/names.js";
import { firstWhere } from "#viewer/numbers.js";

const STEP = 2; // s that stand for a bar where none are known

/** Notes by onset and pitch. */
export class NoteList {
  /** @type {number[]} when the last of each note and all before it ends */
  #ends = [];

  /** @param {Note[]} notes */
  constructor(notes) {
    this.all = notes.toSorted((a, b) => a.on - b.on || a.pitch - b.pitch);
    for (const note of this.all) this.#ends.push(Math.max(this.#ends.at(-1) ?? 0, note.off));
  }

  /** Those that sound at any time between two. @param {number} start @param {number} end */
  between(start, end) {
    const first = firstWhere(this.#ends, (latest) => latest > start);
    const stop = firstWhere(this.all, (note) => note.on >= end);
    return this.all.slice(first, stop).filter((note) => note.off > start);
  }
}

/** "change" follows any change of the piece, or of who is heard. */
export class Music extends EventTarget {
  /** @type {Set<number>} */
  #muted = new Set();
  /** @type {Set<number>} */
  #solo = new Set();

  /** @param {Content} content */
  constructor(content) {
    super();
    this.parts = content.parts;
    this.drums = content.drums;
    this.notes = new NoteList(content.notes);
    this.duration = content.duration;
    this.tuning = content.tuning ?? 440;
    /** @type {Grid} */
    this.grid = content.grid ?? { bars: [], beats: [], places: [] };
    /** @type {Labels} */
    this.labels = content.labels ?? { chords: [], sections: [], syllables: [] };
    /** @type {Recording} */
    this.recording = content.recording ?? {};
    /** The times of the bar lines, the last one included. */
    this.lines = linesOf(this.grid);
    for (const [index, part] of this.parts.entries()) if (part.isMuted) this.#muted.add(index);
  }

  /** @param {Partial<Pick<Music, "parts" | "notes" | "duration" | "grid" | "labels" | "recording">>} fields */
  change(fields) {
    Object.assign(this, fields);
    if (fields.grid) this.lines = linesOf(fields.grid);
    this.dispatchEvent(new Event("change"));
  }

  /** The bar lines, or else even steps. */
  get stops() {
    if (this.lines.length) return this.lines;
    return Array.from({ length: this.duration / STEP + 2 }, (_, index) => index * STEP);
  }

  get hasSolo() {
    return this.#solo.size > 0;
  }

  /** @param {Note} note */
  isAudible({ part }) {
    return this.hasSolo ? this.#solo.has(part) : !this.#muted.has(part);
  }

  /** Turns a part's switch, and says whether it is on now. @param {"Mute" | "Solo"} name @param {number} part */
  toggle(name, part) {
    const parts = name === "Mute" ? this.#muted : this.#solo;
    if (!parts.delete(part)) parts.add(part);
    this.change({});
    return parts.has(part);
  }

  /** @param {Note} note */
  nameOf({ drum, pitch }) {
    return drum === undefined ? pitchName(pitch) : this.drums[drum].name;
  }
}

/** @param {Grid} grid */
function linesOf({ bars }) {
  return [...bars.map((bar) => bar.start), ...bars.slice(-1).map((bar) => bar.end)];
}
