// Plain sounds for the notes: a few partials for each role, and a tone with noise for each drum.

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

export class Synth {
  #sounding = new Map(); // each note's gain, with its part

  constructor(context, output, drums, tuning) {
    Object.assign(this, { context, output, drums, tuning });
    this.waves = {};
    for (const [role, { partials }] of Object.entries(TONES)) {
      const imag = [0, ...partials];
      this.waves[role] = new PeriodicWave(context, { real: imag.map(() => 0), imag, disableNormalization: true });
    }
    this.noise = context.createBuffer(1, 2 * context.sampleRate, context.sampleRate);
    this.noise.getChannelData(0).set(Float32Array.from({ length: this.noise.length }, () => 2 * Math.random() - 1));
  }

  // `start` and `end` are on the context's clock. `played` is the share of the note that lies before `start`.
  play(note, start, end, played = 0) {
    const level = (note.velocity / 127) ** 1.5;
    const gain = new GainNode(this.context, { gain: 0 });
    const isDrum = note.drum !== undefined;
    const decay = isDrum ? this.drums[note.drum].decay : TONES[note.part.role].decay;
    const sources = isDrum
      ? this.#drum(this.drums[note.drum], start, gain)
      : [this.#tone(note, start, end, played, gain)];
    const stop = isDrum ? start + 6 * decay : Math.max(end, start + 2 * ATTACK);
    gain.gain.setValueAtTime(0, start);
    gain.gain.linearRampToValueAtTime(level * (isDrum ? DRUM_LEVEL : NOTE_LEVEL), start + ATTACK);
    gain.gain.setTargetAtTime(0, start + ATTACK, decay);
    gain.gain.setTargetAtTime(0, stop, RELEASE);
    gain.connect(this.output);
    for (const source of sources) {
      source.start(start);
      source.stop(stop + 6 * RELEASE);
    }
    this.#sounding.set(gain, note.part);
    sources[0].onended = () => {
      gain.disconnect();
      this.#sounding.delete(gain);
    };
  }

  // Ends the notes of the parts that pass a test, and cancels those that have yet to begin.
  silence(test = () => true) {
    for (const [gain, part] of this.#sounding) {
      if (!test(part)) continue;
      gain.gain.cancelScheduledValues(this.context.currentTime);
      gain.gain.setTargetAtTime(0, this.context.currentTime, RELEASE / 2);
    }
  }

  #tone(note, start, end, played, gain) {
    const frequency = (note.cents ? 440 : this.tuning) * 2 ** ((note.pitch - 69) / 12);
    const tone = new OscillatorNode(this.context, { frequency, periodicWave: this.waves[note.part.role] });
    const cents = note.cents?.slice(Math.floor(played * note.cents.length)) ?? [];
    if (cents.length > 1 && end > start) tone.detune.setValueCurveAtTime(cents, start, end - start);
    tone.connect(gain);
    return tone;
  }

  #drum(drum, start, gain) {
    const noise = new AudioBufferSourceNode(this.context, { buffer: this.noise });
    const filter = new BiquadFilterNode(this.context, { type: "highpass", frequency: drum.noise_above });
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
