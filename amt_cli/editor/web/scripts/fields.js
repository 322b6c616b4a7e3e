// The fields of the toolbar and its menus. Each shows a value of the piece or the selection, and sends a new one.

/** @import {Note, PageOptions, Part} from "#types" */
/** @import {Session} from "#editor/session.js" */
/** @import {Editor} from "#editor/editor.js" */

import { speltName, valueName } from "#editor/pitches.js";
import { written } from "#editor/ruler.js";
import { addChild, byId } from "#viewer/dom.js";

/**
 * @typedef {object} Field
 * @property {HTMLInputElement | HTMLSelectElement} element
 * @property {() => unknown} value the one to show
 * @property {(text: string, isTicked: boolean) => unknown} change
 * @property {() => unknown} [when] whether it can be changed
 * @property {boolean} [canBeConfirmed] Enter states the value that amt has found, though that is no change
 */

/** @param {Editor} editor */
export function setUpFields(editor) {
  const { session, selection, messages, stage } = editor;
  const fields = [...ofTheSelection(editor), ...ofTheBar(editor), ...ofThePage(editor)];
  const show = () => {
    if (session.waiting) return;
    for (const { element, value, when } of fields.filter(({ element }) => element !== messages.typedIn)) {
      if (element instanceof HTMLInputElement && element.type === "checkbox") element.checked = Boolean(value());
      else if (element.value !== String(value() ?? "")) element.value = String(value() ?? "");
      element.disabled = Boolean(when && !when());
    }
    const { name } = session.ruler.bars[session.ruler.barAt(editor.time)];
    for (const number of document.querySelectorAll(".this-bar")) number.textContent = name;
    byId("chosen").textContent = describe(editor);
    byId("place").textContent = byId("place").title = `Kept in the folder ${session.state.folder}`;
    document.title = (document.querySelector("h1") ?? byId("place")).textContent = session.state.title || "Untitled";
  };
  for (const { element, change, value, canBeConfirmed } of fields) {
    const send = () => {
      const [text, isTicked] = [element.value, element instanceof HTMLInputElement && element.checked];
      session.inTurn(() => change(text, isTicked));
    };
    element.addEventListener("change", send);
    element.onkeydown = ({ key }) => {
      if (canBeConfirmed && key === "Enter" && element.value === value()) send();
    };
  }
  show();
  session.addEventListener("status", show);
  for (const source of [selection, stage.player]) source.addEventListener("change", show);
  for (const menu of document.querySelectorAll("details")) menu.addEventListener("toggle", show);
}

/** @param {string} id */
const input = (id) => byId(id, HTMLInputElement);

/** A list is blank where the selected notes differ. @param {Editor} editor @returns {Field[]} */
function ofTheSelection(editor) {
  const { selection, session } = editor;
  const parts = () => session.music.parts;
  /** @param {(note: Note) => unknown} valueFor */
  const shared = (valueFor) => {
    const values = new Set(selection.notes.map(valueFor));
    return values.size === 1 ? [...values][0] : "";
  };
  /** @param {string} part */
  const choosePart = (part) => {
    if (selection.focus) return editor.edit({ name: "send", part });
    selection.line = { part: parts().findIndex(({ id }) => id === part), staff: 0, voice: 1 };
  };
  /** @param {string} text */
  const chooseVoice = (text) => {
    if (selection.focus && !editor.writing.isOn) return editor.edit({ name: "voice", voice: Number(text) });
    selection.line = { ...selection.line, voice: Number(text) };
  };
  const list = byId("part", HTMLSelectElement);
  for (const { id, name } of parts()) list.add(new Option(name, id));
  list.hidden = parts().length < 2;
  const when = () => selection.focus;
  return [
    {
      element: list,
      value: () => (selection.focus ? shared((note) => parts()[note.part].id) : editor.seat.part),
      change: choosePart,
    },
    {
      element: byId("hand", HTMLSelectElement),
      when: () => selection.notes.some((note) => parts()[note.part].staves > 1),
      value: () => shared((note) => (written(note).staff ? "left" : "right")),
      change: (hand) => editor.edit({ name: "hand", hand: hand === "left" ? "left" : "right" }),
    },
    {
      element: byId("voice", HTMLSelectElement),
      value: () =>
        selection.focus && !editor.writing.isOn ? shared((note) => written(note).voice) : selection.line.voice,
      change: chooseVoice,
    },
    {
      element: input("velocity"),
      when,
      value: () => shared((note) => note.velocity),
      change: (text) => text && editor.edit({ name: "velocity", velocity: Number(text) }),
    },
    {
      element: input("direction"),
      when,
      value: () => "",
      change: (text) => text.trim() && editor.edit({ name: "direction", text }),
    },
  ];
}

