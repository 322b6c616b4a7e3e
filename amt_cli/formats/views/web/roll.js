// Drawing the piano roll. Only what is in view is drawn, so the length of the piece does not matter.

import { clockTime, firstWhere, notesBetween, pitchName } from "./data.js";
import { Geometry, GUTTER, PEDAL_ROW, ROW } from "./geometry.js";

const BLACK_KEYS = [1, 3, 6, 8, 10];
const TIME_STEPS = [0.1, 0.5, 1, 2, 5, 10, 30, 60, 120, 600]; // s between labels
const NARROWEST_LABEL = 5; // px
const ROW_NAMES = { beats: "bars", sections: "section", chords: "chord" };

export class Roll extends Geometry {
  draggedLoop = null; // [start, end]
  draggedBeat = null; // its time
  frame = null; // [x, y, width, height], while notes are being framed
  marked = null; // the note that is pointed at
  selected = new Set();
  #tiles = new Map();

  draw() {
    const { canvas } = this;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight];
    const [columns, rows] = [width, height].map((size) => Math.round(size * devicePixelRatio));
    if (canvas.width !== columns || canvas.height !== rows) Object.assign(canvas, { width: columns, height: rows });
    this.pen = canvas.getContext("2d");
    this.pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    this.pen.clearRect(0, 0, width, height);
    this.pen.font = "11px system-ui, sans-serif";
    this.pen.textBaseline = "middle";
    this.style = getComputedStyle(canvas);
    this.measure();
    const end = this.start + this.span;
    const notes = notesBetween(this.data.notes, this.start - 0.1, end);
    this.#withinKeys(() => {
      this.#drawKeyRows(width);
      this.#drawSpectrogram(end);
    });
    this.#drawBars(end, width, height);
    this.#withinKeys(() => {
      for (const note of notesBetween(this.data.candidates, this.start, end)) this.#drawCandidate(note);
      for (const note of notes) if (note.drum === undefined) this.#drawNote(note);
    });
    for (const note of notes) if (note.drum !== undefined) this.#drawNote(note);
    this.#drawPedal(end);
    this.#drawRows(end, width);
    this.#drawCursor(height);
    this.#drawGutter(height);
  }

  #withinKeys(draw) {
    this.pen.save();
    this.pen.beginPath();
    this.pen.rect(0, this.top, this.canvas.clientWidth, this.bottom - this.top);
    this.pen.clip();
    draw();
    this.pen.restore();
  }

  // `colour` names one of the style sheet's.
  #use(colour, opacity = 1) {
    this.pen.fillStyle = this.pen.strokeStyle = this.style.getPropertyValue(`--${colour}`);
    this.pen.globalAlpha = opacity;
  }

  #drawKeyRows(width) {
    for (let pitch = this.low; pitch <= this.high; pitch++) {
      this.#use(pitch % 12 ? "black-key" : "line");
      if (BLACK_KEYS.includes(pitch % 12)) this.pen.fillRect(0, this.yAt(pitch + 0.5), width, this.keyHeight);
      if (pitch % 12 === 0) this.pen.fillRect(0, this.yAt(pitch - 0.5), width, 1);
    }
  }

  #drawSpectrogram(end) {
    const { tiles, tile, column, low, high } = this.data.spectrogram ?? { tiles: [] };
    this.pen.globalAlpha = 0.7;
    for (let index = Math.floor(this.start / tile); index < tiles.length && index * tile < end; index++) {
      if (!this.#tiles.has(index)) {
        const src = `data:image/png;base64,${tiles[index]}`;
        this.#tiles.set(index, Object.assign(new Image(), { onload: this.redraw, src }));
      }
      const image = this.#tiles.get(index);
      const size = [image.width * column * this.scale, (high - low + 1) * this.keyHeight];
      if (image.complete) this.pen.drawImage(image, this.xAt(index * tile), this.yAt(high + 0.5), ...size);
    }
  }

  // The numbers of those rising times that lie in view, and of the one before.
  *#inView(items, end, timeOf = (item) => item) {
    const first = Math.max(firstWhere(items, (item) => timeOf(item) > this.start) - 1, 0);
    for (let index = first; index < items.length && timeOf(items[index]) <= end; index++) yield index;
  }

  #drawBars(end, width, height) {
    const { bars = [], beats = [] } = this.data;
    for (const [times, opacity] of [
      [this.scale > 30 ? beats : [], 0.12],
      [bars, 0.45],
    ]) {
      this.#use("faint", opacity);
      for (const index of this.#inView(times, end)) {
        this.pen.fillRect(Math.round(this.xAt(times[index])), this.top, 1, height);
      }
    }
    this.pen.fillRect(0, this.bottom, width, 1);
  }

  #drawRows(end, width) {
    const { pen, data } = this;
    this.#use("panel");
    pen.fillRect(0, 0, width, this.top);
    if (this.hasWords) pen.fillRect(0, this.wordsTop, width, ROW);
    this.#use("line");
    for (let row = 1; row <= this.rows.length; row++) pen.fillRect(0, row * ROW - 1, width, 1);
    this.#use("faint");
    const step = TIME_STEPS.find((seconds) => seconds * this.scale > 70) ?? TIME_STEPS.at(-1);
    for (let count = Math.ceil(this.start / step); count * step < end; count++) {
      pen.fillRect(Math.round(this.xAt(count * step)), 4, 1, ROW - 8);
      pen.fillText(clockTime(count * step, step < 1 ? 1 : 0), this.xAt(count * step) + 4, ROW / 2);
    }
    if (data.beats) this.#drawBeats(end);
    this.#drawLabels("sections", end, "accent", "600 12px");
    this.#drawLabels("chords", end, "ink", "600 13px");
    if (this.hasWords) this.#drawLabels("syllables", end, "ink", "12px");
  }

  #drawBeats(end) {
    const { bars, beats, metres, keys } = this.data;
    const y = this.rowTop("beats");
    for (const index of this.scale > 30 ? this.#inView(beats, end) : []) {
      this.pen.fillRect(Math.round(this.xAt(beats[index])) - 1, y + ROW - 7, 3, 6);
    }
    for (const index of this.#inView(bars, end)) {
      const [time, next] = [bars[index], bars[index + 1] ?? Infinity];
      const isHere = ([start], order) => (order ? Math.abs(start - time) < 0.01 : !index);
      const counted = index >= this.data.firstBar ? index - this.data.firstBar + 1 : "";
      const number = this.data.barNames?.[index] ?? counted;
      const changes = [metres, keys].map((list) => list.findLast(isHere)?.[1] ?? "");
      const x = Math.max(this.xAt(time), index ? -99 : GUTTER);
      this.pen.fillRect(Math.round(this.xAt(time)) - 1, y + 2, 3, ROW - 3);
      if (this.xAt(next) - x > 24) this.pen.fillText([number, ...changes].join("  "), x + 5, y + ROW / 2 - 2);
    }
    if (this.draggedBeat === null) return;
    this.#use("accent");
    this.pen.fillRect(this.xAt(this.draggedBeat) - 1, y, 2, this.wordsTop - y);
  }

  // Each is a start, perhaps an end, and a text. One with too little room is narrowed, or left out.
  #drawLabels(row, end, colour, font) {
    const { pen } = this;
    const labels = this.data[row] ?? [];
    pen.save();
    pen.font = `${font} system-ui, sans-serif`;
    this.#use(colour);
    for (const index of this.#inView(labels, end, ([start]) => start)) {
      const [[start], text] = [labels[index], labels[index].at(-1)];
      if (!text) continue;
      const next = labels.slice(index + 1, index + 4).find((label) => label.at(-1));
      const x = (row === "syllables" ? this.xAt(start) - 3 : Math.max(this.xAt(start), GUTTER)) + 3;
      const room = this.xAt(next?.[0] ?? Infinity) - x - 2;
      const shown = pen.measureText(text).width < 2 * room ? text : "…"; // so that it is not taken for missing
      if (room > NARROWEST_LABEL) pen.fillText(shown, x, this.rowTop(row) + ROW / 2, Math.min(room, 999));
    }
    pen.restore();
  }

  // A louder note is more solid. What the pedal holds after the key's release is pale.
  #drawNote(note) {
    const { pen } = this;
    const [x, y, width, height] = this.box(note);
    const isAudible = this.player.isAudible(note.part);
    const opacity = isAudible || note.part.isHollow ? 0.5 + note.velocity / 254 : 0.12;
    const fingered = note.release === undefined ? width : Math.min((note.release - note.on) * this.scale, width);
    pen.fillStyle = pen.strokeStyle = note.part.colour;
    pen.globalAlpha = opacity / 3;
    pen.fillRect(x, y + 0.5, width - 1, Math.max(height - 1, 1));
    pen.globalAlpha = opacity;
    pen.lineWidth = 2;
    if (note.part.isHollow) pen.strokeRect(x - 1, y - 1, width + 1, height + 2);
    else pen.fillRect(x, y + 0.5, Math.max(fingered - 1, 1.5), Math.max(height - 1, 1));
    if (!isAudible) return;
    if (note.isDoubtful) {
      this.#use("doubt");
      pen.strokeRect(x, y, width - 1, height);
    }
    this.#use("ink");
    if (this.selected.has(note)) pen.strokeRect(x - 1, y - 1, width + 1, height + 2);
    pen.lineWidth = 1;
    if (note === this.marked) pen.strokeRect(x, y, width, height);
    if (note.cents && width > 6) this.#drawBend(note, x, y + height / 2, width);
  }

  #drawCandidate(note) {
    if (!this.player.isAudible(note.part)) return;
    this.pen.strokeStyle = note.part.colour;
    this.pen.globalAlpha = 0.55;
    this.pen.setLineDash([2, 2]);
    this.pen.strokeRect(...this.box(note));
    this.pen.setLineDash([]);
  }

  #drawBend(note, x, y, width) {
    const detuning = 1200 * Math.log2((this.data.tuning ?? 440) / 440); // the rows follow the recording's tuning
    this.pen.beginPath();
    note.cents.forEach((cents, index) => {
      this.pen.lineTo(x + (width * index) / (note.cents.length - 1), y - (this.keyHeight * (cents - detuning)) / 100);
    });
    this.pen.stroke();
  }

  #drawPedal(end) {
    this.#use("accent", 0.7);
    const y = this.wordsTop - PEDAL_ROW + 1;
    for (const [down, up] of this.pedal) {
      if (down > end) break;
      if (up > this.start) this.pen.fillRect(this.xAt(down), y, (up - down) * this.scale - 1, 6);
    }
  }

  #drawCursor(height) {
    const loop = this.draggedLoop ?? this.player.loop;
    this.#use("accent", 0.12);
    if (this.frame) this.pen.fillRect(...this.frame);
    if (loop) {
      const [x, width] = [this.xAt(loop[0]), (loop[1] - loop[0]) * this.scale];
      this.pen.fillRect(x, 0, width, height);
      this.#use("accent");
      this.pen.fillRect(x, 0, width, 3);
      for (const side of [x, x + width - 4]) this.pen.fillRect(side, 0, 4, ROW);
    }
    this.#use("accent");
    this.pen.fillRect(this.xAt(this.player.position), 0, 2, height);
  }

  #drawGutter(height) {
    const { pen } = this;
    this.#use("panel");
    pen.fillRect(0, 0, GUTTER, height);
    this.#use("faint");
    this.#withinKeys(() => {
      for (let pitch = this.low; pitch <= this.high; pitch++) {
        const y = this.yAt(pitch);
        if (pitch % 12 === 0) pen.fillText(pitchName(pitch), 6, y);
        if (BLACK_KEYS.includes(pitch % 12))
          pen.fillRect(GUTTER - 12, y - 0.4 * this.keyHeight, 12, 0.8 * this.keyHeight);
      }
    });
    pen.font = "9px system-ui, sans-serif";
    for (const row of this.rows) pen.fillText(ROW_NAMES[row] ?? "", 4, this.rowTop(row) + ROW / 2);
    for (const drum of this.drumHeight > 7 ? this.drumRows : []) {
      const name = this.data.drums[drum].name.replace(" hi-hat", "");
      pen.fillText(name, 4, this.box({ drum, on: 0 })[1] + this.drumHeight / 2 - 1, GUTTER - 6);
    }
    if (this.pedal.length) pen.fillText("pedal", 4, this.wordsTop - PEDAL_ROW / 2);
    if (this.hasWords) pen.fillText("words", 4, this.wordsTop + ROW / 2);
  }
}
