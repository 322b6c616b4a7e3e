// A small piece as the server describes it: bars of 4/4 at 120 beats a minute.

import { Session } from "#editor/session.js";

/** A quarter note of the first part. @param {number} id @param {number} place @param {number} pitch */
export function note(id, place, pitch, written = {}) {
  const form = { start: place, length: 1, value: 1, bar: Math.floor(place / 4), staff: 0, voice: 1, hasAHead: true };
  return { id, part: 0, on: place / 2, off: place / 2 + 0.5, pitch, velocity: 64, written: { ...form, ...written } };
}

export function state(notes, more = {}) {
  const places = Array.from({ length: 17 }, (_, place) => place);
  const bars = [0, 1, 2, 3].map((bar) => ({
    name: `${bar + 1}`,
    start: 2 * bar,
    end: 2 * bar + 2,
    place: 4 * bar,
    length: 4,
  }));
  const parts = [{ id: "piano", staves: 2 }];
  const labels = { chords: [], sections: [], syllables: [] };
  const grid = { bars, places, beats: places.map((place) => place / 2) };
  return {
    piece: 0,
    revision: 1,
    parts,
    printed: ["piano"],
    notes,
    grid,
    labels,
    chords: [],
    spoken: [],
    singer: 0,
    ...more,
  };
}

export function session(notes, askFor = () => {}, more = {}) {
  return new Session(state(notes, more), askFor);
}
