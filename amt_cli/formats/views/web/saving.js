// Sending edits to the server, one after another, and showing what it has saved.

import { byId } from "./data.js";
import { data, showData } from "./main.js";
import { askFor } from "./server.js";

export const changes = new EventTarget(); // "load" follows each new state
let queue = Promise.resolve();
let waiting = 0; // edits that have no answer yet
let refusals = 0;
let typedIn = null; // the field whose text has not been sent
let saved = structuredClone({ ...data, notes: null, notesById: null, candidates: null }); // the last state that the server gave

export function say(text, kind = "") {
  Object.assign(byId("status"), { textContent: text, className: kind });
}

export function sayIsSaved() {
  if (saved.trouble) say(`Nothing can be saved: ${saved.trouble}.`, "failed");
  else if (typedIn) say("Not saved yet: Enter keeps what you have typed.", "typing");
  else if (saved.isSaved) say(`Saved in ${saved.file}`);
  else say("The options are saved with your first change. Undo takes them back.");
}

// Whether a field holds text that has not been sent.
export function isUnsent(field) {
  return field === typedIn;
}

// The edit may be a function that makes it when its turn comes. `onSaved` gets the new state before the next one's does.
export function send(edit, onSaved) {
  return change(async () => {
    const request = { revision: saved.revision, edit: typeof edit === "function" ? edit() : edit };
    const state = await askFor("/edit", {}, JSON.stringify(request));
    onSaved?.(state);
    return state;
  });
}

export function sendRecording(file) {
  return change(() => askFor("/recording", { name: file.name }, file));
}

// Makes a request in its turn, and resolves to whether it was saved.
// One that waits behind a refused one is dropped, since it was made on notes that never were.
function change(request) {
  const refusalsBefore = refusals;
  waiting++;
  say("Saving…");
  queue = queue.then(async () => {
    try {
      if (refusals > refusalsBefore) return false;
      saved = await request();
      if (waiting === 1) sayIsSaved();
      return true;
    } catch (error) {
      refusals++;
      if (error.status === 409) saved = await askFor("/state").catch(() => saved);
      say(`Not saved: ${error.message}.`, "failed");
      return false;
    } finally {
      if (!--waiting) load();
    }
  });
  return queue;
}

export function whenSaved() {
  return queue;
}

function load() {
  showData(structuredClone(saved));
  changes.dispatchEvent(new Event("load"));
}

// Another tab may have changed the piece meanwhile.
addEventListener("focus", async () => {
  const latest = await askFor("/state").catch((error) => say(`${error.message}.`, "failed"));
  if (!latest || waiting || latest.revision <= saved.revision) return;
  saved = latest;
  load();
});
addEventListener("input", ({ target }) => {
  if (!["text", "number"].includes(target.type)) return;
  typedIn = target;
  sayIsSaved();
});
for (const type of ["change", "focusout"]) {
  addEventListener(type, ({ target }) => {
    if (target !== typedIn) return;
    typedIn = null;
    if (byId("status").className === "typing") sayIsSaved();
  });
}
addEventListener("beforeunload", (event) => (waiting || typedIn) && event.preventDefault());
