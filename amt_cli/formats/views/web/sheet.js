// The chord sheet, which marks the place that is playing.

import { addChild, firstWhere } from "./data.js";

export class SheetView {
  #cells = []; // each with its time and its element
  #marked = null;
  #size = 1;

  constructor(element, player) {
    Object.assign(this, { element, player });
  }

  show(sheet) {
    const paper = document.createElement("article");
    this.element.replaceChildren(paper);
    this.#cells = [];
    if (!sheet) return addChild(paper, "p", "This piece has no chords yet.");
    const capo = sheet.capo ? `Capo ${sheet.capo} · ` : "";
    addChild(paper, "p", `${capo}Key ${sheet.key} · ${sheet.time_signature} · ${sheet.tempo} BPM`);
    for (const [name, lines] of sheet.blocks) {
      addChild(paper, "h2", name);
      for (const [cells, isBars] of lines) {
        const line = Object.assign(addChild(paper, "div"), { className: isBars ? "bars" : "words" });
        for (const [time, chord, text] of cells) {
          const element = addChild(line, "span");
          addChild(element, "b", chord);
          if (!isBars) element.append(text);
          element.addEventListener("click", () => this.player.seek(time));
          this.#cells.push({ time, element });
        }
      }
    }
    this.#cells.sort((a, b) => a.time - b.time);
  }

  zoom(factor) {
    this.#size = Math.min(Math.max(this.#size * Math.sqrt(factor), 0.7), 2.5);
    this.element.style.fontSize = `${this.#size}em`;
  }

  draw(time, follows) {
    const element = this.#cells[firstWhere(this.#cells, (cell) => cell.time > time + 0.05) - 1]?.element;
    if (element === this.#marked) return;
    this.#marked?.classList.remove("sounding");
    element?.classList.add("sounding");
    if (follows) element?.scrollIntoView({ block: "nearest" });
    this.#marked = element;
  }
}
