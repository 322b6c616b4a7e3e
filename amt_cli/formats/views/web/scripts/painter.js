// Drawing the piano roll on its canvas.

/** @import {Label, Note} from "#types" */
/** @import {Geometry, TextRow} from "#viewer/geometry.js" */
/** @import {Stretch} from "#viewer/player.js" */

import { GUTTER, PEDAL_ROW, ROW } from "#viewer/geometry.js";
import { clockTime, pitchName } from "#viewer/names.js";
import { firstWhere } from "#viewer/numbers.js";

const BLACK_KEYS = [1, 3, 6, 8, 10];
const TIME_STEPS = [0.1, 0.5, 1, 2, 5, 10, 30, 60, 120, 600]; // s between labels
const NARROWEST_LABEL = 5; // px
const SHOWS_BEATS = 30; // px a second
/** @type {Partial<Record<TextRow, string>>} */
const ROW_NAMES = { beats: "bars", sections: "section", chords: "chord" };

export class Painter {
  /** @type {Map<number, HTMLImageElement>} */
  #tiles = new Map();
  #width = 0;
  #height = 0;
  #end = 0; // the time at the right edge

  /** @param {Geometry} roll */
  constructor(roll) {
    this.roll = roll;
    this.music = roll.stage.music;
    this.pen = /** @type {CanvasRenderingContext2D} */ (roll.canvas.getContext("2d"));
    this.style = getComputedStyle(roll.canvas);
  }

