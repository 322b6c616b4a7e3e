// The editor's recording: fetching it, and letting the user point to it where amt cannot find it.

import { byId } from "./data.js";
import { data, player, redraw } from "./main.js";
import { say, sendRecording } from "./saving.js";
import { askFor } from "./server.js";

export async function fetchRecording() {
  try {
    Object.assign(data, await askFor("/recording"));
    byId("blending").hidden = !data.sound;
    byId("find-recording").hidden = true;
    player.refresh();
    redraw();
  } catch (error) {
    say(`Only the notes can be played: ${error.message}.`);
    byId("find-recording").hidden = Boolean(error.isGone);
  }
}

byId("find-recording").addEventListener("click", () => byId("recording-file").click());
byId("recording-file").addEventListener("change", async ({ target }) => {
  const [file] = target.files;
  if (file && (await sendRecording(file))) await fetchRecording();
  target.value = "";
});
