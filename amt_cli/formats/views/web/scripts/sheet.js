// The chord sheet, which marks the place that is playing.

/** @import {Cell, ChordSheet, Label, Line} from "#types" */
/** @import {Stage} from "#viewer/stage.js" */

import { addChild } from "#viewer/dom.js";
import { clamp, firstWhere } from "#viewer/numbers.js";

/** @typedef {Cell & {kind: Line["kind"], element: HTMLElement}} ShownCell */

export class SheetView {
  /** @type {ShownCell[]} by time */
  cells = [];
  /** @type {(Label & {element: HTMLElement})[]} */
  headings = [];
  /** @type {HTMLElement | undefined} */
  #marked;
  #size = 1;

  /** @param {HTMLElement} element @param {Stage} stage */
  constructor(element, stage) {
    this.element = element;
    this.stage = stage;
  }

  /** @param {ChordSheet} sheet */
  show(sheet) {
    const paper = document.createElement("article");
    [this.cells, this.headings] = [[], []];
    addChild(paper, "p", { textContent: sheet.heading });
    for (const { name, start, lines } of sheet.blocks) {
      const element = addChild(paper, "h2", { textContent: name, onclick: () => this.onHeading(start) });
      if (name) this.headings.push({ start, text: name, element });
      for (const { kind, cells } of lines) {
        const line = addChild(paper, "div", { className: kind });
        for (const cell of cells) this.#add({ ...cell, kind, element: addChild(line, "span") });
      }
    }
    this.cells.sort((a, b) => a.time - b.time);
    this.element.replaceChildren(paper);
    this.stage.redraw();
  }

  /** @param {number} factor */
  zoom(factor) {
    this.#size = clamp(this.#size * Math.sqrt(factor), 0.7, 2.5);
    this.element.style.fontSize = `${this.#size}em`;
  }

  /** @param {boolean} follows */
  draw(follows) {
    const element = this.cellAt(this.stage.player.position)?.element;
    if (element === this.#marked) return;
    this.#marked?.classList.remove("sounding");
    element?.classList.add("sounding");
    if (follows) element?.scrollIntoView({ block: "nearest" });
    this.#marked = element;
  }

  /** @param {number} time @returns {ShownCell | undefined} */
  cellAt(time) {
    return this.cells[firstWhere(this.cells, (cell) => cell.time > time + 0.05) - 1];
  }

  /** @protected @param {ShownCell} cell @param {MouseEvent} _click */
  onClick(cell, _click) {
    this.stage.player.seek(cell.time);
  }

  /** @protected @param {number} time */
  onHeading(time) {
    this.stage.player.seek(time);
  }

  /** @param {ShownCell} cell */
  #add(cell) {
    const chord = addChild(cell.element, "b");
    if (cell.signs) addChild(chord, "i", { textContent: `${cell.signs} ` });
    chord.append(cell.chord);
    if (cell.kind === "words") cell.element.append(cell.text);
    cell.element.addEventListener("click", (click) => this.onClick(cell, click));
    this.cells.push(cell);
  }
}
