// Opening a piece: a saved one, a file that is dropped, or a recording that is transcribed again or aligned.

/** @import {Choices, Progress, SavedPiece, State} from "#types" */

import { addressOf, ask, askFor, asSentence, causeOf } from "#editor/server.js";
import { addChild, byId } from "#viewer/dom.js";

const ASKED_EVERY = 200; // ms
const SCORE = /\.(midi?|kar|musicxml|mxl|xml)$/i;
const OF_NOTES = /\.(midi?|kar|musicxml|mxl|xml|json|csv|tsv|txt)$/i;
const USUAL_SENSITIVITY = 0.5;

/** @param {string} id */
const input = (id) => byId(id, HTMLInputElement);

export class Opening {
  /** @type {{file: File, score?: File} | null} what waits for the user to say what is playing */
  #chosen = null;
  /** @type {AbortController | null} of the work that is under way */
  #work = null;

  /** @param {() => State | null} current the piece that is open on this page, if any @param {() => void} reveal brings these controls into view */
  constructor(current, reveal) {
    this.current = current;
    this.reveal = reveal;
    input("files").addEventListener("change", () => this.#choose([...(input("files").files ?? [])]));
    byId("choices").addEventListener("submit", (event) => {
      event.preventDefault();
      this.#upload();
    });
    byId("again").addEventListener("click", () => this.#again());
    byId("cancel").addEventListener("click", () => this.#cancel());
    addEventListener("dragover", (event) => event.preventDefault());
    addEventListener("drop", (event) => {
      const files = [...(event.dataTransfer?.files ?? [])];
      if (!files.length) return;
      event.preventDefault();
      const isForTheTake = files.length === 1 && SCORE.test(files[0].name) && current()?.choices;
      if (isForTheTake && !byId("drop").contains(/** @type {Node} */ (event.target))) this.align(files[0]);
      else this.#choose(files);
    });
  }

  /** Lists the saved pieces, and takes up any work that is under way. */
  async refresh() {
    const choices = this.current()?.choices;
    byId("again").hidden = !choices || Boolean(this.#chosen);
    if (choices && !this.#chosen && !this.#work) showChoices(choices);
    try {
      this.#list(await askFor("/pieces"));
      if (!this.#work && (await askFor("/progress")).stage) this.#open(() => this.#finished());
    } catch (error) {
      say(causeOf(error), true);
    }
  }

  /** @param {File} score */
  align(score) {
    this.reveal();
    this.#open((signal) => this.#aligned(this.current()?.piece ?? 0, score, signal));
  }

  /** A recording waits for Transcribe. If one of its name has been edited here, that piece is offered. @param {File[]} files */
  async #choose(files) {
    const score = files.length > 1 ? files.find(({ name }) => SCORE.test(name)) : undefined;
    const file = files.find((each) => each !== score);
    if (!file || this.#work) return;
    this.#chosen = { file, score };
    this.reveal();
    if (this.current()) showChoices({});
    const hasNotes = OF_NOTES.test(file.name);
    byId("chosen-file").textContent = score ? `${file.name}, with the score ${score.name}` : file.name;
    Object.assign(byId("transcribe"), {
      hidden: false,
      textContent: hasNotes ? "Open the file that I dropped" : "Transcribe",
    });
    byId("again").hidden = true;
    say(files.length > (score ? 2 : 1) ? `One recording is opened at a time, so this is ${file.name}` : "");
    /** @type {SavedPiece[]} */
    const edited = await askFor("/earlier", { name: file.name }).catch(() => []);
    byId("earlier").hidden = !edited.length;
    byId("earlier").replaceChildren();
    addChild(byId("earlier"), "b", { textContent: `You have edited ${file.name} here before.` });
    for (const piece of edited) {
      addChild(byId("earlier"), "button", {
        type: "button",
        textContent: `Carry on with ${piece.file}`,
        onclick: () => this.#openSaved(piece),
      });
    }
    if (hasNotes && !edited.length) this.#upload();
    else (byId("earlier").querySelector("button") ?? byId("transcribe")).focus();
  }

  #upload() {
    const { file, score } = this.#chosen ?? {};
    if (!file) return;
    this.#open(async (signal) => {
      say(`Copying ${file.name}…`);
      await ask("/upload", { name: file.name, choices: JSON.stringify(choicesMade()) }, file, signal);
      const piece = await this.#finished();
      return score && piece !== undefined ? this.#aligned(piece, score, signal) : piece;
    });
  }

  #again() {
    if (!byId("choices", HTMLFormElement).reportValidity()) return;
    const query = { piece: this.current()?.piece ?? 0, choices: JSON.stringify(choicesMade()) };
    this.#open(() => ask("/again", query, "").then(() => this.#finished()));
  }

  /** @param {SavedPiece} piece */
  #openSaved({ key }) {
    this.#open(() => ask("/open", { key }, "").then(() => this.#finished()));
  }

  /** @param {number} piece @param {File} score @param {AbortSignal} signal */
  async #aligned(piece, score, signal) {
    await ask("/align", { piece, name: score.name }, score, signal);
    return this.#finished();
  }

