// The page that is saved as one file.

/** @import {Content} from "#types" */

import { byId, bytesOf, download, readData } from "#viewer/dom.js";
import { Music } from "#viewer/music.js";
import { Roll } from "#viewer/roll.js";
import { ScoreView } from "#viewer/score.js";
import { SheetView } from "#viewer/sheet.js";
import { Stage } from "#viewer/stage.js";
import { Viewer } from "#viewer/viewer.js";

/** @type {Content} */
const content = await readData();
const stage = new Stage(new Music(content));
const roll = new Roll(byId("roll", HTMLCanvasElement), stage);
const score = new ScoreView(byId("score"), stage, Boolean(content.summary));
const sheet = new SheetView(byId("sheet"), stage);
const viewer = new Viewer(stage, { roll, score, sheet });

if (content.score) score.show(content.score);
if (content.sheet) sheet.show(content.sheet);
for (const [suffix, file] of Object.entries(content.files ?? {})) {
  byId(`save-${suffix}`).addEventListener("click", () =>
    download(new Blob([bytesOf(file)]), `${document.title}.${suffix}`),
  );
}
byId("views").hidden = !content.score;
byId("show-sheet").hidden = !content.sheet;
byId("saving").hidden = !content.files;
if (content.summary) {
  Object.assign(byId("summary"), { textContent: content.summary, hidden: false });
  viewer.show("score");
}
document.body.dataset.ready = "";
