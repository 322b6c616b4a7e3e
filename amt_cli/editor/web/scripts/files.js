// The files of a piece: exporting it, fetching its recording, and letting the user point to one that amt cannot find.

/** @import {Editor} from "#editor/editor.js" */

import { ask, causeOf, Refusal } from "#editor/server.js";
import { addChild, byId, download } from "#viewer/dom.js";

/** @type {Record<string, string>} */
const FORMAT_NAMES = {
  pdf: "Score, PDF",
  midi: "MIDI",
  musicxml: "MusicXML",
  "chart-pdf": "Chord sheet, PDF",
  chart: "Chord sheet, text",
  chordpro: "Chord sheet, ChordPro",
  lrc: "Timed words, LRC",
  elrc: "Timed words, enhanced LRC",
  html: "Web page",
  svg: "Score, SVG",
  mxl: "MusicXML, compressed",
  lab: "Chord list",
  csv: "Notes, CSV",
  txt: "Notes, text",
  json: "Piece, JSON",
};

/** @param {Editor} editor */
export function setUpExports(editor) {
  for (const format of Object.keys({ ...FORMAT_NAMES, ...editor.session.state.formats })) {
    const onclick = () => {
      byId("formats").closest("details")?.removeAttribute("open");
      editor.session.inTurn(() => exportAs(editor, format));
    };
    addChild(byId("formats"), "button", { type: "button", textContent: FORMAT_NAMES[format] ?? format, onclick });
  }
}

/** @param {Editor} editor @param {string} format */
async function exportAs({ session: { state }, messages }, format) {
  try {
    const response = await ask("/export", { piece: state.piece, format });
    download(await response.blob(), state.file.replace(/\.json$/i, "") + state.formats[format]);
    for (const line of decodeURIComponent(response.headers.get("Notices") ?? "").split("\n"))
      if (line) messages.notice(line);
  } catch (error) {
    messages.notice(`Not exported: ${causeOf(error)}`);
  }
}

/** @param {Editor} editor */
export function setUpRecording(editor) {
  const [{ session }, chooser] = [editor, byId("recording-file", HTMLInputElement)];
  byId("find-recording").addEventListener("click", () => chooser.click());
  chooser.addEventListener("change", () => {
    const file = chooser.files?.[0];
    if (!file) return;
    session.inTurn(async () => {
      const outcome = await session.change("/recording", { name: file.name }, file);
      chooser.value = "";
      if (!("cause" in outcome)) fetchRecording(editor);
    });
  });
  return fetchRecording(editor);
}

/** @param {Editor} editor */
async function fetchRecording({ session, messages }) {
  try {
    session.music.change({ recording: await session.askFor("/recording") });
    byId("find-recording").hidden = true;
  } catch (error) {
    messages.notice(`Only the notes can be played: ${causeOf(error)}`);
    byId("find-recording").hidden = error instanceof Refusal && !error.status;
  }
}
