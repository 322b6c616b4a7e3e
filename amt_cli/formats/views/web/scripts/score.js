// The engraved score. A page is in the document only while it is near the view.

/** @import {EngravedBar, EngravedHead, ScorePage} from "#types" */
/** @import {Box} from "#viewer/numbers.js" */
/** @import {Gesture} from "#viewer/pointer.js" */
/** @import {Stage} from "#viewer/stage.js" */

import { addChild } from "#viewer/dom.js";
import { clamp, distanceTo, firstWhere, least } from "#viewer/numbers.js";
import { followPresses } from "#viewer/pointer.js";

const EARLY = 0.03; // s by which a note is marked before its place, since players stray either side of it

/** The paper for one page. */
export class Sheet {
  /** @type {ScorePage | null} null while it has yet to be engraved */
  page = null;
  isNear = false;
  #drawn = "";
  /** @type {Map<string, Element>} */
  #elements = new Map();

  /** @param {HTMLElement} element */
  constructor(element) {
    this.element = element;
  }

  get isDrawn() {
    return this.#drawn === this.page?.svg;
  }

  /** If only some systems have changed, the others stay, so that the browser need not lay them out again. */
  draw() {
    if (!this.page || this.isDrawn) return;
    const svg = new DOMParser().parseFromString(this.page.svg, "image/svg+xml").documentElement;
    for (const black of svg.querySelectorAll('[color="black"]')) black.removeAttribute("color");
    const [was, now] = [this.#drawn, this.page.svg].map((text) => text.split('<g class="system">'));
    if (was.length === now.length && was[0] === now[0] && was.at(-1) === now.at(-1)) {
      const old = this.element.querySelectorAll(".system");
      for (const [index, system] of svg.querySelectorAll(".system").entries())
        if (was[index + 1] !== now[index + 1]) old[index].replaceWith(system);
    } else this.element.replaceChildren(svg);
    const named = this.element.querySelectorAll(".note, .rest, .measure");
    this.#elements = new Map([...named].map((each) => [each.id, each]));
    this.#drawn = this.page.svg;
  }

  clear() {
    this.element.replaceChildren();
    this.#elements.clear();
    this.#drawn = "";
  }

  /** Gives a class to just the elements of some ids. @param {string} name @param {{id: string}[]} items */
  mark(name, items) {
    const wanted = new Set(items.map(({ id }) => this.#elements.get(id)));
    for (const element of [...this.element.getElementsByClassName(name)]) {
      if (!wanted.has(element)) element.classList.remove(name);
    }
    for (const element of wanted) element?.classList.toggle(name, true);
  }

  /** Where a head or a rest lies on the screen. @param {{id: string}} item */
  boxOf({ id }) {
    const element = this.#elements.get(id) ?? this.element;
    return (element.querySelector(".notehead") ?? element).getBoundingClientRect();
  }

  /** Where each staff of a bar lies, from its top line to its lowest. @param {{id: string}} bar @returns {Box[]} */
  stavesOf({ id }) {
    return [...(this.#elements.get(id)?.querySelectorAll(":scope > .staff") ?? [])].map((staff) => {
      const lines = staff.querySelectorAll(":scope > path");
      const [first, last] = [lines[0], lines[lines.length - 1]].map((line) => (line ?? staff).getBoundingClientRect());
      return { left: first.left, right: first.right, top: middleOf(first), bottom: middleOf(last) };
    });
  }

  /** Where a bar's clefs and signatures end. @param {{id: string}} bar */
  signaturesEnd(bar) {
    const signs =
      this.#elements.get(bar.id)?.querySelectorAll(":scope > .staff > :is(.clef, .keySig, .meterSig)") ?? [];
    return Math.max(this.barBox(bar).left, ...[...signs].map((sign) => sign.getBoundingClientRect().right));
  }

  /** A bar's own box would also hold the ties and pedal lines that reach into later bars. @param {{id: string}} bar @returns {Box} */
  barBox(bar) {
    const staves = this.stavesOf(bar);
    return staves.length ? { ...staves[0], bottom: staves[staves.length - 1].bottom } : this.boxOf(bar);
  }
}

/** @param {Box} box */
export function middleOf({ top, bottom }) {
  return (top + bottom) / 2;
}

export class ScoreView {
  /** @type {Sheet[]} */
  sheets = [];
  /** @type {{id: string | null, time: number, sheet: Sheet}[]} by time; a page that is not engraved has one, without an id */
  #bars = [];
  /** @type {EngravedBar | null} the bar that a click last went to */
  #clicked = null;
  #zoom = 1;
  /** @type {string | null} the id of the bar that was last scrolled to */
  #followed = null;
  #isBehind = false; // the view has yet to reach the cursor

  /** @param {HTMLElement} element @param {Stage} stage */
  constructor(element, stage, playsOnClick = false) {
    this.element = element;
    this.stage = stage;
    this.playsOnClick = playsOnClick;
    this.observer = new IntersectionObserver((entries) => this.#see(entries), { root: element, rootMargin: "60%" });
    stage.player.addEventListener("move", () => {
      this.#followed = null;
    });
    followPresses(element, (press) => this.#gestureAt(press), stage.redraw);
  }

  /**
   * The view stays where it is, and a page that has not changed is not read again.
   * @param {(ScorePage | number)[]} pages each, or the time at which it will begin
   */
  show(pages) {
    for (const sheet of this.sheets.splice(pages.length)) sheet.element.remove();
    this.#bars = pages.flatMap((page, index) => {
      this.sheets[index] ??= new Sheet(addChild(this.element, "div"));
      const sheet = this.sheets[index];
      this.observer.observe(sheet.element);
      sheet.page = typeof page === "number" ? null : page;
      if (typeof page === "number") return [{ id: /** @type {string | null} */ (null), time: page, sheet }];
      this.element.style.setProperty("--paper-shape", `${page.width} / ${page.height}`);
      if (sheet.isNear) sheet.draw();
      return page.bars.flatMap(({ id, time }) => (time === null ? [] : [{ id, time, sheet }]));
    });
    this.#bars.sort((a, b) => a.time - b.time);
    this.stage.redraw();
  }

  /** The middle of the view stays there. @param {number} factor */
  zoom(factor) {
    const { element } = this;
    const x = (element.scrollLeft + element.clientWidth / 2) / element.scrollWidth;
    const y = (element.scrollTop + element.clientHeight / 2) / element.scrollHeight;
    this.#zoom = clamp(this.#zoom * factor, 0.5, 4);
    element.style.setProperty("--zoom", String(this.#zoom));
    element.scrollTo(
      x * element.scrollWidth - element.clientWidth / 2,
      y * element.scrollHeight - element.clientHeight / 2,
    );
    this.#followed = null;
  }

  /** Marks the notes that sound, and the loop. @param {boolean} follows whether to scroll to the cursor's bar */
  draw(follows) {
    this.#isBehind ||= follows;
    if (this.#isBehind) this.#follow();
    const [from, to] = this.stage.player.loop ?? [0, 0];
    for (const sheet of this.sheets.filter((each) => each.isDrawn)) {
      const bars = sheet.page?.bars ?? [];
      sheet.mark(
        "looped",
        bars.filter(({ time }) => time !== null && time > from - EARLY && time < to - EARLY),
      );
      this.markHeads(sheet, sheet.page?.heads ?? []);
    }
  }

  /** @protected @param {Sheet} sheet @param {EngravedHead[]} heads */
  markHeads(sheet, heads) {
    const now = this.stage.player.position + EARLY;
    sheet.mark(
      "sounding",
      heads.filter(({ start, end }) => start <= now && now < end),
    );
  }

  /**
   * A click goes to the nearest bar, as it may fall on the paper between the lines. Further clicks go to each time
   * that the bar was played, in turn.
   * @protected @param {Sheet} sheet @param {PointerEvent} press @returns {Gesture}
   */
  gestureFor(sheet, { clientX, clientY }) {
    const click = () => {
      const bars = sheet.page?.bars ?? [];
      const id = least(bars, (bar) => distanceTo(sheet.barBox(bar), clientX, clientY))?.id;
      const passes = bars.filter((bar) => bar.id === id);
      const pass = passes[((this.#clicked ? passes.indexOf(this.#clicked) : -1) + 1) % passes.length];
      if (!pass || pass.time === null) return;
      this.#clicked = pass;
      this.stage.player.seek(pass.time);
      if (this.playsOnClick && !this.stage.player.isPlaying) this.stage.player.play();
    };
    return { click };
  }

  /** The sheet under a pointer, if it shows its page. @param {MouseEvent} event */
  sheetAt({ clientX, clientY }) {
    const drawn = this.sheets.filter((sheet) => sheet.isDrawn);
    return drawn.find((sheet) => !distanceTo(sheet.element.getBoundingClientRect(), clientX, clientY));
  }

  /** @param {PointerEvent} press */
  #gestureAt(press) {
    const sheet = this.sheetAt(press);
    return sheet ? this.gestureFor(sheet, press) : {};
  }

  /** @param {IntersectionObserverEntry[]} entries */
  #see(entries) {
    for (const { target, isIntersecting } of entries) {
      const sheet = this.sheets.find((each) => each.element === target);
      if (!sheet) continue;
      sheet.isNear = isIntersecting;
      if (isIntersecting) sheet.draw();
      else sheet.clear();
    }
    this.stage.redraw();
  }

  #follow() {
    const now = this.stage.player.cursor + EARLY;
    const bar = this.#bars[Math.max(firstWhere(this.#bars, ({ time }) => time > now) - 1, 0)];
    if (!bar) return;
    const { id, sheet } = bar;
    this.#isBehind = id === null;
    if (id === null) return sheet.isNear || sheet.element.scrollIntoView({ block: "start" });
    if (id === this.#followed) return;
    this.#followed = id;
    sheet.draw();
    const [view, box] = [this.element.getBoundingClientRect(), this.boxToFollow(sheet, id)];
    const x = box.left < view.left || box.right > view.right ? box.left - view.left - 30 : 0;
    const y = box.top < view.top || box.bottom > view.bottom ? box.top - view.top - 50 : 0;
    this.element.scrollBy(x, y);
  }

  /** What must be in view of the cursor's bar. @protected @param {Sheet} sheet @param {string} id */
  boxToFollow(sheet, id) {
    return sheet.barBox({ id });
  }
}
