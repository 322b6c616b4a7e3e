// The chord sheet as a place to type chords, words and the names of sections.

/** @import {Editor} from "#editor/editor.js" */
/** @import {Row} from "#editor/labels.js" */
/** @import {ShownCell} from "#viewer/sheet.js" */

import { syllablePlaces } from "#editor/label_places.js";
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

  /** The first words are typed under their notes. @param {Row} row */
  shows(row) {
    return this.cells.some(({ kind }) => row !== "syllables" || kind === "words");
  }

  /** Where a label is typed. @param {Row} row @param {number} time */
  pointFor(row, time) {
    const heading = row === "sections" ? this.headings.find(({ start }) => start === time) : undefined;
    const box = (heading ?? this.cellAt(time) ?? this.cells[0])?.element.getBoundingClientRect();
    return box && { x: box.left, y: box.top - 3 };
  }

  /** @protected @param {ShownCell} cell @param {MouseEvent} click */
  onClick(cell, click) {
    const isOnItsChord = click.target !== cell.element;
    this.editor.select([]);
    if (this.stage.player.isRunning || !(isOnItsChord || cell.text.trim())) super.onClick(cell, click);
    else if (isOnItsChord) this.editor.labels.openBefore("chords", cell.time);
    else this.editor.labels.openNear("syllables", this.#syllableAt(cell, click.clientX));
  }

  /** The time of the cell's syllable that lies so far across the window. @param {ShownCell} cell @param {number} x */
  #syllableAt(cell, x) {
    const sung = syllablePlaces(this.editor.session).filter(({ time, text }) => text && time > cell.time - 0.002);
    const range = new Range();
    let reached = 0;
    for (const { time, text } of sung) {
      const letters = text.replace(/[-_/\\]+$/, "");
      const at = cell.text.indexOf(letters, reached);
      if (at < 0) break;
      reached = at + letters.length;
      range.selectNodeContents(cell.element.lastChild ?? cell.element);
      range.setEnd(range.startContainer, reached);
      if (x <= range.getBoundingClientRect().right) return time;
    }
    return cell.time;
  }

  /** @protected @param {number} time */
  onHeading(time) {
    if (this.stage.player.isRunning) super.onHeading(time);
    else this.editor.labels.openBefore("sections", time);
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
