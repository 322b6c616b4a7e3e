// The editor's buttons and fields: what they show, and the menus for the bars, the page and exporting.

import { addChild, byId, download } from "./data.js";
import { data, player, roll } from "./main.js";
import { changes, isUnsent, say, sayIsSaved, send, whenSaved } from "./saving.js";
import { ask } from "./server.js";

const FORMAT_NAMES = {
  pdf: "Score, PDF",
  midi: "MIDI",
  musicxml: "MusicXML",
  chart: "Chord sheet, text",
  chordpro: "Chord sheet, ChordPro",
  lrc: "Timed words, LRC",
  html: "Web page",
  svg: "Score, SVG",
  mxl: "MusicXML, compressed",
  lab: "Chord list",
  csv: "Notes, CSV",
  txt: "Notes, text",
  json: "Piece, JSON",
};
const optionFields = [...document.querySelectorAll("[data-option]")];

function fillIn(field, value) {
  if (field.type === "checkbox") field.checked = value;
  else field.value = value ?? "";
}

function valueIn(field) {
  if (field.type === "checkbox") return field.checked;
  const text = field.value.trim();
  if (!text) return field.dataset.option === "capo" ? 0 : null;
  return /^[-+]?\d+$/.test(text) ? Number(text) : text;
}

function showPiece() {
  byId("undo").disabled = !data.canUndo;
  byId("redo").disabled = !data.canRedo;
  byId("doubt").disabled = !data.notes.some((note) => note.isDoubtful);
  const fields = [
    ...optionFields.map((field) => [field, data.page[field.dataset.option]]),
    ...["chords", "sections"].map((what) => [byId(`show-${what}`), data.shown[what]]),
    ...["title", "composer"].map((id) => [byId(id), data[id]]),
    ...[...byId("printed").querySelectorAll("input")].map((box) => [box, data.printed.includes(box.value)]),
  ];
  for (const [field, value] of fields) {
    if (!isUnsent(field)) fillIn(field, value);
  }
  document.title = document.querySelector("h1").textContent = data.title || "Untitled";
  byId("place").textContent = `Kept in the folder ${data.folder}`;
  showBar();
}

function showBar() {
  for (const name of ["metre", "key"]) {
    const list = data[`${name}s`];
    if (isUnsent(byId(name))) continue;
    byId(name).value = (list.findLast(([time]) => time <= player.position + 0.01) ?? list[0])[1];
  }
}

function showSelection() {
  const [first] = roll.selected;
  byId("chosen").disabled = !first;
  if (!first) return;
  byId("part").value = first.part.id;
  if (!isUnsent(byId("velocity"))) byId("velocity").value = first.velocity;
  byId("hand").value = first.hand ?? "";
  byId("hand").disabled = !first.hand;
}

async function exportAs(format) {
  try {
    await whenSaved();
    say("Exporting…");
    const content = await (await ask("/export", { format })).blob();
    download(content, data.file.replace(/\.json$/i, "") + data.formats[format]);
    sayIsSaved();
  } catch (error) {
    say(`Not exported: ${error.message}.`, "failed");
  }
}

export function setUpPanels() {
  const onChange = (field, edit) => field.addEventListener("change", () => send(edit()));
  for (const field of optionFields) {
    onChange(field, () => ({ name: "page", option: field.dataset.option, value: valueIn(field) }));
  }
  for (const id of ["title", "composer"]) {
    onChange(byId(id), () => ({ name: "heading", [id]: byId(id).value }));
  }
  for (const labels of ["chords", "sections"]) {
    onChange(byId(`show-${labels}`), () => ({ name: "show", labels, wanted: byId(`show-${labels}`).checked }));
  }
  for (const name of ["metre", "key"]) {
    onChange(byId(name), () => ({ name, time: player.position, text: byId(name).value }));
  }
  for (const part of data.parts) {
    byId("part").add(new Option(part.name, part.id));
    const label = addChild(byId("printed"), "label", part.name);
    label.prepend(Object.assign(document.createElement("input"), { type: "checkbox", value: part.id }));
  }
  const ticked = () => [...byId("printed").querySelectorAll(":checked")].map((box) => box.value);
  onChange(byId("printed"), () => ({ name: "print", parts: ticked() }));
  byId("printed").hidden = data.parts.length < 2;
  for (const format of Object.keys({ ...FORMAT_NAMES, ...data.formats })) {
    const button = addChild(byId("formats"), "button", FORMAT_NAMES[format] ?? format);
    button.addEventListener("click", () => {
      byId("formats").parentElement.open = false;
      exportAs(format);
    });
  }
  addEventListener("pointerdown", ({ target }) => {
    for (const menu of document.querySelectorAll("details[open]")) menu.open = menu.contains(target);
  });
  changes.addEventListener("load", showPiece);
  changes.addEventListener("select", showSelection);
  player.addEventListener("seek", showBar);
  showPiece();
  showSelection();
}
