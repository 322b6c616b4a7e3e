// Typing chords, section names and syllables in place. Enter keeps the text, Tab goes on to the next, Escape leaves it.

import { byId, clamp, firstWhere, nearest } from "./data.js";
import { GUTTER } from "./geometry.js";
import { data, roll } from "./main.js";
import { say, send } from "./saving.js";

const LABEL_EDITS = { chords: "chord", sections: "section", syllables: "lyric" };
const LABEL_WIDTH = 44; // px from its start, within which a click means that label

const labelField = byId("label");
let typing = null; // the row, the time and the old text

// Where a row may have a label.
function placesIn(row) {
  const places = { chords: data.beats, sections: data.bars, syllables: [] }[row].map((time) => Math.max(time, 0));
  const starts = data[row].map(([start]) => start);
  const isNew = (time) => !(Math.abs(nearest(starts, time) - time) < 0.02);
  return [...new Set([...starts, ...places.filter(isNew)])].sort((a, b) => a - b);
}

export function typeAt(row, time) {
  const start = data[row].findLast((label) => label[0] <= time + 0.02 && label.at(-1))?.[0];
  const isOnIt = row !== "syllables" && roll.xAt(time) - Math.max(roll.xAt(start), GUTTER) < LABEL_WIDTH;
  const places = placesIn(row);
  const before = places[Math.max(firstWhere(places, (place) => place > time + 4 / roll.scale) - 1, 0)];
  openLabel(row, isOnIt ? start : before);
}

function openLabel(row, time) {
  if (time === undefined) return say("There is no further place to type.");
  if (row === "syllables" || roll.xAt(time) > roll.canvas.clientWidth - 80) roll.follow(time, false);
  typing = { row, time, old: data[row].find(([start]) => start === time)?.at(-1) ?? "" };
  Object.assign(labelField, { hidden: false, value: typing.old, placeholder: LABEL_EDITS[row] });
  labelField.style.left = `${clamp(roll.xAt(time), GUTTER, roll.canvas.clientWidth - labelField.offsetWidth)}px`;
  labelField.style.top = `${roll.rowTop(row) - 3}px`;
  labelField.focus();
  labelField.select();
}

function closeLabel(keeps) {
  if (!typing) return;
  const { row, time, old } = typing;
  typing = null;
  if (keeps && labelField.value !== old) send({ name: LABEL_EDITS[row], time, text: labelField.value });
  labelField.hidden = true;
}

// In words, a space or a hyphen goes on too, as in a score editor.
labelField.addEventListener("keydown", (event) => {
  if (!typing || event.isComposing) return;
  const { row, time } = typing;
  const goesOn = event.key === "Tab" || (row === "syllables" && [" ", "-"].includes(event.key));
  if (!goesOn && !["Enter", "Escape"].includes(event.key)) return;
  event.preventDefault();
  if (event.key === "-" && !labelField.value.endsWith("-")) labelField.value += "-";
  closeLabel(event.key !== "Escape");
  roll.canvas.focus();
  const places = placesIn(row);
  if (goesOn) openLabel(row, event.shiftKey ? places.findLast((own) => own < time) : places.find((own) => own > time));
});
labelField.addEventListener("blur", () => closeLabel(true));
