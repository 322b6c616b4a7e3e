// The chord sheet as a place to type chords.

/** @import {Editor} from "#editor/editor.js" */
/** @import {Row} from "#editor/labels.js" */
/** @import {ShownCell} from "#viewer/sheet.js" */

import { causeOf } from "#editor/server.js";
import { addChild } from "#viewer/dom.js";
import { SheetView } from "#viewer/sheet.js";

export class EditorSheet extends SheetView {
  /** @type {number | null} the revision that it shows */
  #shown = null;
  #isBusy = false;

  /** @param {HTMLElement} element @param {Editor} editor */
  constructor(element, editor) {
    super(element, editor.stage);
    this.editor = editor;
  }

  /** @param {boolean} follows */
  draw(follows) {
    super.draw(follows);
    this.element.setAttribute("aria-busy", String(this.#shown !== this.editor.session.state.revision));
    this.#update();
  }

  /** Where a label is typed. @param {Row} _ @param {number} time */
  pointFor(_, time) {
    const box = (this.cellAt(time) ?? this.cells[0])?.element.getBoundingClientRect();
    return box && { x: box.left, y: box.top - 3 };
  }

  /** @protected @param {ShownCell} cell @param {boolean} isOnItsChord */
  onClick(cell, isOnItsChord) {
    if (!isOnItsChord || this.stage.player.isRunning) super.onClick(cell, isOnItsChord);
    else this.editor.labels.openBefore("chords", cell.time);
  }

  async #update() {
    const { session, messages } = this.editor;
    const { revision, showsChords } = session.state;
    if (this.#isBusy || this.#shown === revision) return;
    this.#isBusy = true;
    try {
      this.show(showsChords ? await session.askFor("/sheet") : { heading: "The page shows no chords.", blocks: [] });
      if (!showsChords) this.#offerChords();
    } catch (error) {
      messages.notice(`No chord sheet: ${causeOf(error)}`);
    }
    [this.#shown, this.#isBusy] = [revision, false];
    this.stage.redraw();
  }

  #offerChords() {
    const { session } = this.editor;
    const textContent = session.state.chords.length ? "Show the chords" : "Find the chords";
    const onclick = () => session.inTurn(() => session.send({ name: "show", labels: "chords" }));
    addChild(this.element.firstElementChild ?? this.element, "button", { type: "button", textContent, onclick });
  }
}
