// Sending edits to the server, one after another, and showing what it has saved.

import { byId } from "./data.js";
import { data, showData } from "./main.js";
import { askFor } from "./server.js";

export const changes = new EventTarget(); // "load" follows each new state
let queue = Promise.resolve();
let waiting = 0; // edits that have no answer yet
let refusals = 0;
let saved = structuredClone({ ...data, notes: null, candidates: null }); // the last state that the server gave

export function say(text, kind = "") {
  Object.assign(byId("status"), { textContent: text, className: kind });
}

export function sayIsSaved() {
  say(`Saved in ${saved.file}`);
}

// An edit that waits behind a refused one is dropped, since it was made on notes that never were.
export function send(edit) {
  const refusalsBefore = refusals;
  waiting++;
  say("Saving…");
  queue = queue.then(async () => {
    try {
      if (refusals > refusalsBefore) return;
      saved = await askFor("/edit", {}, JSON.stringify({ revision: saved.revision, edit }));
      if (waiting === 1) sayIsSaved();
    } catch (error) {
      refusals++;
      if (error.status === 409) saved = await askFor("/state").catch(() => saved);
      say(`Not saved: ${error.message}.`, "failed");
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
addEventListener("beforeunload", (event) => waiting && event.preventDefault());
