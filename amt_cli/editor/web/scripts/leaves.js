// The pages of the editor's score. Those near the view are engraved anew after each change, and the others when they come near.

/** @import {Leaf} from "#types" */
/** @import {Session} from "#editor/session.js" */

import { Pagination } from "#editor/pagination.js";

const STAVES_BY_BARS = 64; // that a page is first taken to hold
const MOST_TO_CATCH_UP = 12; // pages before the view that are engraved too, so that it breaks where the PDF does

/** "change" follows each page, but for those on the way to the view. */
export class Leaves extends EventTarget {
  /** @type {({leaf: Leaf, first: number, revision: number, layout: number} | undefined)[]} */
  #engraved = [];
  #layout = 0; // counts the changes that may have moved any page's end
  #isBusy = false;
  /** @type {number | null} the revision that could not be engraved */
  #failed = null;

  /**
   * @param {Session} session @param {() => number[]} wanted the pages near the view, from the most urgent
   * @param {(error: unknown) => void} onFailure
   */
  constructor(session, wanted, onFailure) {
    super();
    this.session = session;
    this.wanted = wanted;
    this.onFailure = onFailure;
    const printed = session.state.parts.filter(({ id }) => session.state.printed.includes(id));
    const staves = printed.reduce((count, part) => count + part.staves, 0);
    this.pagination = new Pagination(session.ruler.bars.length, Math.ceil(STAVES_BY_BARS / Math.max(staves, 2)));
    session.addEventListener("load", () => {
      const { grid, notes, gone } = session.state;
      if (grid || !(notes.length || gone?.length)) this.#layout++;
      this.pagination.resize(session.ruler.bars.length);
      this.dispatchEvent(new Event("change"));
    });
  }

  /** Each page, if one has been engraved from its first bar. */
  get all() {
    return this.pagination.starts.map((start, page) =>
      this.#engraved[page]?.first === start ? this.#engraved[page].leaf : null,
    );
  }

  /** Whether a page shows the piece as it is. @param {number} page */
  isCurrent(page) {
    const engraved = this.#engraved[page];
    return engraved?.first === this.pagination.starts[page] && engraved?.revision === this.session.state.revision;
  }

  /** Engraves, one after another, the pages that are wanted and out of date. */
  async update() {
    if (this.#isBusy) return;
    this.#isBusy = true;
    for (let page = this.#next(); page !== undefined; page = this.#next()) {
      await this.#engrave(page);
      await new Promise((painted) => requestAnimationFrame(() => setTimeout(painted))); // before the next takes a core
    }
    this.#isBusy = false;
  }

  #next() {
    const wanted = this.wanted().filter((page) => page < this.pagination.starts.length);
    if (!wanted.length || this.#failed === this.session.state.revision) return undefined;
    const unsure = this.pagination.starts.findIndex((start, page) => {
      const engraved = this.#engraved[page];
      return engraved?.first !== start || engraved.layout !== this.#layout;
    });
    const before = Math.min(...wanted) - unsure;
    const catchesUp = unsure >= 0 && before > 0 && before <= MOST_TO_CATCH_UP && !this.session.waiting;
    const outdated = wanted.find((page) => this.#engraved[page]?.revision !== this.session.state.revision);
    return outdated ?? (catchesUp ? unsure : wanted.find((page) => !this.isCurrent(page)));
  }

  /** @param {number} page */
  async #engrave(page) {
    const { pagination, session } = this;
    const known = { first: pagination.starts[page], revision: session.state.revision, layout: this.#layout };
    try {
      /** @type {Leaf} */
      const leaf = await session.askFor("/leaf", {
        number: page + 1,
        first: known.first,
        expected: pagination.expected(page),
      });
      if (pagination.starts[page] !== known.first) return;
      this.#engraved[page] = { leaf, ...known };
      pagination.end(page, leaf.stop);
      if (page >= Math.min(...this.wanted()) || leaf.stop === undefined) this.dispatchEvent(new Event("change"));
    } catch (error) {
      this.#failed = known.revision;
      this.onFailure(error);
    }
  }
}
