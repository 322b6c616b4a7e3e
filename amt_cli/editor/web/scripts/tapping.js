// Bar lines that are tapped while the piece plays. They make one edit when it stops.

/** @import {DownbeatCommand} from "#types" */
/** @import {Editor} from "#editor/editor.js" */

import { byId } from "#viewer/dom.js";

export class Tapping {
  /** @type {number[]} */
  times = [];

  /** @param {Editor} editor */
  constructor(editor) {
    this.editor = editor;
    const { player } = editor.stage;
    player.addEventListener("change", () => player.isRunning || this.#finish());
  }

  /** While nothing plays, a bar starts at the selection or the cursor. */
  tap() {
    const { editor } = this;
    const { player } = editor.stage;
    if (!player.isRunning)
      return editor.session.inTurn(() => this.#downbeat(editor.time, editor.selection.notes[0]?.id));
    this.times.push(player.position);
    this.#count();
  }

  takeBack() {
    this.times.pop();
    this.#count();
  }

  discard() {
    this.times = [];
    this.editor.messages.say("The taps are dropped.");
  }

  #count() {
    const { length } = this.times;
    this.editor.messages.say(
      `${length} bar line${length === 1 ? "" : "s"} tapped. Pausing writes the bars, Backspace takes one back, and Escape all.`,
    );
  }

  #finish() {
    const [times, { session }] = [this.times.splice(0), this.editor];
    if (times.length)
      session.inTurn(() => (times.length > 1 ? session.send({ name: "taps", times }) : this.#downbeat(times[0])));
  }

  /** @param {number} time @param {number} [note] */
  #downbeat(time, note) {
    const scope = /** @type {DownbeatCommand["scope"]} */ (byId("scope", HTMLSelectElement).value);
    return this.editor.session.send({ name: "downbeat", time: Math.max(time, 0), scope, note });
  }
}
