// The page on which a recording is dropped, and its progress is shown.

import { askFor } from "./server.js";

const ASKED_EVERY = 300; // ms

const [form, progress, status] = ["form", "progress", "#status"].map((name) => document.querySelector(name));

async function transcribe(file) {
  if (!file || form.inert) return;
  const wanted = { name: file.name, playing: form.playing.value, words: form.words.checked ? "yes" : "" };
  status.textContent = `Copying ${file.name}…`;
  await follow(() => askFor("/upload", wanted, file));
}

async function follow(first) {
  form.inert = true;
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

form.file.addEventListener("change", () => transcribe(form.file.files[0]));
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => {
  event.preventDefault();
  transcribe(event.dataTransfer.files[0]);
});
const underWay = await askFor("/progress");
if (underWay.stage && !underWay.failure) follow(() => underWay);