/** @param {Editor} editor @returns {Field[]} */
function ofTheBar(editor) {
  const { session } = editor;
  const bar = () => session.ruler.bars[session.ruler.barAt(editor.time)];
  return /** @type {const} */ (["metre", "key"]).map((name) => ({
    element: input(name),
    value: () => bar()[name],
    canBeConfirmed: name === "metre",
    change: (text) => session.send({ name, time: Math.max(bar().start, 0), text }),
  }));
}

/** @param {Editor} editor @returns {Field[]} */
function ofThePage({ session }) {
  /** @type {NodeListOf<HTMLInputElement | HTMLSelectElement>} */
  const options = document.querySelectorAll("[data-option]");
  byId("printed").hidden = session.music.parts.length < 2;
  return [
    ...session.music.parts.map((part) => boxToPrint(session, part)),
    ...[...options].map((element) => {
      const option = /** @type {keyof PageOptions} */ (element.dataset.option);
      /** @type {Field["change"]} */
      const change = (text, isTicked) =>
        session.send({ name: "page", option, value: element.type === "checkbox" ? isTicked : optionIn(option, text) });
      return { element, value: () => session.state.page[option] || "", change };
    }),
    {
      element: input("title"),
      value: () => session.state.title,
      change: (title) => session.send({ name: "heading", title }),
    },
    {
      element: input("composer"),
      value: () => session.state.composer,
      change: (composer) => session.send({ name: "heading", composer }),
    },
    {
      element: input("show-chords"),
      value: () => session.state.showsChords,
      change: (_, wanted) => session.send({ name: "show", labels: "chords", wanted }),
    },
    {
      element: input("show-sections"),
      value: () => session.state.showsSections,
      change: (_, wanted) => session.send({ name: "show", labels: "sections", wanted }),
    },
  ];
}

/** @param {Session} session @param {Part} part @returns {Field} */
function boxToPrint(session, { id, name }) {
  const label = addChild(byId("printed"), "label");
  const element = addChild(label, "input", { type: "checkbox" });
  label.append(name);
  const others = () => session.state.printed.filter((other) => other !== id);
  return {
    element,
    value: () => session.state.printed.includes(id),
    change: (_, isTicked) => session.send({ name: "print", parts: isTicked ? [...others(), id] : others() }),
  };
}

/** @param {string} option @param {string} typed */
function optionIn(option, typed) {
  const text = typed.trim().replace("−", "-");
  if (!text) return option === "capo" ? 0 : null;
  return /^[-+]?\d+$/.test(text) ? Number(text) : text;
}

/** What is being worked on. @param {Editor} editor */
function describe({ selection, session: { music, ruler, state }, writing, viewer }) {
  const { notes, offered, line } = selection;
  if (offered) return `Nearly heard: ${music.nameOf(offered)}. Keep takes it`;
  if (writing.isOn)
    return `Writing a ${valueName(writing.value)} at ${ruler.nameOf(writing.place)}, voice ${line.voice}`.replace(
      "a eighth",
      "an eighth",
    );
  if (notes.length !== 1)
    return notes.length ? `${notes.length} notes, from ${ruler.nameOf(written(notes[0]).start)}` : "";
  const [note] = notes;
  const { start, length, voice, hasAHead } = written(note);
  const value = hasAHead ? (length ? valueName(length) : "grace note") : "of an ornament";
  const name = note.drum === undefined ? speltName(note) : music.nameOf(note);
  const isPrintedOtherwise = viewer.view === "score" && state.steps[note.part];
  return [
    isPrintedOtherwise ? `Sounds ${name} · ${value}` : `${name} ${value}`,
    ruler.nameOf(start),
    music.parts[note.part].name,
    `voice ${voice}`,
    ...(note.isDoubtful ? ["in doubt"] : []),
  ].join(" · ");
}