  /** Does some work, and goes to the piece that it gives. @param {(signal: AbortSignal) => Promise<number | undefined>} work */
  async #open(work) {
    if (this.#work) return;
    const own = new AbortController();
    this.#work = own;
    showWork(true);
    try {
      const piece = await work(own.signal);
      if (piece !== undefined && !own.signal.aborted) location.assign(addressOf("/", { piece }));
    } catch (error) {
      if (!own.signal.aborted) say(causeOf(error), true);
    }
    if (this.#work !== own) return;
    this.#work = null;
    input("files").value = "";
    showWork(false);
  }

  /** Follows the server's work. @returns {Promise<number | undefined>} the piece's number, unless that has failed */
  async #finished() {
    for (const own = this.#work; own === this.#work; ) {
      /** @type {Progress} */
      const { stage, share, failure, piece } = await askFor("/progress");
      if (own !== this.#work) break;
      if (!stage) {
        say(failure ?? "", Boolean(failure));
        return piece;
      }
      say(`${stage}…`);
      if (share === undefined) byId("progress").removeAttribute("value");
      else byId("progress", HTMLProgressElement).value = share;
      await new Promise((wake) => setTimeout(wake, ASKED_EVERY));
    }
  }

  async #cancel() {
    this.#work?.abort();
    this.#work = null;
    await ask("/cancel", {}, "").catch(causeOf);
    showWork(false);
    say("Cancelled");
  }

  /** @param {SavedPiece[]} pieces */
  #list(pieces) {
    const [open, hasSeveralFolders] = [this.current(), new Set(pieces.map(({ folder }) => folder)).size > 1];
    byId("shelf").hidden = !pieces.length;
    byId("saved").replaceChildren();
    for (const piece of pieces) {
      const isOpen = piece.file === open?.file && piece.folder === open.folder;
      const button = addChild(addChild(byId("saved"), "li"), "button", {
        type: "button",
        disabled: isOpen,
        onclick: () => this.#openSaved(piece),
      });
      const when = new Date(1000 * piece.changed).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
      const about = [
        piece.file,
        hasSeveralFolders && piece.folder,
        `${piece.isEdited ? "edited" : "saved"} ${when}`,
        isOpen && "open",
      ];
      addChild(button, "b", { textContent: piece.title || piece.file });
      addChild(button, "small", { textContent: about.filter(Boolean).join(" · ") });
    }
  }
}

/** @param {string} line */
function say(line, hasFailed = false) {
  Object.assign(byId("opening-status"), {
    textContent: line && asSentence(line),
    className: hasFailed ? "failed" : "",
  });
  if (line) byId("opening-status").scrollIntoView({ block: "nearest" });
}

/** @param {boolean} isUnderWay */
function showWork(isUnderWay) {
  byId("choices").inert = byId("shelf").inert = isUnderWay;
  byId("under-way").hidden = !isUnderWay;
  byId("progress").removeAttribute("value");
}

/** @returns {Choices} */
function choicesMade() {
  /** @param {string} id */
  const number = (id) => input(id).valueAsNumber || undefined;
  const sensitivity = input("sensitivity").valueAsNumber;
  return {
    playing: byId("playing", HTMLSelectElement).value,
    words: input("words").checked,
    lyrics: byId("lyrics", HTMLTextAreaElement).value,
    metre: input("given-metre").value,
    tempo: number("given-tempo"),
    start: number("given-start"),
    length: number("given-length"),
    sensitivity: sensitivity === USUAL_SENSITIVITY ? undefined : sensitivity,
  };
}

/** @param {Choices} choices */
function showChoices({ playing, metre, tempo, start, length, sensitivity }) {
  byId("playing", HTMLSelectElement).value = playing ?? "";
  const values = { "given-metre": metre, "given-tempo": tempo, "given-start": start, "given-length": length };
  for (const [id, value] of Object.entries(values)) input(id).value = String(value ?? "");
  input("sensitivity").valueAsNumber = sensitivity ?? USUAL_SENSITIVITY;
}
