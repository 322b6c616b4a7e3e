// The controls and the keyboard, and when to draw.

import {
  addChild,
  byId,
  bytesOf,
  clamp,
  clockTime,
  download,
  firstWhere,
  indexNotes,
  pitchName,
  readData,
} from "./data.js";
import { Player } from "./player.js";
import { followPointer } from "./pointer.js";
import { Roll } from "./roll.js";
import { ScoreView } from "./score.js";
import { SheetView } from "./sheet.js";

const STEP = 2; // s that stand for a bar where none are known
const ZOOM_STEP = 1.4;
const SHORTEST_LOOP = 0.1; // s

export const data = await readData();
export const player = new Player(data);
export const roll = new Roll(byId("roll"), data, player, redraw);
export const score = new ScoreView(byId("score"), player, redraw);
export const views = new EventTarget(); // "show" follows a change of view
const sheet = new SheetView(byId("sheet"), player);
const evenBars = Array.from({ length: data.duration / STEP + 2 }, (_, index) => index * STEP);
const barLines = () => data.bars ?? evenBars;
let view = roll;
let isDue = false; // a drawing has been asked for
let hasMoved = false; // the position has, since the last drawing

export function redraw() {
  if (!isDue) requestAnimationFrame(draw);
  isDue = true;
}

function draw() {
  const { position, isPlaying } = player;
  const follows = isPlaying || hasMoved;
  const { start } = roll;
  if (view === roll && follows && !roll.draggedLoop) roll.follow(position, isPlaying);
  if (isPlaying && roll.start !== start && roll.marked) describe();
  view.draw(position, follows);
  byId("time").textContent = `${clockTime(position, 1)} / ${clockTime(data.duration, 0)}`;
  byId("position").value = position;
  isDue = hasMoved = false;
  if (isPlaying) redraw();
}

// A later state of the same parts.
export function showData(state) {
  const parts = state.parts.map((part, number) => Object.assign(data.parts[number], part));
  Object.assign(data, state, { parts });
  indexNotes(data);
  byId("position").max = data.duration;
  roll.refresh();
  if (player.isPlaying) player.refresh();
  describe();
}

export function showPages(pages) {
  score.show(pages.score, pages.paper);
  sheet.show(pages.sheet);
  redraw();
}

function togglePlaying() {
  if (player.isPlaying) player.pause();
  else player.play();
}

// The index of the last bar line before a time.
function barBefore(time) {
  return firstWhere(barLines(), (line) => line > time) - 1;
}

// While playing, going back from just after a bar line goes to the one before.
function moveByBar(direction) {
  const { position, isPlaying } = player;
  const index = direction > 0 ? barBefore(position + 0.01) + 1 : barBefore(position - (isPlaying ? 0.4 : 0.01));
  player.seek(barLines()[index] ?? (direction > 0 ? data.duration : 0));
}

function toggleLoop() {
  const index = barBefore(player.position + 0.01);
  player.setLoop(player.loop ? null : [barLines()[index] ?? 0, barLines()[index + 1] ?? data.duration]);
}

function setLoopEnd(side) {
  const loop = (player.loop ?? [0, data.duration]).with(side, player.position);
  if (loop[1] - loop[0] < SHORTEST_LOOP) loop[1 - side] = side ? 0 : data.duration;
  if (loop[1] - loop[0] >= SHORTEST_LOOP) player.setLoop(loop);
}

function zoom(factor) {
  if (view === roll) roll.zoom(factor, clamp(player.position, roll.start, roll.start + roll.span));
  else view.zoom(factor);
  hasMoved = view === score;
  redraw();
}

function describe(note) {
  const tip = byId("tip");
  roll.marked = note;
  tip.hidden = !note;
  redraw();
  if (!note) return;
  const name = note.drum === undefined ? pitchName(note.pitch) : data.drums[note.drum].name;
  const times = `${clockTime(note.on, 2)} to ${clockTime(note.off, 2)}`;
  tip.textContent = `${name} · ${note.part.name}\n${times} · velocity ${note.velocity}`;
  const [x, y] = roll.box(note);
  tip.style.left = `${clamp(x, 0, roll.canvas.clientWidth - tip.offsetWidth)}px`;
  tip.style.top = `${y > tip.offsetHeight + 6 ? y - tip.offsetHeight - 6 : y + 20}px`;
}

// From the note that is marked, if the cursor is still at it.
function moveByNote(direction) {
  const heard = data.notes.filter((note) => player.isAudible(note.part));
  const next = firstWhere(heard, (note) => note.on >= player.position);
  const marked = roll.marked?.on === player.position ? heard.indexOf(roll.marked) : -1;
  const note = heard[marked < 0 ? next - (direction < 0) : marked + direction];
  if (!note) return;
  player.seek(note.on);
  roll.reveal(note);
  describe(note);
}

