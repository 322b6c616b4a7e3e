// Plays the recording and the notes in step.
//
// An <audio> element plays the recording, since browsers can slow that down at the same pitch. It is the clock: the
// notes are scheduled a little ahead of its position, again and again. Without one, Web Audio's own clock serves.

import { bytesOf, clamp, notesBetween } from "./data.js";
import { Synth } from "./synth.js";

const TICK = 20; // ms between rounds of scheduling
const AHEAD = 0.15; // s
const STEADYING = 9; // readings of the element's position, of which the median counts

export class Player extends EventTarget {
  isPlaying = false;
  loop = null; // [start, end]
  #speed = 1;
  #blend = 0.5;
  #position = 0; // where playing last began
  #origins = []; // readings of the context's time at which the piece would have begun
  #scheduled = null; // the position up to which notes are scheduled
  #isRouted = false; // the recording goes through Web Audio, which a browser forbids for a linked file

  constructor(data) {
    super();
    this.data = data;
    if (data.sound?.mp3) this.useRecording([new Blob([bytesOf(data.sound.mp3)], { type: "audio/mpeg" })]);
    else if (data.sound) this.useRecording(data.sound.links);
    setInterval(() => this.#tick(), TICK);
  }

  // Tries each blob or address in turn.
  useRecording([source, ...others]) {
    this.pause();
    this.audio = null;
    if (!source) return this.dispatchEvent(new Event("lost"));
    this.audio = new Audio(source instanceof Blob ? URL.createObjectURL(source) : source);
    this.audio.onerror = () => this.useRecording(others);
    this.#isRouted = source instanceof Blob;
    this.recordingGain = null;
  }

  get position() {
    if (!this.isPlaying) return this.#position;
    if (this.audio) return Math.max(this.audio.currentTime - this.data.sound.offset, 0);
    return Math.max((this.context.currentTime - this.#origins[0]) * this.#speed, this.#position);
  }

  set speed(speed) {
    const position = this.position;
    this.#speed = speed;
    this.seek(position);
  }

  // 0 is the recording alone, and 1 the notes alone.
  set blend(blend) {
    this.#blend = blend;
    this.#mix();
  }

  isAudible(part) {
    return this.data.parts.some((other) => other.isSolo) ? Boolean(part.isSolo) : !part.isMuted;
  }

  partsChanged() {
    this.synth?.silence((part) => !this.isAudible(part));
    this.#changed();
  }

  play() {
    this.#connect();
    this.context.resume();
    const [start, end] = this.loop ?? [0, this.data.duration];
    const isInside = this.#position >= start && this.#position < end - 0.05;
    this.isPlaying = true;
    this.seek(isInside ? this.#position : start);
  }

  pause() {
    this.#position = Math.min(this.position, this.data.duration);
    this.isPlaying = false;
    this.audio?.pause();
    this.synth?.silence();
    this.#changed();
  }

  seek(position) {
    this.#position = clamp(position, 0, this.data.duration);
    this.#scheduled = null;
    this.synth?.silence();
    if (this.isPlaying && this.audio) {
      this.#origins = [];
      this.audio.currentTime = this.#position + this.data.sound.offset;
      this.audio.playbackRate = this.#speed;
      this.audio.play().catch(() => {}); // a pause interrupts it, and a failure also goes to onerror
    } else if (this.isPlaying) {
      this.#origins = [this.context.currentTime + TICK / 1000 - this.#position / this.#speed];
      this.#schedule();
    }
    this.#changed();
  }

  setLoop(loop) {
    this.loop = loop && [Math.max(loop[0], 0), Math.min(loop[1], this.data.duration)];
    if (loop && !(this.position >= loop[0] && this.position < loop[1])) this.seek(loop[0]);
    this.#changed();
  }

  // A browser lets a page make sound only after a click or a key.
  #connect() {
    if (!this.context) {
      this.context = new AudioContext();
      this.notesGain = new GainNode(this.context);
      this.notesGain.connect(this.context.destination);
      this.synth = new Synth(this.context, this.notesGain, this.data.drums, this.data.tuning ?? 440);
    }
    if (this.audio && this.#isRouted && !this.recordingGain) {
      this.recordingGain = new GainNode(this.context);
      this.context.createMediaElementSource(this.audio).connect(this.recordingGain).connect(this.context.destination);
    }
    this.#mix();
  }

  #mix() {
    const recording = Math.min(2 * (1 - this.#blend), 1);
    if (this.notesGain) this.notesGain.gain.value = this.audio ? Math.min(2 * this.#blend, 1) : 1;
    if (this.recordingGain) this.recordingGain.gain.value = recording;
    else if (this.audio && !this.#isRouted) this.audio.volume = recording;
  }

  #tick() {
    if (!this.isPlaying) return;
    const hasEnded = this.position >= (this.loop?.[1] ?? this.data.duration) || this.audio?.ended;
    if (hasEnded && this.loop) return this.seek(this.loop[0]);
    if (hasEnded) return this.pause();
    if (this.audio) {
      if (this.audio.seeking || this.position <= this.#position + 0.001) return; // it has not got going yet
      const latency = this.#isRouted ? 0 : (this.context.outputLatency ?? 0);
      const origin = this.context.currentTime - latency - this.position / this.#speed;
      this.#origins = [...this.#origins, origin].slice(-STEADYING);
    }
    this.#schedule();
  }

  #schedule() {
    const origin = [...this.#origins].sort((a, b) => a - b)[this.#origins.length >> 1];
    const [now, end] = [this.context.currentTime, this.loop?.[1] ?? Infinity];
    const ahead = document.hidden ? 1 + AHEAD : AHEAD; // a hidden tab's timers run once a second
    const from = this.#scheduled ?? this.#position;
    const until = clamp((now + ahead - origin) * this.#speed, from, Math.max(end, from));
    for (const note of notesBetween(this.data.notes, from, until)) {
      const isHeldOver = this.#scheduled === null && note.drum === undefined;
      if (!this.isAudible(note.part) || (note.on < from && !isHeldOver)) continue;
      const [start, stop] = [note.on, Math.min(note.off, end)].map((time) => origin + time / this.#speed);
      const played = Math.max(from - note.on, 0) / (note.off - note.on);
      this.synth.play(note, Math.max(start, now), Math.max(stop, now), played);
    }
    this.#scheduled = until;
  }

  #changed() {
    this.dispatchEvent(new Event("change"));
  }
}
