// The controls and the keyboard, and when to draw.

import { bytesOf, clamp, clockTime, firstWhere, pitchName, readData } from "./data.js";
import { Player } from "./player.js";
import { followPointer } from "./pointer.js";
import { Roll } from "./roll.js";
import { ScoreView } from "./score.js";

const STEP = 2; // s that stand for a bar where none are known
const ZOOM_STEP = 1.4;
const SHORTEST_LOOP = 0.1; // s

const byId = (id) => document.getElementById(id);
const data = await readData();
const player = new Player(data);
const roll = new Roll(byId("roll"), data, player, redraw);
const score = data.score && new ScoreView(byId("score"), data.score, player, redraw);
const barLines = data.bars ?? Array.from({ length: data.duration / STEP + 2 }, (_, index) => index * STEP);
let isDue = false; // a drawing has been asked for
let hasMoved = false; // the position has, since the last drawing

function redraw() {
  if (!isDue) requestAnimationFrame(draw);
  isDue = true;
}

function draw() {
  const { position, isPlaying } = player;
  const follows = isPlaying || hasMoved;
  if (byId("score").hidden) {
    if (follows && !roll.selection) roll.follow(position, isPlaying);
    roll.draw();
  } else {
    score.draw(position, follows);
  }
  byId("time").textContent = `${clockTime(position, 1)} / ${clockTime(data.duration, 0)}`;
  byId("position").value = position;
  isDue = hasMoved = false;
  if (isPlaying) redraw();
}

function togglePlaying() {
  if (player.isPlaying) player.pause();
  else player.play();
}

// The index of the last bar line before a time.
function barBefore(time) {
  return firstWhere(barLines, (line) => line > time) - 1;
}

// While playing, going back from just after a bar line goes to the one before.
function moveByBar(direction) {
  const { position, isPlaying } = player;
  const index = direction > 0 ? barBefore(position + 0.01) + 1 : barBefore(position - (isPlaying ? 0.4 : 0.01));
  player.seek(barLines[index] ?? (direction > 0 ? data.duration : 0));
}

function toggleLoop() {
  const index = barBefore(player.position + 0.01);
  player.setLoop(player.loop ? null : [barLines[index] ?? 0, barLines[index + 1] ?? data.duration]);
}

function setLoopEnd(side) {
  const loop = (player.loop ?? [0, data.duration]).with(side, player.position);
  if (loop[1] - loop[0] < SHORTEST_LOOP) loop[1 - side] = side ? 0 : data.duration;
  if (loop[1] - loop[0] >= SHORTEST_LOOP) player.setLoop(loop);
}

function zoom(factor) {
  if (byId("score").hidden) roll.zoom(factor, clamp(player.position, roll.start, roll.start + roll.span));
  else score.zoom(factor);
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

function moveByNote(direction) {
  const next = firstWhere(data.notes, (note) => note.on >= player.position);
  const note = data.notes[roll.marked ? data.notes.indexOf(roll.marked) + direction : next - (direction < 0)];
  if (!note || !byId("score").hidden) return;
  player.seek(note.on);
  roll.follow(note.on, false);
  describe(note);
}

function show(view) {
  for (const name of ["roll", "score"]) {
    byId(name).hidden = name !== view;
    byId(`show-${name}`).setAttribute("aria-pressed", name === view);
  }
  hasMoved = true;
  describe();
}

function save(suffix) {
  const href = URL.createObjectURL(new Blob([bytesOf(data.files[suffix])]));
  Object.assign(document.createElement("a"), { href, download: `${document.title}.${suffix}` }).click();
}

function listPart(part) {
  const item = byId("parts").appendChild(document.createElement("li"));
  item.style.setProperty("--colour", part.colour);
  item.appendChild(document.createElement("span")).textContent = part.name;
  for (const [verb, state] of Object.entries({ Mute: "isMuted", Solo: "isSolo" })) {
    const button = item.appendChild(document.createElement("button"));
    Object.assign(button, { type: "button", textContent: verb[0], title: `${verb} ${part.name}` });
    button.setAttribute("aria-label", button.title);
    button.setAttribute("aria-pressed", false);
    button.addEventListener("click", () => {
      part[state] = !part[state];
      button.setAttribute("aria-pressed", part[state]);
      player.partsChanged();
    });
  }
}

const CLICKS = {
  play: togglePlaying,
  loop: toggleLoop,
  "zoom-in": () => zoom(ZOOM_STEP),
  "zoom-out": () => zoom(1 / ZOOM_STEP),
  "show-roll": () => show("roll"),
  "show-score": () => show("score"),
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

// Space always plays, and Enter presses a button. The blend and the speed keep their own arrows.
function onKey(event) {
  const isOwn = event.key.startsWith("Arrow") && ["blend", "speed"].includes(event.target.id);
  const scrolls = ["ArrowUp", "ArrowDown"].includes(event.key) && !byId("score").hidden;
  if (!KEYS[event.key] || isOwn || scrolls || event.metaKey || event.ctrlKey !== event.altKey) return;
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
byId("choose").addEventListener("change", (event) => {
  byId("notice").hidden = true;
  player.useRecording([...event.target.files]);
});
player.addEventListener("lost", () => {
  byId("notice").hidden = false;
});
player.addEventListener("change", () => {
  byId("play").setAttribute("aria-label", player.isPlaying ? "Pause" : "Play");
  byId("loop").setAttribute("aria-pressed", Boolean(player.loop));
  hasMoved = true;
  describe(player.isPlaying ? undefined : roll.marked);
});
followPointer(roll, player, describe);
new ResizeObserver(redraw).observe(roll.canvas);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redraw);

data.parts.forEach(listPart);
byId("position").max = data.duration;
byId("views").hidden = !score;
byId("saving").hidden = !data.files;
byId("blending").hidden = !data.sound;
document.body.dataset.ready = "";
