import { deepEqual, equal } from "node:assert/strict";
import { test } from "node:test";
import { nextChord, nextInHeight, nextPlayed, outerNotes, Selection } from "#editor/selection.js";
import { note, session } from "./piece.js";

const LEFT = { staff: 1 };
const NOTES = [
  ...[note(1, 0, 72), note(2, 1, 67), note(3, 1, 76), note(5, 2, 77), note(6, 3, 72)],
  { ...note(4, 2, 79, { length: 0 }), on: 0.9 }, // a grace note
  ...[note(7, 0, 48, LEFT), note(8, 2, 43, LEFT)],
];
const [byId, ids] = [(id) => NOTES.find((each) => each.id === id), (notes) => notes.map(({ id }) => id).sort()];

test("a range keeps to its staves, and shrinks again", () => {
  const selection = new Selection(session(NOTES));
  selection.set([byId(2)]);
  for (const [end, expected] of [
    [5, [2, 3, 4, 5]],
    [8, [2, 3, 4, 5, 8]],
    [1, [1, 2, 3]],
  ]) {
    selection.extendTo(byId(end));
    deepEqual(ids(selection.notes), expected);
  }
});

test("going along a staff takes each chord once, and a grace note before its chord", () => {
  const visited = [];
  for (let own = byId(1); own; own = nextChord(NOTES, own, 1)) visited.push(own.id);
  deepEqual(visited, [1, 3, 4, 5, 6]);
});

test("going down leaves a chord for the next staff", () => {
  deepEqual(
    [3, 2, 8].map((id) => nextInHeight(NOTES, byId(id), -1)?.id),
    [2, 7, undefined],
  );
  deepEqual(ids(outerNotes(NOTES.slice(0, 3), -1)), [1, 2]);
});

test("the next note follows one that has gone", () => {
  const left = session(NOTES.filter(({ id }) => id !== 2)).music.notes.all;
  deepEqual(
    [1, -1].map((direction) => nextPlayed(left, byId(2), direction).id),
    [3, 1],
  );
});

test("a muted note is no longer selected", () => {
  const own = session(NOTES);
  const selection = new Selection(own);
  selection.set([byId(1)]);
  selection.widen(({ pitch }) => pitch);
  deepEqual(ids(selection.notes), [1, 6]);
  own.music.toggle("Mute", 0);
  equal(selection.ids.size, 0);
});
