// The engraved score. A page is in the document only while it is near the view.

import { clamp, firstWhere } from "./data.js";

const EARLY = 0.03; // s by which a note is marked before its place, since players stray either side of it
const ON_A_HEAD = 9; // px

export class ScoreView {
  pages = [];
  bars = [];
  onNote = null; // is given the row of a note that is clicked
  isSelected = () => false; // of such a row
  playsOnClick = false;
  #clicked = null; // the row of the bar that a click last went to
  #zoom = 1;
  #followed = null; // the bar that was last scrolled to

  constructor(element, player, redraw) {
    Object.assign(this, { element, player });
    this.observer = new IntersectionObserver(
      (entries) => {
        for (const { target, isIntersecting } of entries) {
          const page = this.pages.find((page) => page.sheet === target);
          if (page && isIntersecting) this.#fill(page);
          else target.replaceChildren();
        }
        redraw();
      },
      { root: element, rootMargin: "100%" },
    );
    player.addEventListener("seek", () => {
      this.#followed = null;
    });
  }

  // The view stays where it is, and a page that has not changed is not read again.
  show(pages, [width, height]) {
    const { scrollLeft, scrollTop } = this.element;
    const earlier = this.pages;
    this.observer.disconnect();
    this.element.replaceChildren();
    this.pages = pages;
    this.bars = pages.flatMap((page) => page.bars.map(([id, time]) => ({ id, time, page })));
    this.bars = this.bars.filter((bar) => bar.time !== null).sort((a, b) => a.time - b.time);
    for (const [number, page] of pages.entries()) {
      page.sheet = this.element.appendChild(document.createElement("div"));
      page.sheet.style.aspectRatio = `${width} / ${height}`;
      page.sheet.addEventListener("click", (event) => this.#click(page, event));
      const drawing = earlier[number]?.sheet.firstChild;
      if (drawing && earlier[number].svg === page.svg) page.sheet.append(drawing);
      else if (drawing) this.#fill(page);
      this.observer.observe(page.sheet);
    }
    this.element.scrollTo(scrollLeft, scrollTop);
  }

  // The middle of the view stays there.
  zoom(factor) {
    const { element } = this;
    const x = (element.scrollLeft + element.clientWidth / 2) / element.scrollWidth;
    const y = (element.scrollTop + element.clientHeight / 2) / element.scrollHeight;
    this.#zoom = clamp(this.#zoom * factor, 0.5, 4);
    element.style.setProperty("--zoom", this.#zoom);
    element.scrollTo(
      x * element.scrollWidth - element.clientWidth / 2,
      y * element.scrollHeight - element.clientHeight / 2,
    );
    this.#followed = null;
  }

  // Marks the notes that sound at a time, and the loop. If `follows`, a new bar is scrolled into view.
  draw(time, follows) {
    const now = time + EARLY;
    const bar = this.bars[Math.max(firstWhere(this.bars, (bar) => bar.time > now) - 1, 0)];
    if (!bar) return;
    if (follows) this.#fill(bar.page);
    const shown = this.pages.filter((page) => page.sheet.firstChild);
    const notes = shown.flatMap((page) => page.notes);
    const [from, to] = this.player.loop ?? [0, 0];
    this.#mark("sounding", notes, ([, start, end]) => start <= now && now < end);
    this.#mark("selected", notes, this.isSelected);
    const bars = shown.flatMap((page) => page.bars);
    this.#mark("looped", bars, ([, start]) => start !== null && start > from - EARLY && start < to - EARLY);
    if (follows && bar !== this.#followed) this.#scrollTo(bar);
  }

  #mark(name, rows, test) {
    const wanted = new Set(rows.filter(test).map(([id]) => document.getElementById(id)));
    for (const element of [...this.element.getElementsByClassName(name)])
      element.classList.toggle(name, wanted.has(element));
    for (const element of wanted) element?.classList.add(name);
  }

  #scrollTo(bar) {
    this.#followed = bar;
    const [view, box] = [this.element.getBoundingClientRect(), stavesOf(bar.id)];
    const x = box.left < view.left || box.right > view.right ? box.left - view.left - 30 : 0;
    const y = box.top < view.top || box.bottom > view.bottom ? box.top - view.top - 50 : 0;
    this.element.scrollBy(x, y);
  }

  #fill(page) {
    if (page.sheet.firstChild) return;
    const svg = new DOMParser().parseFromString(page.svg, "image/svg+xml").documentElement;
    for (const black of svg.querySelectorAll('[color="black"]')) black.removeAttribute("color");
    page.sheet.append(svg);
  }

  // It goes to the nearest bar, as it may fall on the paper between the lines.
  #click(page, { clientX, clientY }) {
    const closest = (rows, boxOf) => {
      const distances = rows.map(([id]) => {
        const { left, right, top, bottom } = boxOf(id);
        return Math.hypot(clientX - clamp(clientX, left, right), clientY - clamp(clientY, top, bottom));
      });
      return [rows[distances.indexOf(Math.min(...distances))], Math.min(...distances)];
    };
    const [note, distance] = closest(this.onNote ? page.notes : [], headOf);
    this.onNote?.(distance < ON_A_HEAD ? note : null);
    const [bar] = closest(page.bars, stavesOf);
    if (!bar || bar[1] === null) return;
    this.player.seek(distance < ON_A_HEAD ? note[1] : this.#nextPass(page, bar[0]));
    if (this.playsOnClick && !this.player.isPlaying) this.player.play();
  }

  // Further clicks on a bar go to each time that it was played, in turn.
  #nextPass(page, id) {
    const passes = page.bars.filter(([other]) => other === id);
    this.#clicked = passes[(passes.indexOf(this.#clicked) + 1) % passes.length];
    return this.#clicked[1];
  }
}

function headOf(id) {
  const note = document.getElementById(id);
  return (note.querySelector(".notehead") ?? note).getBoundingClientRect();
}

// A bar's own box also holds the ties and pedal lines that reach into later bars.
function stavesOf(id) {
  const bar = document.getElementById(id);
  const lines = [...bar.querySelectorAll(":scope > .staff > path")];
  const [first, last] = [lines[0], lines.at(-1)].map((line) => (line ?? bar).getBoundingClientRect());
  return { left: first.left, right: first.right, top: first.top, bottom: last.bottom };
}
