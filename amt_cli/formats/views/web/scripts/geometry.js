// Where things lie on the piano roll, and how that changes with scrolling and zooming.

/** @import {Note} from "#types" */
/** @import {Stage} from "#viewer/stage.js" */

import { clamp, distanceTo } from "#viewer/numbers.js";

export const GUTTER = 48; // px, for the keys' names
export const ROW = 20; // px of each row of text
export const PEDAL_ROW = 10; // px
const DRUM_ROW = 11; // px, unless the drums are alone
const ZOOMS = [4, 1200]; // px a second
const KEY_HEIGHTS = [matchMedia("(pointer: coarse)").matches ? 9 : 5, 40]; // px

/** @typedef {"time" | "beats" | "sections" | "chords" | "syllables"} TextRow */

export class Geometry {
  start = 0; // the time at the left edge
  scale = 90; // px a second
  low = 55; // the keys that are shown
  high = 76;
  /** @type {TextRow[]} those over the keys */
  rows = [];
  /** @type {number[]} */
  drumRows = [];
  /** @type {[number, number][]} */
  pedal = [];
  hasKeys = true;
  hasWords = false;
  // px: where the keys begin and end, where the words begin, and the heights of a drum's row and of a key
  top = 0;
  bottom = 0;
  wordsTop = 0;
  drumHeight = 0;
  keyHeight = 0;
  #fitting = 0; // the height of a key if all fitted
  #stretch = 1; // how many times higher it is
  /** @type {number | null} the pitch that is wanted halfway up */
  #wanted = null;
  #middle = 0; // the one that is there

  /** @param {HTMLCanvasElement} canvas @param {Stage} stage @param {boolean} showsEmptyRows as an editor must */
  constructor(canvas, stage, showsEmptyRows) {
    this.canvas = canvas;
    this.stage = stage;
    this.#refresh(showsEmptyRows);
    stage.music.addEventListener("change", () => this.#refresh(showsEmptyRows));
  }

  /** The range of keys only grows, so that an edit does not shift the view. @param {boolean} showsEmptyRows */
  #refresh(showsEmptyRows) {
    const { notes, parts, drums, labels } = this.stage.music;
    const struck = new Set();
    for (const { drum, pitch } of notes.all) {
      if (drum !== undefined) struck.add(drum);
      else if (pitch - 2 < this.low) this.low = Math.max(pitch - 2, 0);
      else if (pitch + 2 > this.high) this.high = Math.min(pitch + 2, 127);
    }
    const kit = parts.filter((part) => part.role === "drums");
    const isOffered = showsEmptyRows && kit.length > 0;
    this.drumRows = drums.flatMap((drum, row) => (struck.has(row) || (isOffered && drum.pitch) ? [row] : []));
    this.hasKeys = kit.length < parts.length || !this.drumRows.length;
    this.pedal = parts.flatMap((part) => part.pedal).sort((a, b) => a[0] - b[0]);
    const named = /** @type {const} */ (["sections", "chords"]).filter((row) => showsEmptyRows || labels[row].length);
    this.rows = showsEmptyRows ? ["time", "beats", ...named] : ["time", ...named];
    this.hasWords = this.hasKeys && (showsEmptyRows || labels.syllables.length > 0);
    this.top = ROW * this.rows.length;
  }

