// The piece that is being edited. Each action takes its turn, so it sees what all earlier ones have done.

/** @import {Command, Note, State} from "#types" */
/** @import {Query} from "#editor/server.js" */

import { Ruler } from "#editor/ruler.js";
import { Refusal } from "#editor/server.js";
import { Music, NoteList } from "#viewer/music.js";

const OUTDATED = 409;
// The commands that may be made again wherever their music returns.
const CORRECTIONS = new Set(
  "add delete move step value nudge even line grace voice hand respell mark velocity write paste chord lyric words".split(
    " ",
  ),
);

/** @typedef {{added: Note[], changed: Note[]} | {cause: string}} Outcome */

/** "load" follows each new state, and "status" any change in what has been saved. */
export class Session extends EventTarget {
  waiting = 0; // actions that have not ended
  /** @type {string | null} why the last command failed */
  failure = null;
  /** How many of the last changes make one correction. */
  corrections = 0;
  /** @type {Map<number, Note>} */
  byId = new Map();
  #isCorrecting = false;
  #conflicts = 0;
  /** @type {Promise<unknown>} */
  #queue = Promise.resolve();
  #askFor;

  /** @param {State} state @param {(path: string, query?: Query, body?: BodyInit) => Promise<any>} askFor */
  constructor(state, askFor) {
    super();
    this.#askFor = askFor;
    this.state = state;
    this.music = new Music(state);
    this.ruler = new Ruler(this.music);
    this.candidates = new NoteList(state.candidates ?? []);
    for (const note of state.notes) this.byId.set(note.id, note);
  }

  /** A request about this piece. @param {string} path @param {Query} [query] @param {BodyInit} [body] */
  askFor(path, query, body) {
    return this.#askFor(path, { ...query, piece: this.state.piece }, body);
  }

  /**
   * Runs an action once the earlier ones have ended. One that waits behind a conflict with another tab is dropped,
   * since it was meant for a piece that no longer is.
   * @param {() => unknown} action
   */
  inTurn(action) {
    const conflicts = this.#conflicts;
    const run = async () => {
      try {
        if (conflicts === this.#conflicts) await action();
      } finally {
        this.waiting--;
        this.dispatchEvent(new Event("status"));
      }
    };
    const turn = this.waiting++ ? this.#queue.then(run) : run();
    this.#queue = turn.catch((error) => reportError(error));
    return turn;
  }

  /** Asks for a command in the present turn. @param {Command} command @returns {Promise<Outcome>} */
  async send(command) {
    const outcome = await this.change("/edit", {}, JSON.stringify({ revision: this.state.revision, edit: command }));
    if ("cause" in outcome || command.name === "copy") return outcome;
    const isACorrection = CORRECTIONS.has(command.name);
    this.corrections = isACorrection ? 1 + (this.#isCorrecting ? this.corrections : 0) : 0;
    this.#isCorrecting = isACorrection;
    return outcome;
  }

  /** The next change begins another correction. */
  endCorrection() {
    this.#isCorrecting = false;
  }

  /** Makes a request whose answer is a state. @param {string} path @param {Query} query @param {BodyInit} body @returns {Promise<Outcome>} */
  async change(path, query, body) {
    this.failure = null;
    this.dispatchEvent(new Event("status"));
    try {
      return this.#load(await this.askFor(path, query, body));
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      if (error.status === OUTDATED) {
        this.#conflicts++;
        await this.catchUp();
      }
      this.failure = error.message;
      return { cause: error.message };
    }
  }

  /** Another tab may have changed the piece meanwhile. */
  async catchUp() {
    try {
      /** @type {State} */
      const latest = await this.askFor("/state", { unless: this.state.revision });
      if (!latest) return;
      this.corrections = 0;
      this.#load(latest);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      this.failure = error.message;
    }
  }

  /** @param {State} state */
  #load(state) {
    const { music, byId } = this;
    const added = state.notes.filter((note) => !byId.has(note.id));
    const changed = state.gone ? state.notes.filter((note) => byId.has(note.id)) : [];
    const replaced = new Set([...(state.gone ?? byId.keys()), ...state.notes.map((note) => note.id)]);
    for (const id of replaced) byId.delete(id);
    for (const note of state.notes) byId.set(note.id, note);
    if (state.candidates) this.candidates = new NoteList(state.candidates);
    this.state = state;
    const notes = replaced.size
      ? new NoteList([...music.notes.all.filter(({ id }) => !replaced.has(id)), ...state.notes])
      : music.notes;
    music.change({
      notes,
      parts: state.parts,
      labels: state.labels,
      duration: state.duration,
      ...(state.grid && { grid: state.grid }),
    });
    this.dispatchEvent(new Event("load"));
    return { added, changed };
  }
}
