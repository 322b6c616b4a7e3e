// Plays the recording and the notes in step. Both are scheduled a little ahead on Web Audio's clock, so neither can
// drift from the other, and a loop has no gap.

import { clamp, notesBetween } from "./data.js";
import { Recording } from "./recording.js";
import { Synth } from "./synth.js";

const TICK = 20; // ms between rounds of scheduling
const AHEAD = 0.3; // s
const LEAD = 0.04; // s from a click to the sound
const BEFORE_THE_BEAT = 0.03; // s by which a stroke may come before a bar line, and belong to it
const LONGEST_TOUCH = 0.4; // s for which a note sounds when it is touched

export class Player extends EventTarget {
  isPlaying = false;
  loop = null; // [start, end]
  #speed = 1;
  #blend = 0.5;
  #position = 0; // where playing last began
  #began = null; // the context's time then; null while the sound is being decoded
  #scheduled = 0; // s of the piece, through every round of a loop, for which the notes are scheduled
  #grains = 0; // how many of the recording's are

  constructor(data) {
    super();
    this.data = data;
    setInterval(() => this.#tick(), TICK);
  }

  get position() {
    if (!this.isPlaying || this.#began === null) return this.#position;
    const heard = this.context.currentTime - (this.context.outputLatency ?? 0);
    return this.#after(Math.max(heard - this.#began, 0) * this.#speed);
  }

  set speed(speed) {
    const { position } = this;
    this.#speed = speed;
    this.#restart(position);
  }

  // 0 is the recording alone, and 1 the notes alone.
  set blend(blend) {
    this.#blend = blend;
    this.#mix();
  }

  isAudible(part) {
    return this.#hasSolo ? Boolean(part.isSolo) : !part.isMuted;
  }

  // After the notes, the recording or who is heard have changed.
  refresh() {
    if (this.context) this.#connect();
    this.#restart(this.position);
  }

  play() {
    this.#connect();
    const [start, end] = this.loop ?? [0, this.data.duration];
    const isInside = this.#position >= start && this.#position < end - 0.05;
    this.isPlaying = true;
    this.seek(isInside ? this.#position : start);
  }

  pause() {
    const { position } = this;
    this.isPlaying = false;
    this.#restart(position);
  }

  // Going to a place outside the loop ends that.
  seek(position) {
    if (this.loop && !(position >= this.loop[0] && position < this.loop[1])) this.loop = null;
    this.#restart(position);
    this.dispatchEvent(new Event("seek"));
  }

  setLoop(loop) {
    const { position } = this;
    this.loop = loop && [Math.max(loop[0], 0), Math.min(loop[1], this.data.duration)];
    this.#restart(this.loop && !(position >= this.loop[0] && position < this.loop[1]) ? this.loop[0] : position);
  }

  touch(note) {
    if (this.isPlaying) return;
    this.#connect();
    this.synth.silence();
    const now = this.context.currentTime;
    this.synth.play({ ...note, cents: undefined }, now, now + clamp(note.off - note.on, 0.15, LONGEST_TOUCH));
  }

  get #hasSolo() {
    return this.data.parts.some((part) => part.isSolo);
  }

  // The position once so many seconds of the piece have been played.
  #after(seconds) {
    const [start, end] = this.loop ?? [0, Infinity];
    const position = this.#position + seconds;
    return position < end ? position : start + ((position - end) % (end - start));
  }

  #restart(position) {
    this.#position = clamp(position, 0, this.data.duration);
    this.#began = null;
    this.#scheduled = this.#grains = 0;
    this.synth?.silence();
    this.recording?.silence();
    this.#mix();
    this.#tick();
    this.dispatchEvent(new Event("change"));
  }

  // A browser lets a page make sound only after a click or a key.
  #connect() {
    if (!this.context) {
      this.context = new AudioContext();
      [this.notesGain, this.recordingGain] = [new GainNode(this.context), new GainNode(this.context)];
      for (const gain of [this.notesGain, this.recordingGain]) gain.connect(this.context.destination);
      this.synth = new Synth(this.context, this.notesGain, this.data.drums, this.data.tuning ?? 440);
    }
    if (this.data.sound) this.recording ??= new Recording(this.context, this.recordingGain, this.data.sound);
    this.context.resume();
    this.#mix();
  }

  // A part that plays solo is heard without the recording.
  #mix() {
    if (!this.context) return;
    const blend = this.#hasSolo || !this.data.sound ? 1 : this.#blend;
    this.notesGain.gain.value = this.isPlaying ? Math.min(2 * blend, 1) : 1;
    this.recordingGain.gain.value = Math.min(2 * (1 - blend), 1);
  }

  #tick() {
    if (!this.isPlaying) return;
    const { position, context } = this;
    if (!this.loop && position >= this.data.duration) return this.pause();
    const isReady = this.recording?.prepare([position, position + 5, this.loop?.[0] ?? position]) ?? true;
    if (this.#began === null && !isReady) return;
    this.#began ??= Math.round((context.currentTime + LEAD) * context.sampleRate) / context.sampleRate;
    const ahead = document.hidden ? 1 + AHEAD : AHEAD; // a hidden tab's timers run once a second
    const seconds = context.currentTime + ahead - this.#began;
    this.#scheduleNotes(seconds * this.#speed);
    if (this.recording) this.#scheduleGrains(seconds);
  }

  #scheduleGrains(seconds) {
    const { hop, rate } = this.recording;
    for (; (this.#grains * hop) / rate < seconds; this.#grains++) {
      const middle = Math.round(this.#began * rate) + this.#grains * hop;
      if (middle < this.context.currentTime * rate) continue;
      this.recording.play(this.#after((this.#grains * hop * this.#speed) / rate), middle, this.#speed < 1);
    }
  }

  // In stretches that end where the loop does.
  #scheduleNotes(until) {
    const [start, end] = this.loop ?? [-1, Infinity];
    while (this.#scheduled < until) {
      const from = this.#after(this.#scheduled + 1e-9);
      const to = Math.min(from + until - this.#scheduled, end);
      const isAStart = !this.#scheduled || from - start < 1e-6;
      const origin = this.#began + (this.#scheduled - from) / this.#speed;
      for (const note of notesBetween(this.data.notes, from - BEFORE_THE_BEAT, to)) {
        const isHeldOver = note.drum === undefined ? note.off > from : note.on >= from - BEFORE_THE_BEAT;
        const isDue = note.on >= from || (isAStart && isHeldOver);
        if (!isDue || note.on >= end - BEFORE_THE_BEAT || !this.isAudible(note.part)) continue;
        const times = [Math.max(note.on, from), Math.min(note.off, end)].map((time) => origin + time / this.#speed);
        const played = Math.max(from - note.on, 0) / (note.off - note.on);
        if (times[1] > this.context.currentTime) this.synth.play(note, ...times, played || 0);
      }
      this.#scheduled = to < end ? until : this.#scheduled + Math.max(to - from, 1e-6);
    }
  }
}
