// What all views share: the music, its player, and when to draw.

/** @import {Music} from "#viewer/music.js" */

import { Player } from "#viewer/player.js";

/** "draw" comes with the frame that follows a call of `redraw`. */
export class Stage extends EventTarget {
  #isDue = false;

  /** @param {Music} music */
  constructor(music) {
    super();
    this.music = music;
    this.player = new Player(music);
  }

  redraw = () => {
    if (this.#isDue) return;
    this.#isDue = true;
    requestAnimationFrame(() => {
      this.#isDue = false;
      this.dispatchEvent(new Event("draw"));
    });
  };
}
