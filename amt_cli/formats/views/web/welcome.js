// The page on which a recording is dropped, and its progress is shown.

import { askFor } from "./server.js";

const ASKED_EVERY = 300; // ms

const [form, progress, status] = ["form", "progress", "#status"].map((name) => document.querySelector(name));
const earlier = document.querySelector("#earlier");

// A file of this name may have been edited here before, and then the user chooses between the two.
async function take(file) {
  if (!file || form.inert) return;
  const edited = await askFor("/earlier", { name: file.name }).catch(() => []);
  if (!edited.length) return upload(file);
  earlier.replaceChildren(
    Object.assign(document.createElement("b"), { textContent: `You have edited ${file.name} here before.` }),
    ...edited.map((path, number) => choice(`Carry on with ${path}`, () => resume(file, number))),
    choice("Open the file that I dropped", () => upload(file)),
  );
  earlier.hidden = false;
  earlier.querySelector("button").focus();
}

function choice(text, action) {
  return Object.assign(document.createElement("button"), { type: "button", textContent: text, onclick: action });
}

function resume(file, number) {
  return follow(() => askFor("/resume", { name: file.name, number }, "{}"));
}

function upload(file) {
  const wanted = { name: file.name, playing: form.playing.value, words: form.words.checked ? "yes" : "" };
  status.textContent = `Copying ${file.name}…`;
  return follow(() => askFor("/upload", wanted, file));
}

async function follow(first) {
  form.inert = true;
  earlier.hidden = true;
  progress.hidden = false;
  status.className = "";
  try {
    for (let news = await first(); !news.isOpen; news = await askFor("/progress")) {
      if (news.failure) throw new Error(news.failure);
      status.textContent = `${news.stage[0].toUpperCase()}${news.stage.slice(1)}…`;
      progress.value = news.share;
      await new Promise((wake) => setTimeout(wake, ASKED_EVERY));
    }
    location.reload();
  } catch (error) {
    Object.assign(status, { textContent: `${error.message}.`, className: "failed" });
    form.inert = false;
    form.file.value = "";
    progress.hidden = true;
  }
}

form.file.addEventListener("change", () => take(form.file.files[0]));
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => {
  event.preventDefault();
  take(event.dataTransfer.files[0]);
});
const underWay = await askFor("/progress");
if (underWay.stage && !underWay.failure) follow(() => underWay);
