import { deepEqual, equal } from "node:assert/strict";
import { test } from "node:test";
import { commandsFor, keyName } from "#editor/keys.js";
import { chordPlaces, sheetPlaces, syllablePlaces } from "#editor/label_places.js";
import { stepAbove, stepNear, valueName, valueOfDigit } from "#editor/pitches.js";
import { NoteList } from "#viewer/music.js";
import { clockTime } from "#viewer/names.js";
import { along, nearest } from "#viewer/numbers.js";
import { note, session } from "./piece.js";

test("the notes between two times include one that is held from long before", () => {
  const notes = new NoteList([note(1, 8, 60), { ...note(2, 0, 48), off: 9 }, note(3, 1, 62), note(4, 12, 64)]);
  deepEqual(
    notes.between(4, 5).map(({ id }) => id),
    [2, 1],
  );
});

test("a list is read between its points and beyond its ends", () => {
  deepEqual(
    [-1, 0.5, 2, 5].map((x) => along(x, [0, 1, 3], [0, 2, 3])),
    [-2, 1, 2.5, 4],
  );
  deepEqual(
    [-1, 1.9, 2.1, 9].map((x) => nearest([1, 3], x)),
    [1, 1, 3, 3],
  );
  equal(clockTime(59.96, 1), "1:00.0");
});

test("times snap to parts of a beat, and places have their names", () => {
  const { ruler } = session([]);
  deepEqual(
    [ruler.snapped(1.06, 4), ruler.snapped(1.07, 4), ruler.snapped(1, 2, -1), ruler.snapped(1, 0, 1)],
    [1, 1.125, 0.75, 1.02],
  );
  deepEqual([ruler.barAt(1.99), ruler.barAt(1.9), ruler.barAt(99)], [1, 0, 3]);
  deepEqual(
    [4, 5.5, 7 + 1 / 3].map((place) => ruler.nameOf(place)),
    ["bar 2, beat 1", "bar 2, beat 2½", "bar 2, beat 4⅓"],
  );
});

test("a letter means the nearest octave, and a chord's tone the next one up", () => {
  const middleC = 35;
  deepEqual(
    [..."CDEFGAB"].map((letter) => stepNear(letter, middleC) - middleC),
    [0, 1, 2, 3, -3, -2, -1],
  );
  deepEqual(
    [..."CEB"].map((letter) => stepAbove(letter, middleC) - middleC),
    [7, 2, 6],
  );
});

test("digits are MuseScore's values", () => {
  deepEqual(
    [3, 5, 7].map((digit) => valueName(valueOfDigit(digit))),
    ["16th", "quarter", "whole"],
  );
  deepEqual([0.75, 1 / 3, 5].map(valueName), ["dotted eighth", "triplet eighth", "5 quarters"]);
});

test("a key has one name on every keyboard, and may differ between the views", () => {
  const strokes = [
    { key: "Z", metaKey: true, shiftKey: true },
    { key: "5", shiftKey: true },
    { key: "ArrowUp", altKey: true },
  ];
  deepEqual(strokes.map(keyName), ["Ctrl+Shift+Z", "5", "Alt+↑"]);
  const commands = [{ rollKeys: ["→"] }, { scoreKeys: ["→"] }, { keys: ["→"] }];
  deepEqual(commandsFor(commands, "→", "score"), commands.slice(1));
});

test("words stop at each chord of the singer's, and not at a grace note", () => {
  const notes = [
    note(1, 0, 60, { lyric: "la", endsLine: true }),
    note(2, 0, 64),
    note(3, 0.8, 65, { length: 0 }),
    note(4, 1, 67),
  ];
  deepEqual(syllablePlaces(session(notes)), [
    { time: 0, text: "la/" },
    { time: 0.5, text: "" },
  ]);
});

test("a chord is named as its view has it, and a sheet's syllable stands for the chord over it", () => {
  const known = session([], undefined, { chords: [{ start: 0.505, roll: "C", score: "D", sheet: "A" }] });
  deepEqual(chordPlaces(known, "score").slice(0, 3), [
    { time: 0, text: "" },
    { time: 0.505, text: "D" },
    { time: 1, text: "" },
  ]);
  const cells = [
    { time: 0.4, letters: "A", kind: "words" },
    { time: 1.1, letters: "", kind: "words" },
    { time: 2, letters: "A", kind: "bars" },
  ];
  deepEqual(
    sheetPlaces(known, cells).map(({ start, end }) => [start, end]),
    [
      [0.505, undefined],
      [1, undefined],
      [2, 4],
    ],
  );
});
