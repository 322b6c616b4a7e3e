// The places at which a chord, a section's name or a syllable can be typed, and what each has.

/** @import {Cell, Label, Line} from "#types" */
/** @import {Session} from "#editor/session.js" */

import { written } from "#editor/ruler.js";
import { least, nearest } from "#viewer/numbers.js";

export const LINE_END = "/"; // after a syllable
const SAME_TIME = 0.02; // s

/** @typedef {{time: number, text: string, start?: number, end?: number}} LabelPlace `start` is the label's, if that is not `time` */
/** @typedef {Pick<Session, "state" | "music" | "ruler">} Known */

/** @param {Known} session @param {"roll" | "score"} view @returns {LabelPlace[]} */
export function chordPlaces({ state, music }, view) {
  return among(
    music.grid.beats,
    state.chords.map((chord) => ({ time: chord.start, text: chord[view] })),
  );
}

/** @param {Known} session @param {Label[]} [shown] @returns {LabelPlace[]} */
export function sectionPlaces({ music }, shown = music.labels.sections) {
  return among(
    music.lines.slice(0, -1),
    shown.map(({ start, text }) => ({ time: start, text })),
  );
}

/** Each chord of the singer's but for grace notes, and each syllable that has no note. @param {Known} session @returns {LabelPlace[]} */
export function syllablePlaces({ state, music }) {
  const texts = new Map(state.spoken.map(({ start, text }) => [start, text]));
  const sung = new Set(music.labels.syllables.map(({ start }) => Math.round(1000 * start)));
  for (const note of music.notes.all) {
    const { lyric, endsLine, hasAHead, length } = written(note);
    const isTheSingers = note.part === state.singer;
    if (lyric && (isTheSingers || sung.has(Math.round(1000 * note.on))))
      texts.set(note.on, lyric + (endsLine ? LINE_END : ""));
    else if (isTheSingers && hasAHead && length && !texts.has(note.on)) texts.set(note.on, "");
  }
  return [...texts].map(([time, text]) => ({ time, text })).sort((a, b) => a.time - b.time);
}

/**
 * On a chord sheet, a bar has all its chords. A syllable has the chord that stands over it, or else its nearest beat.
 * @param {Known} session @param {(Cell & {kind: Line["kind"]})[]} cells @returns {LabelPlace[]}
 */
export function sheetPlaces({ state, music, ruler }, cells) {
  return cells.map(({ time, letters: chord, kind }) => {
    if (kind === "bars") return { time, text: chord, start: Math.max(time, 0), end: ruler.bars[ruler.barAt(time)].end };
    const own = least(chord ? state.chords : [], ({ start }) => Math.abs(start - time));
    const isOverIt =
      own && Math.abs(ruler.placeAt(own.start) - ruler.placeAt(time)) < 2 * ruler.beatAt(ruler.placeAt(time));
    return { time, text: chord, start: isOverIt ? own.start : Math.max(nearest(music.grid.beats, time) ?? time, 0) };
  });
}

/** Some labels, and an empty place at each other time. @param {number[]} times @param {LabelPlace[]} labels */
function among(times, labels) {
  const taken = labels.map(({ time }) => time);
  const free = [...new Set(times.map((time) => Math.max(time, 0)))].filter(
    (time) => Math.abs((nearest(taken, time) ?? Infinity) - time) >= SAME_TIME,
  );
  return [...labels, ...free.map((time) => ({ time, text: "" }))].sort((a, b) => a.time - b.time);
}
