// The controls and the keys that every page has, and which view is drawn.

/** @import {Roll} from "#viewer/roll.js" */
/** @import {ScoreView} from "#viewer/score.js" */
/** @import {SheetView} from "#viewer/sheet.js" */
/** @import {Stage} from "#viewer/stage.js" */

import { addChild, byId, isTyping, press, releaseListsAfterUse } from "#viewer/dom.js";
import { clockTime } from "#viewer/names.js";
import { clamp, firstWhere } from "#viewer/numbers.js";

const ZOOM_STEP = 1.4;
const SHORTEST_LOOP = 0.1; // s
const VIEWS = /** @type {const} */ (["roll", "score", "sheet"]);

/** @typedef {typeof VIEWS[number]} ViewName */

/** "show" follows a change of view. */
export class Viewer extends EventTarget {
  /** @type {ViewName} */
  view = "roll";
  #hasMoved = false; // the cursor has, since the last drawing

  /** @param {Stage} stage @param {{roll: Roll, score: ScoreView, sheet: SheetView}} views */
  constructor(stage, views) {
    super();
    this.stage = stage;
    this.views = views;
    this.#listParts();
    this.#followControls();
    this.#followKeys();
    this.#followPlayer();
    stage.addEventListener("draw", () => this.#draw());
    new ResizeObserver(stage.redraw).observe(document.body);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", stage.redraw);
    stage.redraw();
  }

  /** @param {ViewName} wanted */
  show(wanted) {
    for (const name of VIEWS) {
      byId(name).hidden = name !== wanted;
      press(byId(`show-${name}`), name === wanted);
    }
    this.view = wanted;
    this.#hasMoved = true;
    this.views.roll.describe();
    this.dispatchEvent(new Event("show"));
  }

  #draw() {
    const { player, music } = this.stage;
    this.views[this.view].draw(player.isRunning || this.#hasMoved);
    this.#hasMoved = false;
    byId("time").textContent = `${clockTime(player.position, 1)} / ${clockTime(music.duration, 0)}`;
    Object.assign(byId("position", HTMLInputElement), { max: music.duration, valueAsNumber: player.position });
    if (player.isPlaying) this.stage.redraw();
  }

  #togglePlaying() {
    const { player } = this.stage;
    if (player.isPlaying) player.pause();
    else player.play();
  }

