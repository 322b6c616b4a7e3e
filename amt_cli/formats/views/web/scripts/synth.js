// Plain sounds: a few partials for each role, a tone with noise for each drum, and a click.

/** @import {Drum, Note} from "#types" */
/** @import {Music} from "#viewer/music.js" */

/** @type {Record<string, {partials: number[], decay: number}>} */
const TONES = {
  voice: { partials: [1, 0.45, 0.3, 0.12, 0.05], decay: 8 },
  bass: { partials: [1.2, 0.8, 0.45, 0.25, 0.12, 0.06], decay: 1.5 },
  keys: { partials: [1, 0.5, 0.3, 0.15, 0.08], decay: 0.9 },
  guitar: { partials: [0.8, 0.6, 0.4, 0.25, 0.18, 0.1], decay: 0.7 },
  other: { partials: [0.7, 0.3, 0.25, 0.12, 0.1], decay: 8 },
};
const ATTACK = 0.004; // s
const RELEASE = 0.02; // s in which a sound falls to a third
const NOTE_LEVEL = 0.16;
const DRUM_LEVEL = 0.7;
const CLICKS = { bar: { hertz: 1760, level: 0.5 }, beat: { hertz: 1100, level: 0.25 } };
const CLICK_DECAY = 0.012; // s

export class Synth {
  /** @type {Set<GainNode>} */
  #sounding = new Set();

  /** @param {AudioContext} context @param {AudioNode} output for the notes @param {Music} music */
  constructor(context, output, music) {
    this.context = context;
    this.output = output;
    this.music = music;
    /** @type {Record<string, PeriodicWave>} */
    this.waves = {};
    for (const [role, { partials }] of Object.entries(TONES)) {
      const imag = [0, ...partials];
      this.waves[role] = new PeriodicWave(context, { real: imag.map(() => 0), imag, disableNormalization: true });
    }
    this.noise = context.createBuffer(1, 2 * context.sampleRate, context.sampleRate);
    this.noise.getChannelData(0).set(Float32Array.from({ length: this.noise.length }, () => 2 * Math.random() - 1));
  }

  /**
   * `start` and `end` are on the context's clock.
   * @param {Note} note @param {number} start @param {number} end @param {number} played its share before `start`
   */
  play(note, start, end, played = 0) {
    const [gain, drum] = [new GainNode(this.context, { gain: 0 }), this.music.drums[note.drum ?? -1]];
    const level = (note.velocity / 127) ** 1.5 * (drum ? DRUM_LEVEL : NOTE_LEVEL);
    const { decay } = drum ?? TONES[this.music.parts[note.part].role];
    const sources = drum ? this.#drum(drum, start, gain) : [this.#tone(note, start, end, played, gain)];
    gain.connect(this.output);
    this.#sound(sources, gain, {
      level,
      decay,
      start,
      stop: drum ? start + 6 * decay : Math.max(end, start + 2 * ATTACK),
    });
  }

  /** It is as loud in any blend of the notes and the recording. @param {number} start @param {boolean} beginsABar */
  click(start, beginsABar) {
    const { hertz, level } = beginsABar ? CLICKS.bar : CLICKS.beat;
    const [tone, gain] = [
      new OscillatorNode(this.context, { frequency: hertz }),
      new GainNode(this.context, { gain: 0 }),
    ];
    tone.connect(gain).connect(this.context.destination);
    this.#sound([tone], gain, { level, decay: CLICK_DECAY, start: Math.max(start, 0), stop: start + 6 * CLICK_DECAY });
  }

  /** Ends what sounds, and cancels what has yet to begin. */
  silence() {
    for (const gain of this.#sounding) {
      gain.gain.cancelScheduledValues(this.context.currentTime);
      gain.gain.setTargetAtTime(0, this.context.currentTime, RELEASE / 2);
    }
  }

  /**
   * @param {AudioScheduledSourceNode[]} sources @param {GainNode} gain
   * @param {{level: number, decay: number, start: number, stop: number}} envelope
   */
  #sound(sources, gain, { level, decay, start, stop }) {
    gain.gain.setValueAtTime(0, start);
    gain.gain.linearRampToValueAtTime(level, start + ATTACK);
    gain.gain.setTargetAtTime(0, start + ATTACK, decay);
    gain.gain.setTargetAtTime(0, stop, RELEASE);
    for (const source of sources) {
      source.start(start);
      source.stop(stop + 6 * RELEASE);
    }
    this.#sounding.add(gain);
    sources[0].onended = () => {
      gain.disconnect();
      this.#sounding.delete(gain);
    };
  }

  /** @param {Note} note @param {number} start @param {number} end @param {number} played @param {GainNode} gain */
  #tone(note, start, end, played, gain) {
    const frequency = (note.cents ? 440 : this.music.tuning) * 2 ** ((note.pitch - 69) / 12);
    const tone = new OscillatorNode(this.context, {
      frequency,
      periodicWave: this.waves[this.music.parts[note.part].role],
    });
    const cents = note.cents?.slice(Math.floor(played * note.cents.length)) ?? [];
    if (cents.length > 1 && end > start) tone.detune.setValueCurveAtTime(cents, start, end - start);
    tone.connect(gain);
    return tone;
  }

  /** @param {Drum} drum @param {number} start @param {GainNode} gain */
  #drum(drum, start, gain) {
    const noise = new AudioBufferSourceNode(this.context, { buffer: this.noise });
    const filter = new BiquadFilterNode(this.context, { type: "highpass", frequency: drum.noiseAbove });
    noise
      .connect(filter)
      .connect(new GainNode(this.context, { gain: drum.noise }))
      .connect(gain);
    const tone = new OscillatorNode(this.context, { frequency: 2 * drum.hertz });
    tone.frequency.setTargetAtTime(drum.hertz, start, RELEASE);
    tone.connect(new GainNode(this.context, { gain: drum.tone })).connect(gain);
    return [noise, tone];
  }
}
