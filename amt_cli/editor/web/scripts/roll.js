// The piano roll as a place to edit.

/** @import {Note} from "#types" */
/** @import {Editor} from "#editor/editor.js" */
/** @import {Row} from "#editor/labels.js" */
/** @import {Gesture} from "#viewer/pointer.js" */

import { LEAST_STEP } from "#editor/ruler.js";
import { GUTTER } from "#viewer/geometry.js";
import { clamp, nearest } from "#viewer/numbers.js";
import { pointOf } from "#viewer/pointer.js";
import { Roll } from "#viewer/roll.js";

const NOTE_END = 7; // px by which it is lengthened
const LABEL_WIDTH = 44; // px from its start, within which a click means that label
const STILL = { seconds: 0, semitones: 0, growth: 0 };
/** @type {Record<string, string>} */
const CURSORS = { beats: "col-resize", sections: "text", chords: "text", syllables: "text" };

/** @param {MouseEvent} event */
const reachOf = (event) => (event instanceof PointerEvent && event.pointerType === "touch" ? 12 : 2); // px

export class EditorRoll extends Roll {
  #dragged = STILL; // how far the selection is shown from where it is
  /** @type {number | null} */
  #draggedBeat = null;
  /** @type {[x: number, y: number, width: number, height: number] | null} */
  #frame = null;

  /** @param {HTMLCanvasElement} canvas @param {Editor} editor */
  constructor(canvas, editor) {
    super(canvas, editor.stage, true);
    this.editor = editor;
    canvas.addEventListener("dblclick", (event) => editor.writing.isOn || this.#found(event) || this.#addAt(event));
    canvas.addEventListener("pointermove", (event) => {
      if (!event.buttons) canvas.style.cursor = this.#cursorFor(event);
    });
  }

  /** Where a label is typed. @param {Row} row @param {number} time */
  pointFor(row, time) {
    const { left, top } = this.canvas.getBoundingClientRect();
    return { x: left + Math.max(this.xAt(time), GUTTER), y: top + this.rowTop(row) + (row === "syllables" ? -28 : -3) };
  }

  /** @protected @param {Note[]} notes */
  drawNotes(notes) {
    const [{ selection, session }, { painter }] = [this.editor, this];
    painter.withinKeys(() => {
      for (const note of session.candidates.between(this.start, this.start + this.span)) {
        if (this.stage.music.isAudible(note)) this.#drawCandidate(note, note === selection.offered);
      }
    });
    const { seconds, semitones, growth } = this.#dragged;
    /** @param {Note} note @returns {Note} */
    const asDragged = (note) => ({
      ...note,
      on: note.on + seconds,
      off: Math.max(note.off + growth, note.on + LEAST_STEP) + seconds,
      release: note.release && Math.max(note.release + growth, note.on + LEAST_STEP) + seconds,
      pitch: note.pitch + semitones,
    });
    const chosen = notes.filter(({ id }) => selection.ids.has(id)).map(asDragged);
    const others = notes.filter(({ id }) => !selection.ids.has(id));
    painter.notes([...others, ...chosen], (note) => (selection.ids.has(note.id) ? 2 : Number(note === this.marked)));
  }

  /** @protected */
  drawOverlay() {
    const [{ pen }, y] = [this.painter, this.rowTop("beats")];
    this.painter.use("accent");
    if (this.#draggedBeat !== null) pen.fillRect(this.xAt(this.#draggedBeat) - 1, y, 2, this.wordsTop - y);
    this.painter.use("doubt");
    for (const tap of this.editor.tapping.times) pen.fillRect(this.xAt(tap) - 1, y, 2, this.wordsTop - y);
    this.painter.use("accent", 0.12);
    if (this.#frame) pen.fillRect(...this.#frame);
  }

  /** @protected @param {PointerEvent} press @returns {Gesture} */
  gestureFor(press) {
    const row = this.rowAt(press.offsetY);
    if (row === "time") return super.gestureFor(press);
    if (row === "beats") return this.#onBeats(press);
    if (row === "keys" || row === "drums") return this.#onNotes(press);
    return { click: () => this.#typeAt(row, press.offsetX) };
  }

  /** @param {Note} note @param {boolean} isOffered */
  #drawCandidate(note, isOffered) {
    const { pen } = this.painter;
    this.painter.use(isOffered ? "accent" : "ink", isOffered ? 1 : 0.6);
    pen.lineWidth = isOffered ? 3 : 1;
    pen.setLineDash([2, 2]);
    pen.strokeRect(...this.box(note));
    pen.setLineDash([]);
  }

  /** The note under a pointer, or else the nearly heard one. @param {MouseEvent} event */
  #found(event) {
    const point = pointOf(event);
    return (
      this.noteAt(...point, reachOf(event)) ?? this.noteAt(...point, reachOf(event) / 2, this.editor.session.candidates)
    );
  }

  /** @param {Note} note @param {PointerEvent} event */
  #isAtTheEnd(note, event) {
    const [x, , width] = this.box(note);
    return note.drum === undefined && event.offsetX > x + width - Math.min(NOTE_END + reachOf(event), width / 3);
  }

  /** @param {PointerEvent} event */
  #cursorFor(event) {
    const note = this.#found(event);
    if (!note) return CURSORS[this.rowAt(event.offsetY)] ?? "";
    if (!note.written) return "copy";
    return this.#isAtTheEnd(note, event) ? "ew-resize" : "move";
  }

