// The piano roll. Only what is in view is drawn, so the length of the piece does not matter.

import { clamp, clockTime, firstWhere, notesBetween, pitchName } from "./data.js";

const GUTTER = 44; // px, for the keys' names
const RULER = 20; // px of each row above the notes: the time, and the chords
const DRUM_ROW = 11; // px
const PEDAL_ROW = 10; // px
const BLACK_KEYS = [1, 3, 6, 8, 10];
const TIME_STEPS = [0.1, 0.5, 1, 2, 5, 10, 30, 60, 120, 600]; // s between labels
const ZOOMS = [4, 1200]; // px a second

export class Roll {
  start = 0; // the time at the left edge
  scale = 90; // px a second
  selection = null; // [start, end], while it is dragged
  marked = null; // the note that is pointed at
  #tiles = new Map();

  constructor(canvas, data, player, redraw) {
    Object.assign(this, { canvas, data, player, redraw, pen: canvas.getContext("2d") });
    const pitches = [...new Set(data.notes.filter((note) => note.drum === undefined).map((note) => note.pitch))];
    this.low = Math.min(57, ...pitches) - 2;
    this.high = Math.max(74, ...pitches) + 2;
    this.drumRows = data.drums.map((_, row) => row).filter((row) => data.notes.some((note) => note.drum === row));
    this.pedal = data.parts.flatMap((part) => part.pedal).sort((a, b) => a[0] - b[0]);
    this.top = data.chords?.length ? 2 * RULER : RULER;
  }

  get span() {
    return (this.canvas.clientWidth - GUTTER) / this.scale;
  }

  timeAt(x) {
    return this.start + (x - GUTTER) / this.scale;
  }

  xAt(time) {
    return GUTTER + (time - this.start) * this.scale;
  }

  scrollTo(start) {
    this.start = clamp(start, 0, Math.max(this.data.duration - this.span, 0));
    this.redraw();
  }

  // The moment `around` stays where it is on the screen.
  zoom(factor, around) {
    const [before, widest] = [this.scale, (this.span * this.scale) / this.data.duration];
    this.scale = clamp(before * factor, Math.min(Math.max(widest, ZOOMS[0]), before), ZOOMS[1]);
    this.scrollTo(around - ((around - this.start) * before) / this.scale);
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

  // [x, y, width, height]
  box(note) {
    const x = this.xAt(note.on);
    if (note.drum === undefined) {
      return [x, this.#yAt(note.pitch + 0.5), Math.max((note.off - note.on) * this.scale, 2), this.keyHeight];
    }
    const above = this.drumRows.length - 1 - this.drumRows.indexOf(note.drum);
    return [x - 1, this.bottom + above * DRUM_ROW + 2, 6, DRUM_ROW - 2];
  }

  noteAt(x, y) {
    const near = notesBetween(this.data.notes, this.timeAt(x - 8), this.timeAt(x + 8));
    return near.findLast((note) => {
      const [left, top, width, height] = this.box(note);
      return x >= left - 2 && x <= left + width + 2 && y >= top - 1 && y <= top + height + 1;
    });
  }

  draw() {
    const { canvas, pen } = this;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight];
    const [columns, rows] = [width, height].map((size) => Math.round(size * devicePixelRatio));
    if (canvas.width !== columns || canvas.height !== rows) Object.assign(canvas, { width: columns, height: rows });
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.clearRect(0, 0, width, height);
    pen.font = "11px system-ui, sans-serif";
    pen.textBaseline = "middle";
    this.style = getComputedStyle(canvas);
    this.bottom = height - DRUM_ROW * this.drumRows.length - (this.pedal.length ? PEDAL_ROW : 0) - 2;
    this.keyHeight = (this.bottom - this.top) / (this.high - this.low + 1);
    const end = this.start + this.span;
    this.#drawKeyRows(width);
    this.#drawSpectrogram(end);
    this.#drawRuler(end, width, height);
    this.#drawNotes(end);
    this.#drawPedal(end, height);
    this.#drawCursor(height);
    this.#drawGutter(height);
  }

  #yAt(pitch) {
    return this.top + (this.high + 0.5 - pitch) * this.keyHeight;
  }