  /** The index of the last bar line before a time. @param {number} time */
  #barBefore(time) {
    return firstWhere(this.stage.music.stops, (line) => line > time) - 1;
  }

  /** While playing, going back from just after a bar line goes to the one before. @param {number} direction */
  #moveByBar(direction) {
    const { player, music } = this.stage;
    const back = player.cursor - (player.isRunning ? 0.4 : 0.01);
    const index = direction > 0 ? this.#barBefore(player.cursor + 0.01) + 1 : this.#barBefore(back);
    player.seek(music.stops[index] ?? (direction > 0 ? music.duration : 0));
  }

  #toggleLoop() {
    const { player, music } = this.stage;
    const index = this.#barBefore(player.cursor + 0.01);
    player.setLoop(player.loop ? null : [music.stops[index] ?? 0, music.stops[index + 1] ?? music.duration]);
  }

  /** @param {0 | 1} side */
  #setLoopEnd(side) {
    const { player, music } = this.stage;
    const loop = (player.loop ?? [0, music.duration]).with(side, player.cursor);
    if (loop[1] - loop[0] < SHORTEST_LOOP) loop[1 - side] = side ? 0 : music.duration;
    if (loop[1] - loop[0] >= SHORTEST_LOOP) player.setLoop([loop[0], loop[1]]);
  }

  #toggleClicks() {
    this.stage.player.clicks = !this.stage.player.clicks;
  }

  /** @param {number} factor */
  #zoom(factor) {
    const { roll } = this.views;
    if (this.view === "roll") roll.zoom(factor, clamp(this.stage.player.cursor, roll.start, roll.start + roll.span));
    else this.views[this.view].zoom(factor);
    this.#hasMoved = this.view === "score";
    this.stage.redraw();
  }

  #listParts() {
    const { music } = this.stage;
    for (const [index, part] of music.parts.entries()) {
      const item = addChild(byId("parts"), "li");
      item.style.setProperty("--colour", part.colour);
      addChild(item, "span", { textContent: part.name });
      for (const verb of /** @type {const} */ (["Mute", "Solo"])) {
        const title = `${verb} ${part.name}`;
        const button = addChild(item, "button", { type: "button", textContent: verb[0], title });
        button.setAttribute("aria-label", title);
        press(button, verb === "Mute" && Boolean(part.isMuted));
        button.addEventListener("click", () => press(button, music.toggle(verb, index)));
      }
    }
  }

  #followControls() {
    const { player } = this.stage;
    const clicks = {
      play: () => this.#togglePlaying(),
      loop: () => this.#toggleLoop(),
      click: () => this.#toggleClicks(),
      "zoom-in": () => this.#zoom(ZOOM_STEP),
      "zoom-out": () => this.#zoom(1 / ZOOM_STEP),
      taller: () => this.views.roll.zoomKeys(ZOOM_STEP),
      flatter: () => this.views.roll.zoomKeys(1 / ZOOM_STEP),
    };
    for (const [id, action] of Object.entries(clicks)) byId(id).addEventListener("click", action);
    for (const name of VIEWS) byId(`show-${name}`).addEventListener("click", () => this.show(name));
    const [position, blend] = [byId("position", HTMLInputElement), byId("blend", HTMLInputElement)];
    const speed = byId("speed", HTMLSelectElement);
    position.max = String(this.stage.music.duration);
    position.addEventListener("input", () => player.seek(position.valueAsNumber));
    blend.addEventListener("input", () => {
      player.blend = blend.valueAsNumber;
    });
    speed.addEventListener("change", () => {
      player.speed = Number(speed.value);
    });
    releaseListsAfterUse();
  }

  // Space plays, and Enter presses a button. Many keyboards have the brackets under Option or AltGr.
  #followKeys() {
    const { player, music } = this.stage;
    /** @type {Record<string, () => void>} */
    const keys = {
      " ": () => this.#togglePlaying(),
      arrowleft: () => this.#moveByBar(-1),
      arrowright: () => this.#moveByBar(1),
      arrowup: () => this.views.roll.goToNote(-1),
      arrowdown: () => this.views.roll.goToNote(1),
      home: () => player.seek(0),
      end: () => player.seek(music.duration),
      escape: () => player.setLoop(null),
      l: () => this.#toggleLoop(),
      m: () => this.#toggleClicks(),
      "[": () => this.#setLoopEnd(0),
      "]": () => this.#setLoopEnd(1),
      "+": () => this.#zoom(ZOOM_STEP),
      "=": () => this.#zoom(ZOOM_STEP),
      "-": () => this.#zoom(1 / ZOOM_STEP),
    };
    /** @param {KeyboardEvent} event */
    const onKey = (event) => {
      const { key, altKey, ctrlKey, metaKey } = event;
      const scrolls = ["ArrowUp", "ArrowDown"].includes(key) && this.view !== "roll";
      const isShortcut = metaKey || (ctrlKey !== altKey && !(altKey && "[]".includes(key)));
      const action = keys[key?.toLowerCase()];
      if (!action || isTyping(event) || scrolls || isShortcut || event.defaultPrevented) return;
      event.preventDefault();
      if (event.type === "keydown") action();
    };
    addEventListener("keydown", onKey);
    addEventListener("keyup", onKey);
  }

  #followPlayer() {
    const { player, music } = this.stage;
    const showState = () => {
      byId("play").setAttribute("aria-label", player.isPlaying ? "Pause" : "Play");
      press(byId("loop"), Boolean(player.loop));
      press(byId("click"), player.clicks);
      byId("click").hidden = !music.grid.beats.length;
      byId("blending").hidden = !music.recording.sound;
      if (navigator.mediaSession) navigator.mediaSession.playbackState = player.isPlaying ? "playing" : "paused";
      this.stage.redraw();
    };
    showState();
    player.addEventListener("change", showState);
    player.addEventListener("move", () => {
      this.#hasMoved = true;
    });
    for (const action of /** @type {const} */ (["play", "pause"])) {
      navigator.mediaSession?.setActionHandler(action, () => player[action]());
    }
  }
}
