// The engraved score. A page is in the document only while it is near the view.

import { clamp, firstWhere } from "./data.js";

const EARLY = 0.03; // s by which a note is marked before its place, since players stray either side of it

export class ScoreView {
  #zoom = 1;
  #marked = [];
  #system = null; // the one that was last scrolled to

  constructor(element, pages, player, redraw) {
    Object.assign(this, { element, pages });
    this.bars = pages.flatMap((page) => page.bars.map(([id, time]) => ({ id, time, page })));
    const observer = new IntersectionObserver(
      (entries) => {
        for (const { target, isIntersecting } of entries) {
          const page = pages.find((page) => page.sheet === target);
          if (isIntersecting) this.#fill(page);
          else target.replaceChildren();
        }
        redraw();
      },
      { root: element, rootMargin: "100%" },
    );
    for (const page of pages) {
      page.sheet = element.appendChild(document.createElement("div"));
      page.sheet.addEventListener("click", (event) => player.seek(this.#barAt(page, event) ?? player.position));
      observer.observe(page.sheet);
    }
  }

  zoom(factor) {
    this.#zoom = clamp(this.#zoom * factor, 0.5, 4);
    this.element.style.setProperty("--zoom", this.#zoom);
  }

  // Marks the notes that sound at a time. If `follows`, a new system is scrolled into view.
  draw(time, follows) {
    const now = time + EARLY;
    const bar = this.bars[Math.max(firstWhere(this.bars, (bar) => bar.time > now) - 1, 0)];
    if (!bar) return;
    if (follows) this.#fill(bar.page);
    const sounding = bar.page.notes.filter(([, start, end]) => start <= now && now < end);
    const marked = sounding.map(([id]) => document.getElementById(id)).filter(Boolean);
    for (const note of this.#marked) note.classList.toggle("sounding", marked.includes(note));
    for (const note of marked) note.classList.add("sounding");
    this.#marked = marked;
    const system = document.getElementById(bar.id)?.closest(".system");
    if (follows && system && system.id !== this.#system) {
      this.#system = system.id;
      const [view, box] = [this.element, system].map((element) => element.getBoundingClientRect());
      if (box.top < view.top || box.bottom > view.bottom) this.element.scrollBy(0, box.top - view.top - 20);
    }
  }

  #fill(page) {
    if (page.sheet.firstChild) return;
    const svg = new DOMParser().parseFromString(page.svg, "image/svg+xml").documentElement;
    for (const black of svg.querySelectorAll('[color="black"]')) black.removeAttribute("color");
    page.sheet.append(svg);
  }

  // The time of the bar nearest to a click, which may fall on the paper between its lines.
  #barAt(page, { clientX, clientY }) {
    const distances = page.bars.map(([id]) => {
      const { left, right, top, bottom } = document.getElementById(id).getBoundingClientRect();
      return Math.hypot(clientX - clamp(clientX, left, right), clientY - clamp(clientY, top, bottom));
    });
    return page.bars[distances.indexOf(Math.min(...distances))]?.[1];
  }
}