  /** Clears the canvas, and draws what lies behind the notes. */
  begin() {
    const { pen, roll } = this;
    const { canvas } = roll;
    [this.#width, this.#height] = [canvas.clientWidth, canvas.clientHeight];
    const [width, height] = [this.#width, this.#height].map((size) => Math.round(size * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.clearRect(0, 0, this.#width, this.#height);
    pen.font = "11px system-ui, sans-serif";
    pen.textBaseline = "middle";
    roll.measure();
    this.#end = roll.start + roll.span;
    this.withinKeys(() => {
      this.#keyRows();
      this.#spectrogram();
    });
    this.#barLines();
  }

  /** @param {() => void} draw */
  withinKeys(draw) {
    const { pen, roll } = this;
    pen.save();
    pen.beginPath();
    pen.rect(0, roll.top, this.#width, roll.bottom - roll.top);
    pen.clip();
    draw();
    pen.restore();
  }

  /** @param {string} colour one that the style sheet names */
  use(colour, opacity = 1) {
    this.pen.fillStyle = this.pen.strokeStyle = this.style.getPropertyValue(`--${colour}`);
    this.pen.globalAlpha = opacity;
  }

  /** @param {Note[]} notes @param {(note: Note) => number} outlineOf its width (px) */
  notes(notes, outlineOf) {
    this.withinKeys(() => {
      for (const note of notes) if (note.drum === undefined) this.#note(note, outlineOf(note));
    });
    for (const note of notes) if (note.drum !== undefined) this.#note(note, outlineOf(note));
    this.#pedal();
  }

  rows() {
    const { pen, roll } = this;
    this.use("panel");
    pen.fillRect(0, 0, this.#width, roll.top);
    if (roll.hasWords) pen.fillRect(0, roll.wordsTop, this.#width, ROW);
    this.use("line");
    for (let row = 1; row <= roll.rows.length; row++) pen.fillRect(0, row * ROW - 1, this.#width, 1);
    this.use("faint");
    const step = TIME_STEPS.find((seconds) => seconds * roll.scale > 70) ?? Math.max(...TIME_STEPS);
    for (let count = Math.ceil(roll.start / step); count * step < this.#end; count++) {
      pen.fillRect(Math.round(roll.xAt(count * step)), 4, 1, ROW - 8);
      pen.fillText(clockTime(count * step, step < 1 ? 1 : 0), roll.xAt(count * step) + 4, ROW / 2);
    }
    if (roll.rows.includes("beats")) this.#beats();
    this.#labels("sections", "accent", "600 12px");
    this.#labels("chords", "ink", "600 13px");
    if (roll.hasWords) this.#labels("syllables", "ink", "12px");
  }

  /** @param {Stretch | null} loop */
  cursor(loop) {
    const { pen, roll } = this;
    if (loop) {
      const [x, width] = [roll.xAt(loop[0]), (loop[1] - loop[0]) * roll.scale];
      this.use("accent", 0.12);
      pen.fillRect(x, 0, width, this.#height);
      this.use("accent");
      pen.fillRect(x, 0, width, 3);
      for (const side of [x, x + width - 4]) pen.fillRect(side, 0, 4, ROW);
    }
    this.use("accent");
    pen.fillRect(roll.xAt(roll.stage.player.position), 0, 2, this.#height);
  }

  gutter() {
    const { pen, roll } = this;
    this.use("panel");
    pen.fillRect(0, 0, GUTTER, this.#height);
    this.use("faint");
    this.withinKeys(() => {
      for (let pitch = roll.low; pitch <= roll.high; pitch++) {
        const y = roll.yAt(pitch);
        if (pitch % 12 === 0) pen.fillText(pitchName(pitch), 6, y);
        if (BLACK_KEYS.includes(pitch % 12))
          pen.fillRect(GUTTER - 12, y - 0.4 * roll.keyHeight, 12, 0.8 * roll.keyHeight);
      }
    });
    pen.font = "9px system-ui, sans-serif";
    for (const row of roll.rows) pen.fillText(ROW_NAMES[row] ?? "", 4, roll.rowTop(row) + ROW / 2);
    for (const drum of roll.drumHeight > 7 ? roll.drumRows : []) {
      const name = this.music.drums[drum].name.replace(" hi-hat", "");
      pen.fillText(name, 4, roll.drumTop(drum) + roll.drumHeight / 2 - 1, GUTTER - 6);
    }
    if (roll.pedal.length) pen.fillText("pedal", 4, roll.wordsTop - PEDAL_ROW / 2);
    if (roll.hasWords) pen.fillText("words", 4, roll.wordsTop + ROW / 2);
  }

  #keyRows() {
    const { pen, roll } = this;
    for (let pitch = roll.low; pitch <= roll.high; pitch++) {
      this.use(pitch % 12 ? "black-key" : "line");
      if (BLACK_KEYS.includes(pitch % 12)) pen.fillRect(0, roll.yAt(pitch + 0.5), this.#width, roll.keyHeight);
      if (pitch % 12 === 0) pen.fillRect(0, roll.yAt(pitch - 0.5), this.#width, 1);
    }
  }

  #spectrogram() {
    const { pen, roll } = this;
    if (!this.music.recording.spectrogram) return;
    const { tiles, tile, column, low, high } = this.music.recording.spectrogram;
    pen.globalAlpha = 0.7;
    for (let index = Math.floor(roll.start / tile); index < tiles.length && index * tile < this.#end; index++) {
      const image =
        this.#tiles.get(index) ??
        Object.assign(new Image(), { onload: roll.stage.redraw, src: `data:image/png;base64,${tiles[index]}` });
      this.#tiles.set(index, image);
      const [width, height] = [image.width * column * roll.scale, (high - low + 1) * roll.keyHeight];
      if (image.complete) pen.drawImage(image, roll.xAt(index * tile), roll.yAt(high + 0.5), width, height);
    }
  }

  /**
   * The indices of the items that lie in view, and of the one before.
   * @template T
   * @param {readonly T[]} items @param {(item: T) => number} timeOf
   */
  *#inView(items, timeOf) {
    const first = Math.max(firstWhere(items, (item) => timeOf(item) > this.roll.start) - 1, 0);
    for (let index = first; index < items.length && timeOf(items[index]) <= this.#end; index++) yield index;
  }

  #barLines() {
    const { pen, roll, music } = this;
    /** @param {number[]} times @param {number} opacity */
    const draw = (times, opacity) => {
      this.use("faint", opacity);
      for (const index of this.#inView(times, Number))
        pen.fillRect(Math.round(roll.xAt(times[index])), roll.top, 1, this.#height);
    };
    if (roll.scale > SHOWS_BEATS && roll.rows.includes("beats")) draw(music.grid.beats, 0.12);
    draw(music.lines, 0.45);
    pen.fillRect(0, roll.bottom, this.#width, 1);
  }

  #beats() {
    const [{ pen, roll }, { bars, beats }] = [this, this.music.grid];
    const y = roll.rowTop("beats");
    for (const index of roll.scale > SHOWS_BEATS ? this.#inView(beats, Number) : []) {
      pen.fillRect(Math.round(roll.xAt(beats[index])) - 1, y + ROW - 7, 3, 6);
    }
    for (const index of this.#inView(bars, (bar) => bar.start)) {
      const [{ name, start, end, metre, key }, before] = [bars[index], bars[index - 1]];
      const text = [name, metre === before?.metre ? "" : metre, key === before?.key ? "" : key].join("  ");
      const x = Math.max(roll.xAt(start), index ? -99 : GUTTER);
      pen.fillRect(Math.round(roll.xAt(start)) - 1, y + 2, 3, ROW - 3);
      if (roll.xAt(end) - x > 24) pen.fillText(text, x + 5, y + ROW / 2 - 2);
    }
  }

  /**
   * One with too little room is narrowed, or left out.
   * @param {"sections" | "chords" | "syllables"} row @param {string} colour @param {string} font
   */
  #labels(row, colour, font) {
    const { pen, roll } = this;
    /** @type {Label[]} */
    const labels = this.music.labels[row];
    pen.save();
    pen.font = `${font} system-ui, sans-serif`;
    this.use(colour);
    for (const index of this.#inView(labels, (label) => label.start)) {
      const { start, text } = labels[index];
      const x = (row === "syllables" ? roll.xAt(start) - 3 : Math.max(roll.xAt(start), GUTTER)) + 3;
      const room = roll.xAt(labels[index + 1]?.start ?? Infinity) - x - 2;
      const shown = pen.measureText(text).width < 2 * room ? text : "…"; // so that it is not taken for missing
      if (room > NARROWEST_LABEL) pen.fillText(shown, x, roll.rowTop(row) + ROW / 2, Math.min(room, 999));
    }
    pen.restore();
  }

  /**
   * A louder note is more solid. What the pedal holds after the key's release is pale.
   * @param {Note} note @param {number} outline
   */
  #note(note, outline) {
    const { pen, roll } = this;
    const [x, y, width, height] = roll.box(note);
    const [part, isAudible] = [this.music.parts[note.part], this.music.isAudible(note)];
    const isHollow = part.isHollow || note.status === "missed";
    const opacity = isAudible || part.isHollow ? 0.5 + note.velocity / 254 : 0.12;
    const fingered = note.release === undefined ? width : Math.min((note.release - note.on) * roll.scale, width);
    pen.fillStyle = pen.strokeStyle = part.colour;
    pen.globalAlpha = opacity / 3;
    pen.fillRect(x, y + 0.5, width - 1, Math.max(height - 1, 1));
    pen.globalAlpha = opacity;
    pen.lineWidth = 2;
    if (isHollow) pen.strokeRect(x - 1, y - 1, width + 1, height + 2);
    else pen.fillRect(x, y + 0.5, Math.max(fingered - 1, 1.5), Math.max(height - 1, 1));
    if (!isAudible) return;
    this.use("doubt");
    if (note.isDoubtful) pen.strokeRect(x, y, width - 1, height);
    this.use("ink");
    pen.lineWidth = outline;
    if (outline) pen.strokeRect(x - 1, y - 1, width + 1, height + 2);
    pen.lineWidth = 1;
    if (note.cents && width > 6) this.#bend(note.cents, x, y + height / 2, width);
  }

  /** @param {number[]} curve in cents @param {number} x @param {number} y @param {number} width */
  #bend(curve, x, y, width) {
    const detuning = 1200 * Math.log2(this.music.tuning / 440); // the rows follow the recording's tuning
    this.pen.beginPath();
    for (const [index, cents] of curve.entries()) {
      this.pen.lineTo(x + (width * index) / (curve.length - 1), y - (this.roll.keyHeight * (cents - detuning)) / 100);
    }
    this.pen.stroke();
  }

  #pedal() {
    const { pen, roll } = this;
    this.use("accent", 0.7);
    for (const [down, up] of roll.pedal) {
      if (down > this.#end) break;
      if (up > roll.start) pen.fillRect(roll.xAt(down), roll.wordsTop - PEDAL_ROW + 1, (up - down) * roll.scale - 1, 6);
    }
  }
}
