// The page of a piece that is being edited.

import { commandsOf } from "#editor/commands.js";
import { Editor } from "#editor/editor.js";
import { setUpFields } from "#editor/fields.js";
import { setUpExports, setUpRecording } from "#editor/files.js";
import { Opening } from "#editor/opening.js";
import { addressOf, askFor } from "#editor/server.js";
import { Session } from "#editor/session.js";
import { setUpToolbar } from "#editor/toolbar.js";
import { byId, readData } from "#viewer/dom.js";

const session = new Session(await readData(), askFor);
export const editor = new Editor(session);
history.replaceState(null, "", addressOf("/", { piece: session.state.piece })); // so that a reload keeps to this piece
setUpToolbar(editor, commandsOf(editor));
setUpFields(editor);
setUpExports(editor);

const [dialog, scoreFile] = [byId("opening", HTMLDialogElement), byId("score-file", HTMLInputElement)];
const opening = new Opening(() => session.state, showPieces);
byId("pieces").addEventListener("click", showPieces);
byId("aligning").hidden = !session.state.choices;
scoreFile.addEventListener("change", () => {
  if (scoreFile.files?.[0]) opening.align(scoreFile.files[0]);
  scoreFile.value = "";
});

/** A reload comes back to the same view and time. */
function keepThePlace() {
  const [{ viewer, stage }, key] = [editor, `${session.state.folder}/${session.state.file}`];
  const kept = JSON.parse(sessionStorage.getItem(key) ?? "null");
  if (kept) {
    viewer.show(kept.view);
    stage.player.seek(kept.time);
  }
  addEventListener("pagehide", () =>
    sessionStorage.setItem(key, JSON.stringify({ view: viewer.view, time: stage.player.cursor })),
  );
}

function showPieces() {
  editor.stage.player.pause();
  if (!dialog.open) dialog.showModal();
  opening.refresh();
}

addEventListener("focus", () => session.inTurn(() => session.catchUp()));
addEventListener("beforeunload", (event) => {
  if (session.waiting || editor.messages.typedIn || editor.tapping.times.length) event.preventDefault();
});
keepThePlace();
document.body.dataset.editing = "";
await setUpRecording(editor);
