// Going through the notes that amt is unsure of, and those that it nearly heard.

/** @import {Note} from "#types" */
/** @import {Editor} from "#editor/editor.js" */

import { nextPlayed } from "#editor/selection.js";

export class Doubts {
  /** @type {Note | undefined} the last that was gone to. The next follows it, wherever listening has taken the cursor */
  #last;

  /** @param {Editor} editor */
  constructor(editor) {
    this.editor = editor;
    editor.stage.player.addEventListener("seek", () => this.goOnFromTheCursor());
  }

  goOnFromTheCursor() {
    this.#last = undefined;
  }

  get left() {
    const { session, selection } = this.editor;
    return session.music.notes.all.filter((note) => note.isDoubtful && selection.reaches(note));
  }

  /** @param {number} direction */
  next(direction) {
    const note = this.#after(this.left, direction);
    if (!note) return this.editor.messages.say("No doubts are left.");
    this.editor.stage.player.pause();
    this.editor.goTo(note);
    this.#hear(note);
  }

  /** @param {number} direction */
  nextNearlyHeard(direction) {
    const { candidates, music } = this.editor.session;
    const note = this.#after(
      candidates.all.filter((each) => music.isAudible(each)),
      direction,
    );
    if (!note) return this.editor.messages.say("There are no nearly heard notes.");
    this.editor.stage.player.pause();
    this.offer(note);
    this.#hear(note);
  }

  /** @param {Note} candidate */
  offer(candidate) {
    const { selection, stage, viewer, roll } = this.editor;
    viewer.show("roll");
    selection.offer(candidate);
    stage.player.point(candidate.on);
    stage.player.touch([candidate]);
    roll.reveal(candidate);
  }

  /** Takes the note that is offered, or says that the selected ones are right. */
  async keep() {
    const { session, selection } = this.editor;
    if (!selection.offered) return this.editor.edit({ name: "confirm" });
    const { part, on, off, pitch, velocity } = selection.offered;
    session.endCorrection();
    this.editor.selectNew(
      await session.send({ name: "add", part: session.music.parts[part].id, onset: on, offset: off, pitch, velocity }),
    );
  }

  /** After the last comes the first again. @param {Note[]} notes @param {number} direction */
  #after(notes, direction) {
    const from = this.#last ?? { on: this.editor.stage.player.cursor - 0.1 * direction, pitch: -1 };
    return nextPlayed(notes, from, direction) ?? notes.at(direction > 0 ? 0 : -1);
  }

  /** The recording around it, and then the note itself. @param {Note} note */
  #hear(note) {
    this.#last = note;
    this.editor.hear("recording", () => this.editor.stage.player.touch([note]));
  }
}
