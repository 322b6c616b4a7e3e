import { deepEqual, equal } from "node:assert/strict";
import { test } from "node:test";
import { Leaves } from "#editor/leaves.js";
import { Pagination } from "#editor/pagination.js";
import { Refusal } from "#editor/server.js";
import { note, session, state } from "./piece.js";

const pitches = (own) => own.music.notes.all.map(({ pitch }) => pitch);

test("each action sees the answers to the earlier ones", async () => {
  const own = session([note(1, 0, 60), note(2, 1, 62)], async (_path, _query, body) => {
    const { revision, edit } = JSON.parse(body);
    return state([note(1, 0, edit.pitch)], { revision: revision + 1, gone: [], grid: undefined });
  });
  const raise = () => own.inTurn(() => own.send({ name: "move", pitch: own.byId.get(1).pitch + 1 }));
  await Promise.all([raise(), raise(), raise()]);
  deepEqual([pitches(own), own.state.revision, own.corrections, own.waiting], [[63, 62], 4, 3, 0]);
  own.endCorrection();
  await raise();
  equal(own.corrections, 1);
});

test("an answer's notes replace, join or end the old ones", async () => {
  const answer = state([note(2, 3, 65), note(4, 2, 64)], { gone: [1] });
  const own = session([note(1, 0, 60), note(2, 1, 62), note(3, 5, 67)], async () => answer);
  const { added, changed } = await own.send({ name: "undo" });
  deepEqual([pitches(own), added[0].id, changed[0].id], [[64, 65, 67], 4, 2]);
});

test("after a conflict with another tab, the piece is loaded anew and what was waiting is dropped", async () => {
  const asked = [];
  const own = session([note(1, 0, 60)], async (path) => {
    asked.push(path);
    if (path === "/edit") throw new Refusal("changed in another tab", 409);
    return state([note(7, 0, 70)], { revision: 9 });
  });
  await Promise.all([1, 2].map(() => own.inTurn(() => own.send({ name: "delete" }))));
  deepEqual([asked, pitches(own), own.failure], [["/edit", "/state"], [70], "changed in another tab"]);
});

test("later pages are guessed anew only when a page ends elsewhere", () => {
  const pagination = new Pagination(100, 30);
  pagination.end(1, 55);
  deepEqual(pagination.starts, [0, 30, 55, 80]);
  pagination.end(0, 30);
  deepEqual([pagination.starts, pagination.pageOf(79)], [[0, 30, 55, 80], 2]);
  pagination.end(2, undefined);
  deepEqual(pagination.starts, [0, 30, 55]);
});

globalThis.requestAnimationFrame = setImmediate;

test("only the pages in view are engraved after an edit, and the ones before them first get their ends", async () => {
  const asked = [];
  const own = session([], async (path, { number, first }) => {
    if (path === "/edit") return state([note(1, 0, 60)], { revision: 2, gone: [], grid: undefined });
    asked.push(number);
    return { stop: first + 20 };
  });
  own.music.grid.bars.length = 200;
  const leaves = new Leaves(
    own,
    () => [2],
    () => {},
  );
  await leaves.update();
  deepEqual(
    [asked.splice(0), leaves.pagination.starts.slice(0, 4)],
    [
      [3, 1, 2, 3],
      [0, 20, 40, 60],
    ],
  );
  await own.send({ name: "add" });
  await leaves.update();
  deepEqual(asked, [3]);
});
