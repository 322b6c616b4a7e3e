// The score as a place to edit. Its pages are engraved as they come near the view.

/** @import {EngravedHead, Leaf, Note} from "#types" */
/** @import {Editor} from "#editor/editor.js" */
/** @import {Row} from "#editor/labels.js" */
/** @import {Box} from "#viewer/numbers.js" */
/** @import {Gesture} from "#viewer/pointer.js" */
/** @import {Sheet} from "#viewer/score.js" */

import { Leaves } from "#editor/leaves.js";
import { written } from "#editor/ruler.js";
import { causeOf } from "#editor/server.js";
import { Staves } from "#editor/staves.js";
import { byId } from "#viewer/dom.js";
import { distanceTo } from "#viewer/numbers.js";
import { middleOf, ScoreView } from "#viewer/score.js";

/** @type {Record<string, number>} px from a head within which a press means it */
const REACH = { mouse: 6, pen: 8, touch: 16 };
const COINCIDE = 0.3; // px between heads that lie on one another

export class EditorScore extends ScoreView {
  /** @type {Box | null} */
  #frame = null;
  /** @type {{x: number, y: number, space: number} | null} where a head would go */
  #ghost = null;
  /** @type {(Leaf | null)[]} those of the sheets */
  #shown = [];
  /** @type {{bar: number, top: number} | undefined} a bar that is to stay where it was on the screen, on whichever page it lands */
  #anchor;

