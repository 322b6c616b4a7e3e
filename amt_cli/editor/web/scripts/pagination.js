// With which bar each page of the score begins. Engraving a page tells where the next does, and the rest are guessed.

const ROOM = 1.15; // times the usual bars are tried on a new page, so that its last line is full

export class Pagination {
  /** The index of each page's first bar. */
  starts = [0];
  #bars = 0;
  #usual; // bars on a page
  /** @type {Map<number, number>} the bars of each page that has been engraved, by its first */
  #counted = new Map();

  /** @param {number} bars @param {number} usual a guess at the bars on a page */
  constructor(bars, usual) {
    this.#usual = usual;
    this.resize(bars);
  }

  /** @param {number} bars how many the piece now has */
  resize(bars) {
    if (bars === this.#bars) return;
    this.#bars = bars;
    this.starts = this.starts.filter((start, page) => !page || start < bars);
    this.#guess();
  }

  /** How many bars a page is likely to have at most. @param {number} page */
  expected(page) {
    return this.#counted.get(this.starts[page]) ?? Math.round(ROOM * this.#usual);
  }

  /** Later pages stay as they are if this one ends where it did. @param {number} page @param {number | undefined} stop none for the last */
  end(page, stop) {
    if (stop !== undefined) this.#counted.set(this.starts[page], stop - this.starts[page]);
    if (stop !== undefined && this.starts[page + 1] === stop) return;
    this.starts.length = page + 1;
    if (stop === undefined) return;
    this.#usual = stop - this.starts[page];
    this.starts.push(stop);
    this.#guess();
  }

  /** @param {number} bar */
  pageOf(bar) {
    return Math.max(
      this.starts.findLastIndex((start) => start <= bar),
      0,
    );
  }

  #guess() {
    for (let start = Math.max(...this.starts) + this.#usual; start < this.#bars; start += this.#usual)
      this.starts.push(start);
  }
}
