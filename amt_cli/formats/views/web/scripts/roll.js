// The piano roll as a view: what it follows, which note it describes, and what a press on it does.

/** @import {Note} from "#types" */
/** @import {Stretch} from "#viewer/player.js" */
/** @import {Gesture} from "#viewer/pointer.js" */
/** @import {Stage} from "#viewer/stage.js" */

import { byId } from "#viewer/dom.js";
import { Geometry } from "#viewer/geometry.js";
import { clockTime } from "#viewer/names.js";
import { clamp, firstWhere } from "#viewer/numbers.js";
import { Painter } from "#viewer/painter.js";
import { followPresses, followWheelAndFingers, looping, pointOf } from "#viewer/pointer.js";

export class Roll extends Geometry {
  /** @type {Note | undefined} the one that is pointed at */
  marked;
  /** @type {Stretch | null} one that is being dragged */
  #loop = null;

  /** @param {HTMLCanvasElement} canvas @param {Stage} stage */
  constructor(canvas, stage, showsEmptyRows = false) {
    super(canvas, stage, showsEmptyRows);
    /** @protected */
    this.painter = new Painter(this);
    followPresses(canvas, (press) => this.gestureFor(press), stage.redraw);
    followWheelAndFingers(this);
    canvas.addEventListener("pointerdown", (event) => this.describe(this.noteAt(...pointOf(event))));
    canvas.addEventListener("pointermove", (event) =>
      this.describe(event.buttons ? undefined : this.noteAt(...pointOf(event))),
    );
    canvas.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && this.describe());
    canvas.addEventListener("wheel", () => this.describe(), { passive: true });
    stage.music.addEventListener("change", () => this.describe());
  }

  /** Only what is in view is drawn, so the length of the piece does not matter. @param {boolean} follows */
  draw(follows) {
    const [{ player }, { start, painter }] = [this.stage, this];
    if (follows && !this.#loop) this.follow(player.cursor, player.isRunning);
    if (player.isRunning && this.start !== start && this.marked) this.describe();
    painter.begin();
    this.drawNotes(this.stage.music.notes.between(this.start - 0.1, this.start + this.span));
    painter.rows();
    this.drawOverlay();
    painter.cursor(this.#loop ?? player.loop);
    painter.gutter();
  }

  /** @protected @param {Note[]} notes those in view */
  drawNotes(notes) {
    this.painter.notes(notes, (note) => (note === this.marked ? 1 : 0));
  }

  /** @protected */
  drawOverlay() {}

  /** @protected @param {PointerEvent} press @returns {Gesture} */
  gestureFor(press) {
    return looping(this, press);
  }

  /** @param {Stretch | null} loop */
  previewLoop(loop) {
    this.#loop = loop;
  }

  /** Shows a note's name, times and velocity beside it; or without one, nothing. @param {Note} [note] */
  describe(note) {
    const [tip, { music }] = [byId("tip"), this.stage];
    this.marked = note;
    tip.hidden = !note;
    this.stage.redraw();
    if (!note) return;
    const times = `${clockTime(note.on, 2)} to ${clockTime(note.off, 2)}`;
    tip.textContent = `${music.nameOf(note)} · ${music.parts[note.part].name}\n${times} · velocity ${note.velocity}`;
    const [x, y] = this.box(note);
    tip.style.left = `${clamp(x, 0, this.canvas.clientWidth - tip.offsetWidth)}px`;
    tip.style.top = `${y > tip.offsetHeight + 6 ? y - tip.offsetHeight - 6 : y + 20}px`;
  }

  /** From the note that is marked, if the cursor is still at it. @param {number} direction */
  goToNote(direction) {
    const { music, player } = this.stage;
    const heard = music.notes.all.filter((note) => music.isAudible(note));
    const next = firstWhere(heard, (note) => note.on >= player.position);
    const marked = this.marked?.on === player.position ? heard.indexOf(this.marked) : -1;
    const note = heard[marked < 0 ? next - Number(direction < 0) : marked + direction];
    if (!note) return;
    player.seek(note.on);
    this.follow(note.on, false);
    this.reveal(note);
    this.describe(note);
  }
}
