// Typing chords, section names and words in place, in any view.

/** @import {Command} from "#types" */
/** @import {Editor} from "#editor/editor.js" */
/** @import {LabelPlace} from "#editor/label_places.js" */

import { chordPlaces, LINE_END, sectionPlaces, sheetPlaces, syllablePlaces } from "#editor/label_places.js";
import { asSentence } from "#editor/server.js";
import { byId } from "#viewer/dom.js";
import { clamp, firstWhere, least } from "#viewer/numbers.js";

const PLACEHOLDERS = { chords: "chord", sections: "section", syllables: "words" };
const ON_A_LABEL = 0.35; // s within which a click on a printed label means one that is there

/** @typedef {keyof typeof PLACEHOLDERS} Row */
/** @typedef {{row: Row, place: LabelPlace}} Open */

export class Labels {
  /** @type {Open | null} */
  #open = null;
  /** @type {(Open & {text: string, cause: string})[]} what could not be taken, to which the field goes back */
  #refused = [];
  /** @type {{time: number, text: string}[]} the syllables that have been typed since the field was opened */
  #sung = [];
  #field = byId("label", HTMLInputElement);

  /** @param {Editor} editor */
  constructor(editor) {
    this.editor = editor;
    const field = this.#field;
    field.addEventListener("keydown", (event) => this.#onKey(event));
    field.addEventListener("input", (event) => this.#onInput(event));
    field.addEventListener("paste", (event) => this.#onPaste(event));
    field.addEventListener("blur", () => document.hasFocus() && this.#close());
    byId("label-next").addEventListener("pointerdown", (event) => event.preventDefault()); // the field keeps the focus
    byId("label-next").addEventListener("click", () => this.#goOn(1));
    editor.stage.addEventListener("draw", () => this.#position());
  }

  /** Opens the last place that is not after a time. @param {Row} row @param {number} time */
  openBefore(row, time) {
    const places = this.#placesIn(row);
    const last = places[Math.max(firstWhere(places, (place) => place.time > time + 0.002) - 1, 0)];
    this.#begin(row, places.find((place) => place.time === last.time && place.text) ?? last);
  }

  /** Opens the label near a time, or else the nearest place. @param {Row} row @param {number} time */
  openNear(row, time) {
    const bonus = row === "syllables" ? 0 : ON_A_LABEL;
    this.#begin(
      row,
      least(this.#placesIn(row), (place) => Math.abs(place.time - time) - (place.text ? bonus : 0)),
    );
  }

  /** @param {Row} row */
  #placesIn(row) {
    const [{ session, sheet }, { view }] = [this.editor, this.editor.viewer];
    if (row === "chords") return view === "sheet" ? sheetPlaces(session, sheet.cells) : chordPlaces(session, view);
    return row === "sections"
      ? sectionPlaces(session, view === "sheet" ? sheet.headings : undefined)
      : syllablePlaces(session);
  }

  /** @param {Row} row @param {LabelPlace | undefined} place */
  #begin(row, place) {
    this.#close();
    this.#sung = [];
    this.editor.session.inTurn(() => this.editor.session.endCorrection());
    this.#show(row, place);
  }

  /** @param {Row} row @param {LabelPlace | undefined} place */
  #show(row, place, text = place?.text ?? "", cause = "") {
    if (!place) {
      this.#hide();
      return this.editor.messages.say(
        row === "syllables" ? "There is no further note for words." : "There is no further place to type.",
      );
    }
    this.#open = { row, place };
    this.editor.stage.player.point(place.time);
    byId("typing").hidden = false;
    byId("label-error").textContent = cause && asSentence(cause);
    Object.assign(this.#field, { value: text, placeholder: PLACEHOLDERS[row] });
    this.#position();
    this.#field.focus({ preventScroll: true });
    const end = text.length - Number(row === "syllables" && text.endsWith(LINE_END));
    this.#field.setSelectionRange(cause ? end : 0, end);
    this.editor.messages.typedIn = cause ? this.#field : null;
  }

  #position() {
    if (!this.#open) return;
    const [box, { editor }] = [byId("typing"), this];
    const view = byId(editor.viewer.view).getBoundingClientRect();
    const { x, y } = editor[editor.viewer.view].pointFor(this.#open.row, this.#open.place.time) ?? {
      x: view.left,
      y: view.top,
    };
    box.style.left = `${clamp(x, view.left, view.right - box.offsetWidth)}px`;
    box.style.top = `${clamp(y, view.top, view.bottom - box.offsetHeight)}px`;
  }

  #hide() {
    this.#open = null;
    byId("typing").hidden = true;
    this.#field.blur();
    this.editor.messages.typedIn = null;
    this.#returnToRefused();
  }

  #close() {
    if (!this.#open) return;
    this.#keep();
    this.#hide();
  }

  /** Sends the field's text, if it has changed. */
  #keep() {
    const [open, text] = [this.#open, this.#field.value];
    const isRefusedText = Boolean(byId("label-error").textContent);
    if (open?.row === "syllables" && text) this.#sung.push({ time: open.place.time, text });
    if (!open || text === open.place.text || isRefusedText) return;
    const [command, { session }] = [this.#commandFor(open, text), this.editor];
    session.inTurn(async () => {
      if (open.row !== "syllables") session.endCorrection();
      const outcome = await session.send(command);
      if ("cause" in outcome) this.#refused.push({ ...open, text, cause: outcome.cause });
      this.#returnToRefused();
    });
  }

  /** It waits while something else is being typed. */
  #returnToRefused() {
    if (this.#open && this.#field.value !== this.#open.place.text) return;
    const refused = this.#refused.shift();
    if (refused) this.#show(refused.row, refused.place, refused.text, refused.cause);
  }

  /** @param {Open} open @param {string} text @returns {Command} */
  #commandFor({ row, place: { time, start, end } }, text) {
    if (row === "chords") return { name: "chord", time: start ?? time, end, text, view: this.editor.viewer.view };
    if (row === "sections") return { name: "section", time, text, view: this.editor.viewer.view };
    const endsLine = text.endsWith(LINE_END);
    return { name: "lyric", time, text: endsLine ? text.slice(0, -1) : text, endsLine };
  }

  /** @param {number} direction */
  #goOn(direction) {
    if (!this.#open) return;
    const { row, place } = this.#open;
    if (byId("label-error").textContent) return;
    this.#keep();
    const places = this.#placesIn(row);
    const next =
      direction > 0 ? places.find(({ time }) => time > place.time) : places.findLast(({ time }) => time < place.time);
    this.#show(row, next);
    this.#returnToRefused();
  }

  /** Enter ends a line that has just been typed, but not one in which a word was only corrected. */
  #endLine() {
    const [field, last] = [this.#field, this.#sung.at(-1)];
    const isNew = !this.#open?.place.text || this.#sung.some(({ text }) => !text.endsWith("-"));
    if (!isNew || field.value.endsWith(LINE_END)) return;
    if (field.value && (field.value !== this.#open?.place.text || !last))
      field.value += field.value.endsWith("-") ? "" : LINE_END;
    else if (last && !last.text.endsWith(LINE_END)) this.#amend(last.time, last.text, true);
  }

  /** @param {number} time @param {string} text @param {boolean} endsLine */
  #amend(time, text, endsLine) {
    const { session } = this.editor;
    session.inTurn(() => session.send({ name: "lyric", time, text, endsLine }));
  }

  /** @param {KeyboardEvent} event */
  #onKey(event) {
    if (!this.#open || event.isComposing || !["Tab", "Enter", "Escape"].includes(event.key)) return;
    event.preventDefault();
    if (event.key === "Escape") return this.#hide();
    if (event.key === "Tab") return this.#goOn(event.shiftKey ? -1 : 1);
    if (byId("label-error").textContent) return;
    if (this.#open.row === "syllables") this.#endLine();
    this.#close();
    if (event.shiftKey) this.editor.session.inTurn(() => this.editor.everywhere());
  }

  /**
   * In words, a space or a hyphen goes on, as in a score editor. A second hyphen stays in the word, and each
   * underscore holds it through one more note. These are read from the text, since a tablet's keyboard does not name its keys.
   * @param {Event} event
   */
  #onInput(event) {
    byId("label-error").textContent = "";
    const [field, open, last] = [this.#field, this.#open, this.#sung.at(-1)];
    const typed = event instanceof InputEvent && !event.isComposing ? event.data?.at(-1) : undefined;
    if (open?.row === "syllables" && typed === "_" && field.value === "_") {
      field.value = "";
      return this.#goOn(1);
    }
    if (open?.row !== "syllables" || (typed !== " " && typed !== "-")) return;
    const rest = field.value.replace(/[ -](?=\/?$)/, "");
    const isBare = !rest.replace(LINE_END, "");
    if (typed === "-" && isBare && last?.text.endsWith("-")) {
      this.#amend(last.time, `${last.text}\\-`, false);
      return this.#show(open.row, open.place);
    }
    if (rest === field.value) return; // it was typed within the text
    field.value = isBare ? open.place.text : typed === "-" ? `${rest.replace(/-?\/?$/, "")}-` : rest;
    const held = field.value.match(/_+(?=-?$)/)?.[0].length ?? 0;
    field.value = field.value.replace(/_+(?=-?$)/, "_");
    this.#goOn(1);
    for (let passed = 0; passed < held && !isBare && this.#open; passed++) {
      field.value = "";
      this.#goOn(1);
    }
  }

  /** Whole lines of words are spread over the notes. @param {ClipboardEvent} event */
  #onPaste(event) {
    const [text, open, { session }] = [event.clipboardData?.getData("text") ?? "", this.#open, this.editor];
    if (open?.row !== "syllables" || !/\S\s+\S/.test(text)) return;
    event.preventDefault();
    const { time } = open.place;
    this.#hide();
    session.inTurn(async () => {
      const outcome = await session.send({ name: "words", time, text });
      const end = "changed" in outcome ? Math.max(...outcome.changed.map(({ on }) => on)) : -Infinity;
      const places = syllablePlaces(session);
      this.#sung = places.filter((place) => place.time >= time && place.time <= end);
      if (this.#sung.length)
        this.#show(
          "syllables",
          places.find((place) => place.time > end),
        );
    });
  }
}
