// Plays the recording, the notes and a click in step. All are scheduled a little ahead on Web Audio's clock, so none
// can drift from the others, and a loop has no gap.

/** @import {Note} from "#types" */
/** @import {Music} from "#viewer/music.js" */

import { clamp, firstWhere, nearest } from "#viewer/numbers.js";
import { Recording } from "#viewer/recording.js";
import { Synth } from "#viewer/synth.js";

const TICK = 20; // ms between rounds of scheduling
const AHEAD = 0.3; // s
const LEAD = 0.04; // s from a click to the sound
const BEFORE_THE_BEAT = 0.03; // s by which a stroke may come before a bar line, and belong to it
const LONGEST_TOUCH = 0.4; // s for which a note sounds when it is touched

/** @typedef {[start: number, end: number]} Stretch */
/** @typedef {{home: number, end: number, blend: number, then?: () => void}} Audition */

/** "change" follows whatever it does, "move" a jump of the cursor, and "seek" one that ends any loop that it leaves. */
export class Player extends EventTarget {
  isPlaying = false;
  /** @type {Stretch | null} */
  loop = null;
  #speed = 1;
  #blend = 0.5;
  #clicks = false;
  #position = 0; // where playing last began
  /** @type {number | null} the context's time then; null while the sound is being decoded */
  #began = null;
  #scheduled = 0; // s of the piece, through every round of a loop, for which the notes are scheduled
  #grains = 0; // how many of the recording's are
  /** @type {Audition | null} a passage that is heard once, after which the cursor is where it was */
  #audition = null;
  /** @type {{context: AudioContext, synth: Synth, notes: GainNode, recording: GainNode} | null} */
  #audio = null;
  /** @type {Recording | null} */
  #recording = null;