  measure() {
    this.wordsTop = this.canvas.clientHeight - (this.hasWords ? ROW : 0);
    const floor = this.wordsTop - (this.pedal.length ? PEDAL_ROW : 0) - 2;
    const fair = (floor - this.top) / (this.hasKeys ? 4 : 1) / this.drumRows.length;
    this.drumHeight = this.hasKeys ? Math.min(DRUM_ROW, fair) : Math.min(fair, 80);
    this.bottom = this.hasKeys ? floor - this.drumHeight * this.drumRows.length : this.top;
    this.#fitting = (this.bottom - this.top) / (this.high - this.low + 1);
    this.keyHeight = Math.max(Math.max(this.#fitting, KEY_HEIGHTS[0]) * this.#stretch, this.#fitting);
    const half = (this.bottom - this.top) / this.keyHeight / 2;
    this.#middle = clamp(this.#wanted ?? (this.low + this.high) / 2, this.low - 0.5 + half, this.high + 0.5 - half);
  }

  get span() {
    return (this.canvas.clientWidth - GUTTER) / this.scale;
  }

  get overflows() {
    return this.keyHeight > this.#fitting + 0.01;
  }

  /** @param {number} x */
  timeAt(x) {
    return this.start + (x - GUTTER) / this.scale;
  }

  /** @param {number} time */
  xAt(time) {
    return GUTTER + (time - this.start) * this.scale;
  }

  /** @param {number} pitch */
  yAt(pitch) {
    return (this.top + this.bottom) / 2 + (this.#middle - pitch) * this.keyHeight;
  }

  /** @param {number} y */
  pitchAt(y) {
    return Math.round(this.#middle + ((this.top + this.bottom) / 2 - y) / this.keyHeight);
  }

  /** @param {number} y @returns {number | undefined} */
  drumAt(y) {
    return this.drumRows[this.drumRows.length - 1 - Math.floor((y - this.bottom) / this.drumHeight)];
  }

  /** @param {number} y @returns {TextRow | "keys" | "drums"} */
  rowAt(y) {
    if (y < this.top) return this.rows[Math.max(Math.floor(y / ROW), 0)];
    if (y >= this.wordsTop) return "syllables";
    return y < this.bottom ? "keys" : "drums";
  }

  /** @param {TextRow} name */
  rowTop(name) {
    return name === "syllables" ? this.wordsTop : ROW * this.rows.indexOf(name);
  }

  /** @param {number} drum */
  drumTop(drum) {
    return this.bottom + (this.drumRows.length - 1 - this.drumRows.indexOf(drum)) * this.drumHeight + 2;
  }

  /** @param {number} start */
  scrollTo(start) {
    this.start = clamp(start, 0, Math.max(this.stage.music.duration - this.span, 0));
    this.stage.redraw();
  }

  /** @param {number} x @param {number} y */
  scrollBy(x, y) {
    this.#wanted = this.#middle - y / this.keyHeight;
    this.measure();
    this.scrollTo(this.start + x / this.scale);
  }

  /** @param {number} factor @param {number} around the moment that stays where it is on the screen */
  zoom(factor, around) {
    const [before, widest] = [this.scale, (this.span * this.scale) / this.stage.music.duration];
    this.scale = clamp(before * factor, Math.min(Math.max(widest, ZOOMS[0]), before), ZOOMS[1]);
    this.scrollTo(around - ((around - this.start) * before) / this.scale);
  }

  /** @param {number} factor */
  zoomKeys(factor) {
    const usual = Math.max(this.#fitting, KEY_HEIGHTS[0]);
    this.#stretch = clamp(this.#stretch * factor, this.#fitting / usual, Math.max(KEY_HEIGHTS[1] / usual, 1));
    this.stage.redraw();
  }

  /**
   * Keeps a moment in view. While playing, the roll moves once the cursor has passed two fifths of it.
   * @param {number} time @param {boolean} isPlaying
   */
  follow(time, isPlaying) {
    const share = (time - this.start) / this.span;
    const holdsTheLoop = this.stage.player.loop?.every((end) => end >= this.start && end <= this.start + this.span);
    if (share < 0 || share > (isPlaying ? 1 : 0.95) || (isPlaying && share > 0.4 && !holdsTheLoop)) {
      const wanted = isPlaying && share > 0 && share <= 1 ? Math.max(0.4, share - 0.02) : 0.1;
      this.scrollTo(time - wanted * this.span);
    }
  }

  /** Brings a note's key into view. @param {Note} note */
  reveal(note) {
    const y = this.yAt(note.pitch);
    if (note.drum === undefined && (y < this.top || y > this.bottom)) this.#wanted = note.pitch;
    this.measure();
  }

  /** @param {Note} note @returns {[x: number, y: number, width: number, height: number]} */
  box(note) {
    const x = this.xAt(note.on);
    if (note.drum !== undefined) return [x - 1, this.drumTop(note.drum), 6, this.drumHeight - 2];
    return [x, this.yAt(note.pitch + 0.5), Math.max((note.off - note.on) * this.scale, 2), this.keyHeight];
  }

  /**
   * The nearest that can be heard, within `reach` px; of several under the point, the last to begin.
   * @param {number} x @param {number} y
   */
  noteAt(x, y, reach = 2, notes = this.stage.music.notes) {
    const row = this.rowAt(y);
    /** @type {Note | undefined} */
    let nearest;
    let least = reach;
    for (const note of notes.between(this.timeAt(x - 8 - reach), this.timeAt(x + 8 + reach))) {
      if (row !== (note.drum === undefined ? "keys" : "drums") || !this.stage.music.isAudible(note)) continue;
      const [left, top, width, height] = this.box(note);
      const distance = distanceTo({ left, top, right: left + width, bottom: top + height }, x, y);
      if (distance <= least) [nearest, least] = [note, distance];
    }
    return nearest;
  }
}