  /** @param {HTMLElement} element @param {Editor} editor */
  constructor(element, editor) {
    super(element, editor.stage);
    this.editor = editor;
    const { session, messages } = editor;
    /** @type {Leaves} */
    this.leaves = new Leaves(
      session,
      () => this.#wanted(),
      (error) => messages.notice(`No score: ${causeOf(error)}`),
    );
    this.leaves.addEventListener("change", () => this.#showLeaves());
    element.addEventListener("scroll", editor.stage.redraw);
    element.addEventListener("dblclick", (event) => editor.writing.isOn || this.#writeAt(event));
    element.addEventListener("pointermove", (event) => this.#hover(event));
    element.addEventListener("pointerleave", () => this.#showGhost(null));
    this.#showLeaves();
  }

  /** @param {boolean} follows */
  draw(follows) {
    if (follows) this.#anchor = undefined;
    super.draw(follows);
    const bounds = this.element.getBoundingClientRect();
    place(byId("cursor"), this.#cursorBox(), bounds);
    place(byId("frame"), this.#frame, bounds);
    const { x, y, space } = this.#ghost ?? { x: 0, y: 0, space: 0 };
    place(
      byId("ghost"),
      this.#ghost && { left: x - 0.65 * space, right: x + 0.65 * space, top: y - space / 2, bottom: y + space / 2 },
      bounds,
    );
    const isDone = this.#wanted().every((page) => this.leaves.isCurrent(page) && this.sheets[page].isDrawn);
    this.element.setAttribute("aria-busy", String(!isDone || !this.#wanted().length));
    this.leaves.update();
  }

  /** Where a label is typed. @param {Row} row @param {number} time */
  pointFor(row, time) {
    const { session } = this.editor;
    const note =
      row === "syllables" &&
      session.music.notes
        .between(time, time + 0.001)
        .find((each) => each.part === session.state.singer && each.on === time);
    const at = note ? written(note).start : session.ruler.placeAt(time + 0.001);
    const found = this.#measureOf(at);
    if (!found) return undefined;
    const { staves, measure } = found;
    const box = (note && staves.staffBox(measure, { part: note.part, staff: 0 })) || staves.sheet.barBox(measure);
    return { x: staves.xAt(measure, at) - 10, y: row === "syllables" ? box.bottom + 42 : box.top - 58 };
  }

  /** @protected @param {Sheet} sheet @param {EngravedHead[]} heads */
  markHeads(sheet, heads) {
    const { selection, session } = this.editor;
    super.markHeads(sheet, this.stage.player.isPlaying ? heads : []);
    sheet.mark(
      "selected",
      heads.filter((head) => selection.ids.has(head.note)),
    );
    sheet.mark(
      "doubt",
      heads.filter((head) => session.byId.get(head.note)?.isDoubtful),
    );
  }

  /** A system may be higher than the view, so it is the selection's staff that is followed. @protected @param {Sheet} sheet @param {string} id */
  boxToFollow(sheet, id) {
    const [whole, staves] = [super.boxToFollow(sheet, id), this.#stavesOf(sheet)];
    const measure = staves?.leaf.measures.find((each) => each.id === id);
    const isHigh = whole.bottom - whole.top > this.element.clientHeight - 100;
    const box = (isHigh && measure && staves?.staffBox(measure, this.editor.selection.line)) || whole;
    return { ...box, top: box.top - 30, bottom: box.bottom + 40 };
  }

  /** @protected @param {Sheet} sheet @param {PointerEvent} press @returns {Gesture} */
  gestureFor(sheet, press) {
    const [{ editor }, staves] = [this, this.#stavesOf(sheet)];
    if (!staves) return {};
    const isFinger = press.pointerType === "touch" && !editor.isSelectingMany;
    const [note, label] = [this.#noteAt(staves, press), this.#labelAt(staves, press)];
    if (editor.writing.isOn && !press.shiftKey) return { click: () => this.#writeAt(press) };
    if (label) return { click: () => editor.labels.openNear(label.row, label.time) };
    if (note) return { click: () => editor.choose(note, press), ...(!isFinger && this.#dragging(staves, note, press)) };
    const click = () => {
      const spot = staves.spotAt(press.clientX, press.clientY, 0.5);
      if (spot && !press.shiftKey) editor.goToPlace(spot);
    };
    return { click, ...(!isFinger && this.#framing(press)) };
  }

  /** Of heads that lie on one another, each click takes the next. @param {Staves} staves @param {PointerEvent} press */
  #noteAt(staves, { clientX, clientY, pointerType }) {
    const near = staves.headsAt(clientX, clientY, REACH[pointerType] ?? REACH.mouse);
    const ids = near.filter(({ distance }) => distance < near[0].distance + COINCIDE).map(({ head }) => head.note);
    const { selection, session } = this.editor;
    const current = selection.ids.size === 1 ? ids.findIndex((id) => selection.ids.has(id)) : -1;
    return session.byId.get(ids[(current + 1) % ids.length]);
  }

  /** @param {Staves} staves @param {PointerEvent} press @returns {{row: Row, time: number} | undefined} */
  #labelAt(staves, { target, clientY }) {
    const element = target instanceof Element ? target.closest(".harm, .verse, .reh") : null;
    if (!element) return undefined;
    const { session } = this.editor;
    if (element.matches(".verse")) {
      const id = (element.closest(".note") ?? element.closest(".chord")?.querySelector(".note"))?.id;
      const note = session.byId.get(staves.leaf.page.heads.find((head) => head.id === id)?.note ?? 0);
      return note && { row: "syllables", time: note.on };
    }
    const { left, height } = element.getBoundingClientRect();
    const spot = staves.spotAt(left + height / 2, clientY + 2 * height, 1);
    return spot && { row: element.matches(".harm") ? "chords" : "sections", time: session.ruler.timeOf(spot.place) };
  }

  /** A head is dragged up or down, by lines and spaces. @param {Staves} staves @param {Note} note @param {PointerEvent} press @returns {Gesture} */
  #dragging(staves, note, press) {
    const [{ editor }, spot] = [this, staves.spotAt(press.clientX, press.clientY, 1)];
    const head = staves
      .headsAt(press.clientX, press.clientY, REACH.touch)
      .find((each) => each.head.note === note.id)?.head;
    if (!spot || !head || note.drum !== undefined) return {};
    const [box, { space }] = [staves.sheet.boxOf(head), spot];
    /** @param {PointerEvent} event */
    const stepsTo = (event) => Math.round((middleOf(box) - event.clientY) / (space / 2));
    return {
      drag: (event) =>
        this.#showGhost({ x: (box.left + box.right) / 2, y: middleOf(box) - (stepsTo(event) * space) / 2, space }),
      drop: (event) => {
        this.#showGhost(null);
        if (!editor.selection.ids.has(note.id)) editor.choose(note);
        if (stepsTo(event)) editor.session.inTurn(() => editor.retune({ name: "step", steps: stepsTo(event) }));
      },
      cancel: () => this.#showGhost(null),
    };
  }

  /** @param {PointerEvent} press @returns {Gesture} */
  #framing(press) {
    const { editor } = this;
    const [kept, scrolled] = [editor.isAdding(press) ? editor.selection.notes : [], this.element.scrollTop];
    /** @param {PointerEvent} event */
    const drag = ({ clientX, clientY }) => {
      const y = press.clientY + scrolled - this.element.scrollTop;
      const [left, right] = [press.clientX, clientX].sort((a, b) => a - b);
      const frame = { left, right, top: Math.min(y, clientY), bottom: Math.max(y, clientY) };
      const heads = this.sheets.flatMap((sheet) =>
        (sheet.isDrawn ? (sheet.page?.heads ?? []) : []).filter((head) => {
          const box = sheet.boxOf(head);
          return !distanceTo(frame, (box.left + box.right) / 2, middleOf(box));
        }),
      );
      this.#frame = frame;
      editor.select([...kept, ...heads.flatMap((head) => editor.session.byId.get(head.note) ?? [])]);
    };
    const cancel = () => {
      this.#frame = null;
    };
    return { drag, drop: cancel, cancel };
  }

  /** @param {MouseEvent} event */
  #spotAt(event) {
    const sheet = this.sheetAt(event);
    return sheet && this.#stavesOf(sheet)?.spotAt(event.clientX, event.clientY, this.editor.writing.value);
  }

  /** @param {MouseEvent} event */
  #writeAt(event) {
    const spot = this.#spotAt(event);
    const isOnText = event.target instanceof Element && event.target.closest(".harm, .verse, .reh");
    if (spot && !isOnText) this.editor.session.inTurn(() => this.editor.writing.put(spot));
  }

  /** @param {PointerEvent} event */
  #hover(event) {
    if (event.buttons) return;
    const spot = this.editor.writing.isOn ? this.#spotAt(event) : undefined;
    if (spot || this.#ghost) this.#showGhost(spot?.step === undefined ? null : spot);
  }

  /** @param {{x: number, y: number, space: number} | null} ghost */
  #showGhost(ghost) {
    this.#ghost = ghost;
    this.stage.redraw();
  }

  /** While notes are being written, it marks their staff alone. */
  #cursorBox() {
    const [{ writing, selection, session }, { player }] = [this.editor, this.stage];
    if (!writing.isOn && selection.ids.size && !player.isPlaying) return null;
    const at = writing.isOn && !player.isPlaying ? writing.place : session.ruler.placeAt(player.position + 0.001);
    const found = this.#measureOf(at);
    if (!found) return null;
    const { staves, measure } = found;
    const { top, bottom } = (writing.isOn && staves.staffBox(measure, selection.line)) || staves.sheet.barBox(measure);
    const [x, half] = [staves.xAt(measure, at), writing.isOn ? 6 : 1];
    return { left: x - half, right: x + half, top: top - 8, bottom: bottom + 8 };
  }

  /** @param {number} at a place */
  #measureOf(at) {
    return this.#measureOfBar(this.editor.session.ruler.barOf(at));
  }

  /** @param {number} bar its index */
  #measureOfBar(bar) {
    const sheet = this.sheets[this.#shown.findIndex((leaf) => leaf?.measures.some((measure) => measure.bar === bar))];
    const staves = sheet && this.#stavesOf(sheet);
    const measure = staves?.measureOf(bar);
    return staves && measure && { staves, measure };
  }

  /** @param {Sheet} sheet */
  #stavesOf(sheet) {
    const leaf = this.#shown[this.sheets.indexOf(sheet)];
    return leaf && sheet.isDrawn ? new Staves(sheet, leaf, this.editor.session) : undefined;
  }

  /** The pages near the view: first the cursor's, then those that can be seen. */
  #wanted() {
    if (this.element.hidden) return [];
    const view = this.element.getBoundingClientRect();
    const own = this.leaves.pagination.pageOf(this.editor.session.ruler.barAt(this.stage.player.cursor));
    const near = [...this.sheets.keys()].filter((page) => this.sheets[page].isNear);
    /** @param {number} page */
    const urgency = (page) => {
      const { top, bottom } = this.sheets[page].element.getBoundingClientRect();
      return bottom > view.top && top < view.bottom ? 1 + Number(page === own) : 0;
    };
    return near.sort((a, b) => urgency(b) - urgency(a));
  }

  /** The cursor's bar if that can be seen, or else the first that can. */
  #barInView() {
    const view = this.element.getBoundingClientRect();
    const seen = this.sheets.flatMap((sheet) =>
      (this.#stavesOf(sheet)?.leaf.measures ?? []).flatMap((measure) => {
        const { top, bottom } = sheet.barBox(measure);
        return bottom > view.top && top < view.bottom ? [{ bar: measure.bar, top }] : [];
      }),
    );
    const own = this.editor.session.ruler.barAt(this.stage.player.cursor);
    return seen.find(({ bar }) => bar === own) ?? seen.at(0);
  }

  /** It waits for the anchor's page, if that has yet to be engraved. */
  #keepAnchor() {
    if (!this.#anchor) return;
    const { bar, top } = this.#anchor;
    const sheet = this.sheets[this.leaves.pagination.pageOf(bar)];
    if (!sheet.page) return sheet.isNear || sheet.element.scrollIntoView({ block: "start" });
    sheet.draw();
    const found = this.#measureOfBar(bar);
    if (found && this.element.scrollTop) this.element.scrollBy(0, found.staves.sheet.barBox(found.measure).top - top);
    this.#anchor = undefined;
  }

  #showLeaves() {
    const [{ leaves }, { session, messages }] = [this, this.editor];
    const times = leaves.pagination.starts.map((start) => session.ruler.bars[start]?.start ?? Infinity);
    this.#anchor ??= this.#barInView();
    this.#shown = leaves.all;
    this.show(this.#shown.map((leaf, page) => leaf?.page ?? times[page]));
    this.#keepAnchor();
    messages.noticeOfTheScore(leaves.all.find((_, page) => leaves.isCurrent(page))?.notices);
    leaves.update();
  }
}

/** Lays an element over a box of the screen, as far as that lies within some bounds. @param {HTMLElement} element @param {Box | null} box @param {Box} bounds */
function place(element, box, bounds) {
  const [top, bottom] = [Math.max(box?.top ?? 0, bounds.top), Math.min(box?.bottom ?? 0, bounds.bottom)];
  element.hidden = !box || bottom <= top;
  if (box)
    element.style.cssText = `left: ${box.left}px; top: ${top}px; width: ${box.right - box.left}px; height: ${bottom - top}px`;
}