  /** @param {Row} row @param {number} x */
  #typeAt(row, x) {
    const [{ labels }, time] = [this.editor, this.timeAt(x)];
    const start = this.stage.music.labels[row].findLast((label) => label.start <= time + 0.02)?.start;
    const isOnIt = row !== "syllables" && start !== undefined && x - Math.max(this.xAt(start), GUTTER) < LABEL_WIDTH;
    labels.openBefore(row, isOnIt ? start : this.timeAt(x + 4));
  }

  /** @param {MouseEvent} event */
  #addAt(event) {
    const [{ editor }, time, row] = [this, this.timeAt(event.offsetX), this.rowAt(event.offsetY)];
    const on = editor.snapped(time, event, editor.snapped(time, event) > time + 0.03 ? -1 : 0);
    const isADrum = row === "drums";
    const pitch = isADrum
      ? this.stage.music.drums[this.drumAt(event.offsetY) ?? -1]?.pitch
      : this.pitchAt(event.offsetY);
    if (pitch !== undefined && (isADrum || row === "keys"))
      editor.session.inTurn(() => editor.writing.add(on, pitch, isADrum));
  }

  /** A first click lets a nearly heard note be heard, and a second takes it. @param {PointerEvent} press @returns {Gesture} */
  #onNotes(press) {
    const [{ editor }, note] = [this, this.#found(press)];
    if (note?.written) return this.#dragging(note, press);
    const click = () => {
      if (note)
        return editor.session.inTurn(() =>
          note === editor.selection.offered ? editor.doubts.keep() : editor.doubts.offer(note),
        );
      if (editor.writing.isOn) return this.#addAt(press);
      editor.select([]);
      this.stage.player.seek(this.timeAt(press.offsetX));
    };
    return {
      click,
      ...(press.pointerType === "touch" && !editor.isSelectingMany ? this.#panning(press) : this.#framing(press)),
    };
  }

  /** The notes follow the pointer, and stay where they are dropped until the edit has been made. @param {Note} note @param {PointerEvent} press @returns {Gesture} */
  #dragging(note, press) {
    const [{ editor }, lengthens] = [this, this.#isAtTheEnd(note, press)];
    const edge = lengthens ? note.off : note.on;
    const cancel = () => {
      this.#dragged = STILL;
      this.stage.redraw();
    };
    /** @param {PointerEvent} event */
    const drag = (event) => {
      if (!editor.selection.ids.has(note.id))
        editor.select(editor.isAdding(press) ? [note, ...editor.selection.notes] : [note]);
      const across = event.offsetX - press.offsetX;
      let seconds = Math.abs(across) < NOTE_END ? 0 : editor.snapped(edge + across / this.scale, event) - edge;
      let semitones =
        lengthens || note.drum !== undefined ? 0 : Math.round((press.offsetY - event.offsetY) / this.keyHeight);
      for (const { on, pitch } of lengthens ? [] : editor.selection.notes) {
        [seconds, semitones] = [Math.max(seconds, -on), clamp(semitones, -pitch, 127 - pitch)];
      }
      if (semitones !== this.#dragged.semitones) this.stage.player.touch([{ ...note, pitch: note.pitch + semitones }]);
      this.#dragged = lengthens ? { ...STILL, growth: seconds } : { ...STILL, seconds, semitones };
    };
    const drop = () => {
      const { seconds, semitones, growth } = this.#dragged;
      editor.session.inTurn(async () => {
        if (growth) await editor.edit({ name: "lengthen", seconds: growth });
        else if (seconds || semitones) await editor.edit({ name: "move", seconds, semitones });
        cancel();
      });
    };
    return { click: () => editor.choose(note, press), drag, drop, cancel };
  }

  /** @param {PointerEvent} press @returns {Gesture} */
  #framing(press) {
    const { editor } = this;
    const kept = editor.isAdding(press) ? editor.selection.notes : [];
    /** @param {PointerEvent} event */
    const drag = ({ offsetX, offsetY }) => {
      const [left, top] = [Math.min(press.offsetX, offsetX), Math.min(press.offsetY, offsetY)];
      const [width, height] = [Math.abs(offsetX - press.offsetX), Math.abs(offsetY - press.offsetY)];
      this.#frame = [left, top, width, height];
      const framed = this.stage.music.notes.between(this.timeAt(left), this.timeAt(left + width)).filter((note) => {
        const [, y, , noteHeight] = this.box(note);
        return y + noteHeight > top && y < top + height;
      });
      editor.select([...kept, ...framed]);
    };
    const cancel = () => {
      this.#frame = null;
    };
    return { drag, drop: cancel, cancel };
  }

  /** @param {PointerEvent} press @returns {Gesture} */
  #panning(press) {
    let [x, y] = pointOf(press);
    /** @param {PointerEvent} event */
    const drag = (event) => {
      this.scrollBy(x - event.offsetX, y - event.offsetY);
      [x, y] = pointOf(event);
    };
    return { drag };
  }

  /** @param {PointerEvent} press @returns {Gesture} */
  #onBeats(press) {
    const [{ session }, time] = [this.editor, nearest(this.stage.music.grid.beats, this.timeAt(press.offsetX)) ?? 0];
    const cancel = () => {
      this.#draggedBeat = null;
    };
    return {
      click: () => {
        this.editor.select([]);
        this.stage.player.seek(time);
      },
      drag: (event) => {
        this.#draggedBeat = this.timeAt(event.offsetX);
      },
      drop: (event) => {
        session.inTurn(() => session.send({ name: "beat", time, to: this.timeAt(event.offsetX) }));
        cancel();
      },
      cancel,
    };
  }
}
