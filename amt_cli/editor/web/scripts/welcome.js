// The first page, where no piece is open yet.

import { Opening } from "#editor/opening.js";

await new Opening(
  () => null,
  () => {},
).refresh();
document.body.dataset.ready = "";