  /** @param {Music} music */
  constructor(music) {
    super();
    this.music = music;
    setInterval(() => this.#tick(), TICK);
    music.addEventListener("change", () => {
      if (this.isPlaying) this.#connect();
      if (this.#audition) this.dispatchEvent(new Event("change"));
      else this.#restart(this.position, this.isPlaying);
    });
  }

  /** The moment that is heard. */
  get position() {
    if (!this.isPlaying || this.#began === null || !this.#audio) return this.#position;
    const { currentTime, outputLatency } = this.#audio.context;
    return this.#after(Math.max(currentTime - (outputLatency ?? 0) - this.#began, 0) * this.#speed);
  }

  /** The same, but an audition does not move it. */
  get cursor() {
    return this.#audition?.home ?? this.position;
  }

  /** Whether it plays on, and not just a passage. */
  get isRunning() {
    return this.isPlaying && !this.#audition;
  }

  /** @param {number} speed */
  set speed(speed) {
    const { position } = this;
    this.#speed = speed;
    this.#restart(position);
  }

  /** @param {number} blend 0 is the recording alone, and 1 the notes alone */
  set blend(blend) {
    this.#blend = blend;
    this.#mix();
  }

  get clicks() {
    return this.#clicks;
  }

  set clicks(clicks) {
    this.#clicks = clicks;
    this.#restart(this.position);
  }

  play() {
    const [start, end] = this.loop ?? [0, this.music.duration];
    const { cursor } = this;
    this.#connect();
    this.#audition = null;
    this.isPlaying = true;
    this.#restart(cursor >= start && cursor < end - 0.05 ? cursor : start);
    this.dispatchEvent(new Event("move"));
  }

  pause() {
    const { cursor } = this;
    this.#audition = null;
    this.isPlaying = false;
    this.#restart(cursor);
  }

  /**
   * Plays a passage of the recording or of the notes, and returns.
   * @param {Stretch} passage @param {"recording" | "notes"} side @param {() => void} [then] follows it, if it ends by itself
   */
  audition([start, end], side, then) {
    this.#connect();
    this.#audition = { home: this.cursor, end, blend: side === "notes" ? 1 : 0, then };
    this.isPlaying = true;
    this.#restart(start);
  }

  /** @param {number} position */
  seek(position) {
    if (this.loop && !(position >= this.loop[0] && position < this.loop[1])) this.loop = null;
    this.#jump(position);
    this.dispatchEvent(new Event("seek"));
  }

  /**
   * Brings the cursor to something that is being worked on. It keeps the loop, and lets the music run on.
   * @param {number} position @param {boolean} isInView so that no view need follow
   */
  point(position, isInView = false) {
    if (this.isRunning) return;
    if (this.#audition) this.pause();
    if (isInView) this.#restart(position);
    else this.#jump(position);
  }

  /** @param {Stretch | null} loop */
  setLoop(loop) {
    if (this.#audition) this.pause();
    const { position } = this;
    this.loop = loop && [Math.max(loop[0], 0), Math.min(loop[1], this.music.duration)];
    this.#restart(this.loop && !(position >= this.loop[0] && position < this.loop[1]) ? this.loop[0] : position);
  }

  /** Lets some notes be heard for a moment. @param {Note[]} notes */
  touch(notes) {
    if (this.isRunning) return;
    if (this.#audition) this.pause();
    const { synth, context } = this.#connect();
    synth.silence();
    for (const note of notes) {
      const length = clamp(note.off - note.on, 0.15, LONGEST_TOUCH);
      synth.play({ ...note, cents: undefined }, context.currentTime, context.currentTime + length);
    }
  }

  /** @param {number} position */
  #jump(position) {
    if (this.#audition) this.pause();
    this.#restart(position);
    this.dispatchEvent(new Event("move"));
  }

  /** The position once so many seconds of the piece have been played. @param {number} seconds */
  #after(seconds) {
    const [start, end] = this.#round;
    const position = this.#position + seconds;
    return position < end ? position : start + ((position - end) % (end - start));
  }

  /** @returns {Stretch} */
  get #round() {
    return (!this.#audition && this.loop) || [-1, Infinity];
  }

  /** @param {number} position */
  #restart(position, silences = true) {
    this.#position = clamp(position, 0, this.music.duration);
    this.#began = null;
    this.#scheduled = this.#grains = 0;
    if (silences) this.#audio?.synth.silence();
    this.#recording?.silence();
    this.#mix();
    this.#tick();
    this.dispatchEvent(new Event("change"));
  }

  // A browser lets a page make sound only after a click or a key.
  #connect() {
    if (!this.#audio) {
      const context = new AudioContext();
      const [notes, recording] = [new GainNode(context), new GainNode(context)];
      for (const gain of [notes, recording]) gain.connect(context.destination);
      this.#audio = { context, notes, recording, synth: new Synth(context, notes, this.music) };
    }
    const [{ context, recording }, { sound }] = [this.#audio, this.music.recording];
    if (sound) this.#recording ??= new Recording(context, recording, sound);
    context.resume();
    this.#mix();
    return this.#audio;
  }

  // A part that plays solo is heard without the recording.
  #mix() {
    if (!this.#audio) return;
    const blend = this.music.recording.sound ? (this.#audition?.blend ?? (this.music.hasSolo ? 1 : this.#blend)) : 1;
    this.#audio.notes.gain.value = this.isPlaying ? Math.min(2 * blend, 1) : 1;
    this.#audio.recording.gain.value = Math.min(2 * (1 - blend), 1);
  }

  #tick() {
    if (!this.isPlaying || !this.#audio) return;
    const [{ position }, { context, synth }, audition] = [this, this.#audio, this.#audition];
    if (position >= Math.min(audition?.end ?? Infinity, this.music.duration) && (audition || !this.loop)) {
      this.pause();
      audition?.then?.();
      return;
    }
    const isReady = this.#recording?.prepare([position, position + 5, this.loop?.[0] ?? position]) ?? true;
    if (this.#began === null && !isReady) return;
    this.#began ??= Math.round((context.currentTime + LEAD) * context.sampleRate) / context.sampleRate;
    const ahead = document.hidden ? 1 + AHEAD : AHEAD; // a hidden tab's timers run once a second
    const seconds = context.currentTime + ahead - this.#began;
    this.#scheduleNotes(synth, this.#began, seconds * this.#speed);
    if (this.#recording) this.#scheduleGrains(this.#recording, this.#began, seconds);
  }

  /** @param {Recording} recording @param {number} began @param {number} seconds */
  #scheduleGrains(recording, began, seconds) {
    const { hop, rate } = recording;
    for (; (this.#grains * hop) / rate < seconds; this.#grains++) {
      const middle = Math.round(began * rate) + this.#grains * hop;
      if (middle < recording.context.currentTime * rate) continue;
      recording.play(this.#after((this.#grains * hop * this.#speed) / rate), middle, this.#speed < 1);
    }
  }

  /** In stretches that end where the loop does. @param {Synth} synth @param {number} began @param {number} until */
  #scheduleNotes(synth, began, until) {
    const [start, end] = this.#round;
    while (this.#scheduled < until) {
      const from = this.#after(this.#scheduled + 1e-9);
      const to = Math.min(from + until - this.#scheduled, end);
      const isAStart = !this.#scheduled || from - start < 1e-6;
      const origin = began + (this.#scheduled - from) / this.#speed;
      for (const note of this.music.notes.between(from - BEFORE_THE_BEAT, to)) {
        const isHeldOver = note.drum === undefined ? note.off > from : note.on >= from - BEFORE_THE_BEAT;
        const isDue = (note.on >= from || (isAStart && isHeldOver)) && note.on < end - BEFORE_THE_BEAT;
        if (!isDue || !this.music.isAudible(note) || note.status === "missed") continue;
        const [on, off] = [Math.max(note.on, from), Math.min(note.off, end)].map((time) => origin + time / this.#speed);
        const played = Math.max(from - note.on, 0) / (note.off - note.on);
        if (off > synth.context.currentTime) synth.play(note, on, off, played || 0);
      }
      if (this.#clicks) this.#scheduleClicks(synth, origin, [from - 1e-6, Math.min(to - 1e-6, end - BEFORE_THE_BEAT)]);
      this.#scheduled = to < end ? until : this.#scheduled + Math.max(to - from, 1e-6);
    }
  }

  /** @param {Synth} synth @param {number} origin the context's time at the piece's 0 @param {Stretch} stretch */
  #scheduleClicks(synth, origin, stretch) {
    const { grid, lines } = this.music;
    const [first, stop] = stretch.map((time) => firstWhere(grid.beats, (beat) => beat >= time));
    for (const beat of grid.beats.slice(first, stop)) {
      synth.click(origin + beat / this.#speed, Math.abs((nearest(lines, beat) ?? Infinity) - beat) < BEFORE_THE_BEAT);
    }
  }
}
