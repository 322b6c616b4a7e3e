// The recording's sound, as short grains that overlap.
//
// At full speed they add up to the recording exactly. For a slower one they follow each other more closely in it, each
// shifted a little so that its waves continue those of the last (WSOLA; Verhelst and Roelands, 1993).

/** @import {Sound} from "#types" */

import { bytesOf } from "#viewer/dom.js";

const HALF_GRAIN = 0.02; // s
const LARGEST_SHIFT = 0.008; // s
const COARSE = 4; // samples between those that are compared for the shift

export class Recording {
  /** @type {Map<number, Float32Array | null>} the samples of the chunks near the position, or null while they are decoded */
  #decoded = new Map();
  /** @type {number | null} the sample at which a grain would go on seamlessly from the last */
  #continuation = null;
  /** @type {Set<AudioBufferSourceNode>} */
  #playing = new Set();

  /** @param {AudioContext} context @param {AudioNode} output @param {Sound} sound */
  constructor(context, output, sound) {
    this.context = context;
    this.output = output;
    this.sound = sound;
    this.rate = context.sampleRate;
    this.hop = Math.round(HALF_GRAIN * this.rate);
    this.window = Float32Array.from({ length: 2 * this.hop }, (_, n) => Math.sin((Math.PI * n) / (2 * this.hop)) ** 2);
  }

  /**
   * Decodes the chunks at these positions, forgets the others, and says whether the first is ready.
   * @param {number[]} positions
   */
  prepare(positions) {
    const { chunks, chunk } = this.sound;
    const wanted = positions.map((position) => Math.floor(position / chunk)).filter((index) => index < chunks.length);
    for (const index of this.#decoded.keys()) if (!wanted.includes(index)) this.#decoded.delete(index);
    for (const index of wanted.filter((index) => !this.#decoded.has(index))) {
      this.#decoded.set(index, null);
      this.context.decodeAudioData(bytesOf(chunks[index]).buffer).then(
        (buffer) => this.#decoded.set(index, buffer.getChannelData(0)),
        () => this.#decoded.set(index, new Float32Array()),
      );
    }
    return this.#decoded.get(Math.floor(positions[0] / chunk)) !== null;
  }

  /**
   * The grain whose middle has this position, and sounds at this sample of the context.
   * @param {number} position @param {number} middle @param {boolean} isSlow
   */
  play(position, middle, isSlow) {
    const { chunk, margin } = this.sound;
    const index = Math.floor(Math.max(position, 0) / chunk);
    const samples = this.#decoded.get(index);
    if (!samples) return;
    const origin = Math.round((index * chunk - margin) * this.rate);
    let first = Math.round(position * this.rate) - this.hop - origin;
    const seamless = this.#continuation === null ? null : this.#continuation - origin;
    if (seamless !== null && Math.abs(seamless - first) <= 1) first = seamless;
    else if (seamless !== null && isSlow) first = this.#mostAlike(samples, first, seamless);
    this.#continuation = origin + first + this.hop;

    const buffer = this.context.createBuffer(1, this.window.length, this.rate);
    buffer.getChannelData(0).set(this.window.map((weight, n) => weight * (samples[first + n] ?? 0)));
    const grain = new AudioBufferSourceNode(this.context, { buffer });
    grain.connect(this.output);
    grain.start(Math.max(middle - this.hop, 0) / this.rate);
    grain.onended = () => this.#playing.delete(grain);
    this.#playing.add(grain);
  }

  silence() {
    for (const grain of this.#playing) grain.stop();
    this.#playing.clear();
    this.#continuation = null;
  }

  /** @param {Float32Array} samples @param {number} near @param {number} seamless */
  #mostAlike(samples, near, seamless) {
    const reach = Math.round(LARGEST_SHIFT * this.rate);
    let [best, highest] = [near, 0];
    for (let first = near - reach; first <= near + reach; first += 2) {
      let [product, energy] = [0, 1e-9];
      for (let n = 0; n < this.hop; n += COARSE) {
        product += samples[first + n] * samples[seamless + n];
        energy += samples[first + n] ** 2;
      }
      if (product / Math.sqrt(energy) > highest) [best, highest] = [first, product / Math.sqrt(energy)];
    }
    return best;
  }
}
