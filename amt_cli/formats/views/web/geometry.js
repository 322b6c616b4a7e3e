// Where things lie on the piano roll, and how that changes with scrolling and zooming.

import { clamp, notesBetween } from "./data.js";

export const GUTTER = 48; // px, for the keys' names
export const ROW = 20; // px of each row of text
export const PEDAL_ROW = 10; // px
const DRUM_ROW = 11; // px, unless the drums are alone
const ZOOMS = [4, 1200]; // px a second
const KEY_HEIGHTS = [matchMedia("(pointer: coarse)").matches ? 9 : 5, 40]; // px

export class Geometry {
  start = 0; // the time at the left edge
  scale = 90; // px a second
  #stretch = 1; // how many times higher a key is than if all fitted
  #middle = null; // the pitch halfway up

  constructor(canvas, data, player, redraw) {
    Object.assign(this, { canvas, data, player, redraw, low: 55, high: 76 });
    this.refresh();
  }

  // After the data have changed. The range of keys only grows, so that an edit does not shift the view.
  refresh() {
    const { data } = this;
    const isEditor = data.revision !== undefined;
    const pitches = new Set(data.notes.filter((note) => note.drum === undefined).map((note) => note.pitch));
    this.low = Math.max(Math.min(this.low, Math.min(...pitches) - 2), 0);
    this.high = Math.min(Math.max(this.high, Math.max(...pitches) + 2), 127);
    const kit = data.parts.filter((part) => part.role === "drums");
    const struck = new Set(data.notes.map((note) => note.drum));
    const isShown = (drum, row) => struck.has(row) || (isEditor && kit.length && drum.pitch);
    this.drumRows = data.drums.flatMap((drum, row) => (isShown(drum, row) ? [row] : []));
    this.hasKeys = kit.length < data.parts.length || !this.drumRows.length;
    this.pedal = data.parts.flatMap((part) => part.pedal).sort((a, b) => a[0] - b[0]);
    const labels = ["sections", "chords"].filter((row) => isEditor || data[row]?.length);
    this.rows = ["time", ...(isEditor ? ["beats"] : []), ...labels];
    this.hasWords = this.hasKeys && (isEditor || data.syllables?.length > 0);
    this.top = ROW * this.rows.length;
  }

  measure() {
    const height = this.canvas.clientHeight;
    this.wordsTop = height - (this.hasWords ? ROW : 0);
    const floor = this.wordsTop - (this.pedal.length ? PEDAL_ROW : 0) - 2;
    const fair = (floor - this.top) / (this.hasKeys ? 4 : 1) / this.drumRows.length;
    this.drumHeight = this.hasKeys ? Math.min(DRUM_ROW, fair) : Math.min(fair, 80);
    this.bottom = this.hasKeys ? floor - this.drumHeight * this.drumRows.length : this.top;
    this.fitting = (this.bottom - this.top) / (this.high - this.low + 1);
    this.keyHeight = Math.max(Math.max(this.fitting, KEY_HEIGHTS[0]) * this.#stretch, this.fitting);
    const half = (this.bottom - this.top) / this.keyHeight / 2;
    this.middle = clamp(this.#middle ?? (this.low + this.high) / 2, this.low - 0.5 + half, this.high + 0.5 - half);
  }

  get span() {
    return (this.canvas.clientWidth - GUTTER) / this.scale;
  }

  get overflows() {
    return this.keyHeight > this.fitting + 0.01;
  }

  timeAt(x) {
    return this.start + (x - GUTTER) / this.scale;
  }

  xAt(time) {
    return GUTTER + (time - this.start) * this.scale;
  }

  yAt(pitch) {
    return (this.top + this.bottom) / 2 + (this.middle - pitch) * this.keyHeight;
  }

  pitchAt(y) {
    return Math.round(this.middle + ((this.top + this.bottom) / 2 - y) / this.keyHeight);
  }

  drumAt(y) {
    return this.drumRows[this.drumRows.length - 1 - Math.floor((y - this.bottom) / this.drumHeight)];
  }

  // The name of a row of text, or keys, or drums.
  rowAt(y) {
    if (y < this.top) return this.rows[Math.max(Math.floor(y / ROW), 0)];
    if (y >= this.wordsTop) return "syllables";
    return y < this.bottom ? "keys" : "drums";
  }

  rowTop(name) {
    return name === "syllables" ? this.wordsTop : ROW * this.rows.indexOf(name);
  }

  scrollTo(start) {
    this.start = clamp(start, 0, Math.max(this.data.duration - this.span, 0));
    this.redraw();
  }

  scrollBy(x, y) {
    this.#middle = this.middle - y / this.keyHeight;
    this.measure();
    this.scrollTo(this.start + x / this.scale);
  }

  // The moment `around` stays where it is on the screen.
  zoom(factor, around) {
    const [before, widest] = [this.scale, (this.span * this.scale) / this.data.duration];
    this.scale = clamp(before * factor, Math.min(Math.max(widest, ZOOMS[0]), before), ZOOMS[1]);
    this.scrollTo(around - ((around - this.start) * before) / this.scale);
  }

  zoomKeys(factor) {
    const usual = Math.max(this.fitting, KEY_HEIGHTS[0]);
    this.#stretch = clamp(this.#stretch * factor, this.fitting / usual, Math.max(KEY_HEIGHTS[1] / usual, 1));
    this.redraw();
  }

  // Keeps a moment in view. While playing, the roll moves once the cursor has passed two fifths of it.
  follow(time, isPlaying) {
    const share = (time - this.start) / this.span;
    const holdsTheLoop = this.player.loop?.every((end) => end >= this.start && end <= this.start + this.span);
    if (share < 0 || share > 1 || (isPlaying && share > 0.4 && !holdsTheLoop)) {
      const wanted = isPlaying && share > 0 && share <= 1 ? Math.max(0.4, share - 0.02) : 0.1;
      this.scrollTo(time - wanted * this.span);
    }
  }

  reveal(note) {
    const y = this.yAt(note.pitch);
    if (note.drum === undefined && (y < this.top || y > this.bottom)) this.#middle = note.pitch;
    this.measure();
    this.follow(note.on, false);
  }

  // [x, y, width, height]
  box(note) {
    const x = this.xAt(note.on);
    if (note.drum === undefined) {
      return [x, this.yAt(note.pitch + 0.5), Math.max((note.off - note.on) * this.scale, 2), this.keyHeight];
    }
    const above = this.drumRows.length - 1 - this.drumRows.indexOf(note.drum);
    return [x - 1, this.bottom + above * this.drumHeight + 2, 6, this.drumHeight - 2];
  }

  // The nearest that can be heard, within `reach` px; of several under the point, the last to begin.
  noteAt(x, y, reach = 2, notes = this.data.notes) {
    const row = this.rowAt(y);
    let [nearest, least] = [undefined, reach];
    for (const note of notesBetween(notes, this.timeAt(x - 8 - reach), this.timeAt(x + 8 + reach))) {
      if (row !== (note.drum === undefined ? "keys" : "drums") || !this.player.isAudible(note.part)) continue;
      const [left, top, width, height] = this.box(note);
      const distance = Math.hypot(x - clamp(x, left, left + width), y - clamp(y, top, top + height));
      if (distance <= least) [nearest, least] = [note, distance];
    }
    return nearest;
  }
}