  // `colour` names one of the style sheet's.
  #use(colour, opacity = 1) {
    this.pen.fillStyle = this.style.getPropertyValue(`--${colour}`);
    this.pen.globalAlpha = opacity;
  }

  #drawKeyRows(width) {
    for (let pitch = this.low; pitch <= this.high; pitch++) {
      this.#use(pitch % 12 ? "black-key" : "line");
      if (BLACK_KEYS.includes(pitch % 12)) this.pen.fillRect(0, this.#yAt(pitch + 0.5), width, this.keyHeight);
      if (pitch % 12 === 0) this.pen.fillRect(0, this.#yAt(pitch - 0.5), width, 1);
    }
  }

  #drawSpectrogram(end) {
    const { tiles, tile, column, low, high } = this.data.spectrogram ?? { tiles: [] };
    this.pen.save();
    this.pen.beginPath();
    this.pen.rect(GUTTER, this.top, this.canvas.clientWidth, this.bottom - this.top);
    this.pen.clip();
    this.pen.globalAlpha = 0.8;
    for (let index = Math.floor(this.start / tile); index < tiles.length && index * tile < end; index++) {
      if (!this.#tiles.has(index)) {
        const src = `data:image/png;base64,${tiles[index]}`;
        this.#tiles.set(index, Object.assign(new Image(), { onload: this.redraw, src }));
      }
      const image = this.#tiles.get(index);
      const size = [image.width * column * this.scale, (high - low + 1) * this.keyHeight];
      if (image.complete) this.pen.drawImage(image, this.xAt(index * tile), this.#yAt(high + 0.5), ...size);
    }
    this.pen.restore();
  }

  #drawRuler(end, width, height) {
    const { pen } = this;
    const { bars = [], chords = [] } = this.data;
    this.#use("panel");
    pen.fillRect(0, 0, width, this.top);
    this.#use("faint", 0.4);
    pen.fillRect(0, this.bottom, width, 1);
    for (const bar of bars.slice(firstWhere(bars, (time) => time >= this.start))) {
      if (bar > end) break;
      pen.fillRect(Math.round(this.xAt(bar)), this.top, 1, height);
    }
    this.#use("faint");
    const step = TIME_STEPS.find((seconds) => seconds * this.scale > 70) ?? TIME_STEPS.at(-1);
    for (let count = Math.ceil(this.start / step); count * step < end; count++) {
      pen.fillRect(Math.round(this.xAt(count * step)), 4, 1, RULER - 8);
      pen.fillText(clockTime(count * step, step < 1 ? 1 : 0), this.xAt(count * step) + 4, RULER / 2);
    }
    this.#use("ink");
    pen.save();
    pen.font = "600 13px system-ui, sans-serif";
    for (const [start, stop, symbol] of chords.slice(firstWhere(chords, (chord) => chord[1] > this.start))) {
      if (start > end) break;
      const x = Math.max(this.xAt(start), GUTTER) + 3;
      if (x + pen.measureText(symbol).width < this.xAt(stop)) pen.fillText(symbol, x, 1.5 * RULER);
    }
    pen.restore();
  }

  // A louder note is more solid. What the pedal holds after the key's release is pale.
  #drawNotes(end) {
    const { pen } = this;
    for (const note of notesBetween(this.data.notes, this.start - 0.1, end)) {
      const [x, y, width, height] = this.box(note);
      const opacity = this.player.isAudible(note.part) ? 0.5 + note.velocity / 254 : 0.12;
      const fingered = note.release === undefined ? width : (note.release - note.on) * this.scale;
      pen.fillStyle = note.part.colour;
      pen.globalAlpha = opacity / 3;
      pen.fillRect(x, y + 0.5, width - 1, Math.max(height - 1, 1));
      pen.globalAlpha = opacity;
      pen.fillRect(x, y + 0.5, Math.max(fingered - 1, 1.5), Math.max(height - 1, 1));
      if (note.cents && width > 6) this.#drawBend(note, x, y + height / 2, width);
    }
    if (!this.marked) return;
    pen.globalAlpha = 1;
    pen.strokeStyle = this.style.getPropertyValue("--ink");
    pen.strokeRect(...this.box(this.marked));
  }

  #drawBend(note, x, y, width) {
    const detuning = 1200 * Math.log2((this.data.tuning ?? 440) / 440); // the rows follow the recording's tuning
    this.pen.strokeStyle = this.style.getPropertyValue("--ink");
    this.pen.beginPath();
    note.cents.forEach((cents, index) => {
      this.pen.lineTo(x + (width * index) / (note.cents.length - 1), y - (this.keyHeight * (cents - detuning)) / 100);
    });
    this.pen.stroke();
  }

  #drawPedal(end, height) {
    this.#use("accent", 0.7);
    for (const [down, up] of this.pedal) {
      if (down > end) break;
      if (up > this.start) this.pen.fillRect(this.xAt(down), height - PEDAL_ROW + 1, (up - down) * this.scale - 1, 6);
    }
  }

  #drawCursor(height) {
    const loop = this.selection ?? this.player.loop;
    if (loop) {
      const [x, width] = [this.xAt(loop[0]), (loop[1] - loop[0]) * this.scale];
      this.#use("accent", 0.12);
      this.pen.fillRect(x, 0, width, height);
      this.#use("accent");
      this.pen.fillRect(x, 0, width, 3);
    }
    this.#use("accent");
    this.pen.fillRect(this.xAt(this.player.position), 0, 2, height);
  }

  #drawGutter(height) {
    const { pen } = this;
    this.#use("panel");
    pen.fillRect(0, 0, GUTTER, height);
    this.#use("faint");
    for (let pitch = this.low; pitch <= this.high; pitch++) {
      const y = this.#yAt(pitch);
      if (pitch % 12 === 0) pen.fillText(pitchName(pitch), 6, y);
      if (BLACK_KEYS.includes(pitch % 12))
        pen.fillRect(GUTTER - 12, y - 0.4 * this.keyHeight, 12, 0.8 * this.keyHeight);
    }
    pen.font = "9px system-ui, sans-serif";
    for (const drum of this.drumRows) {
      const name = this.data.drums[drum].name.replace(" hi-hat", "");
      pen.fillText(name, 4, this.box({ drum, on: 0 })[1] + DRUM_ROW / 2, GUTTER - 6);
    }
    if (this.pedal.length) pen.fillText("pedal", 4, height - PEDAL_ROW / 2);
  }
}