export function showView(wanted) {
  for (const name of ["roll", "score", "sheet"]) {
    byId(name).hidden = name !== wanted;
    byId(`show-${name}`).setAttribute("aria-pressed", name === wanted);
  }
  view = { roll, score, sheet }[wanted];
  hasMoved = true;
  describe();
  views.dispatchEvent(new Event("show"));
}

function save(suffix) {
  download(new Blob([bytesOf(data.files[suffix])]), `${document.title}.${suffix}`);
}

function listPart(part) {
  const item = addChild(byId("parts"), "li");
  item.style.setProperty("--colour", part.colour);
  addChild(item, "span", part.name);
  for (const [verb, state] of Object.entries({ Mute: "isMuted", Solo: "isSolo" })) {
    const button = addChild(item, "button", verb[0]);
    Object.assign(button, { type: "button", title: `${verb} ${part.name}` });
    button.setAttribute("aria-label", button.title);
    button.setAttribute("aria-pressed", Boolean(part[state]));
    button.addEventListener("click", () => {
      part[state] = !part[state];
      button.setAttribute("aria-pressed", part[state]);
      player.refresh();
    });
  }
}

const CLICKS = {
  play: togglePlaying,
  loop: toggleLoop,
  "zoom-in": () => zoom(ZOOM_STEP),
  "zoom-out": () => zoom(1 / ZOOM_STEP),
  taller: () => roll.zoomKeys(ZOOM_STEP),
  flatter: () => roll.zoomKeys(1 / ZOOM_STEP),
  "show-roll": () => showView("roll"),
  "show-score": () => showView("score"),
  "show-sheet": () => showView("sheet"),
  "save-midi": () => save("mid"),
  "save-musicxml": () => save("musicxml"),
};
const KEYS = {
  " ": togglePlaying,
  ArrowLeft: () => moveByBar(-1),
  ArrowRight: () => moveByBar(1),
  ArrowUp: () => moveByNote(-1),
  ArrowDown: () => moveByNote(1),
  Home: () => player.seek(0),
  End: () => player.seek(data.duration),
  Escape: () => player.setLoop(null),
  l: toggleLoop,
  L: toggleLoop,
  "[": () => setLoopEnd(0),
  "]": () => setLoopEnd(1),
  "+": CLICKS["zoom-in"],
  "=": CLICKS["zoom-in"],
  "-": CLICKS["zoom-out"],
};

// Whether a key is meant for the field that has the focus.
export function isTyping({ key, target }) {
  if (target.matches?.('input[type="text"], input[type="number"]')) return true;
  if (target.matches?.('input[type="checkbox"], summary')) return key === " ";
  return /^(Arrow|Home|End)/.test(key) && target.matches?.("select, #blend");
}

// Space plays, and Enter presses a button. Many keyboards have the brackets under Option or AltGr.
function onKey(event) {
  const scrolls = ["ArrowUp", "ArrowDown"].includes(event.key) && view !== roll;
  const isShortcut = event.metaKey || (event.ctrlKey !== event.altKey && !(event.altKey && "[]".includes(event.key)));
  if (!KEYS[event.key] || isTyping(event) || scrolls || isShortcut) return;
  event.preventDefault();
  if (event.type === "keydown") KEYS[event.key]();
}

for (const [id, action] of Object.entries(CLICKS)) byId(id).addEventListener("click", action);
addEventListener("keydown", onKey);
addEventListener("keyup", onKey);
byId("position").addEventListener("input", (event) => player.seek(event.target.valueAsNumber));
byId("blend").addEventListener("input", (event) => {
  player.blend = event.target.valueAsNumber;
});
byId("speed").addEventListener("change", (event) => {
  player.speed = Number(event.target.value);
});
player.addEventListener("seek", () => {
  hasMoved = true;
  if (roll.marked?.on !== player.position && player.isPlaying) describe();
});
player.addEventListener("change", () => {
  byId("play").setAttribute("aria-label", player.isPlaying ? "Pause" : "Play");
  byId("loop").setAttribute("aria-pressed", Boolean(player.loop));
  if (navigator.mediaSession) navigator.mediaSession.playbackState = player.isPlaying ? "playing" : "paused";
  describe(roll.marked && player.isAudible(roll.marked.part) ? roll.marked : undefined);
});
for (const action of ["play", "pause"]) navigator.mediaSession?.setActionHandler(action, () => player[action]());
followPointer(roll, player, describe);
new ResizeObserver(redraw).observe(roll.canvas);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redraw);

data.parts.forEach(listPart);
byId("position").max = data.duration;
if (data.score) showPages(data);
byId("views").hidden = !data.score;
byId("show-sheet").hidden = !data.sheet;
byId("saving").hidden = !data.files;
byId("blending").hidden = !data.sound;
if (data.summary) {
  Object.assign(byId("summary"), { textContent: data.summary, hidden: false });
  score.playsOnClick = true;
  showView("score");
}
document.body.dataset.ready = "";
