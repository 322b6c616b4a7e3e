// Between seconds, places in quarter notes from the first bar line, and bars.

/** @import {Grid, Note, Written} from "#types" */

import { along, clamp, firstWhere } from "#viewer/numbers.js";

export const SAME_PLACE = 1e-6; // quarter notes
export const LEAST_STEP = 0.02; // s by which a note moves without a grid
const ON_THE_LINE = 0.03; // s before a bar line that count as its bar
const FINEST = 96; // places in a quarter note, onto which a time is rounded

/** In the editor, every note has this. @param {Note} note */
export function written(note) {
  return /** @type {Written} */ (note.written);
}

export class Ruler {
  /** @param {{grid: Grid}} music */
  constructor(music) {
    this.music = music;
  }

  get bars() {
    return this.music.grid.bars;
  }

  /** @param {number} place */
  timeOf(place) {
    return along(place, this.music.grid.places, this.music.grid.beats);
  }

  /** @param {number} time */
  placeAt(time) {
    return along(time, this.music.grid.beats, this.music.grid.places);
  }

  /** The index of the bar at a time, or of the nearest. @param {number} time */
  barAt(time) {
    return clamp(firstWhere(this.bars, (bar) => bar.start > time + ON_THE_LINE) - 1, 0, this.bars.length - 1);
  }

  /** The same for a place. @param {number} place */
  barOf(place) {
    return clamp(firstWhere(this.bars, (bar) => bar.place > place + SAME_PLACE) - 1, 0, this.bars.length - 1);
  }

  /** The quarter notes of the beat at a place. @param {number} place */
  beatAt(place) {
    const { places } = this.music.grid;
    const index = clamp(firstWhere(places, (other) => other > place + SAME_PLACE) - 1, 0, places.length - 2);
    return Math.round((places[index + 1] - places[index]) * FINEST) / FINEST;
  }

  /** The grid's nearest place to a time. @param {number} time @param {number} division of a beat */
  placeNear(time, division) {
    const place = this.placeAt(time);
    const [step, line] = [this.beatAt(place) / division, this.bars[this.barOf(place)].place];
    return line + Math.round((place - line) / step) * step;
  }

  /**
   * The time of the grid's nearest point, or of one so many steps from it.
   * @param {number} time @param {number} division of a beat; 0 for no grid @param {number} steps
   */
  snapped(time, division, steps = 0) {
    if (!division) return Math.max(time + steps * LEAST_STEP, 0);
    const place = this.placeNear(time, division);
    return Math.max(this.timeOf(place + (steps * this.beatAt(place)) / division), 0);
  }

  /** Such as "bar 5, beat 2½". @param {number} place */
  nameOf(place) {
    const bar = this.bars[this.barOf(place)];
    const beats = (place - bar.place) / this.beatAt(place) + SAME_PLACE;
    const share = { 0: "", 3: "¼", 4: "⅓", 6: "½", 8: "⅔", 9: "¾" }[Math.round((beats % 1) * 12)] ?? "+";
    return `bar ${bar.name}, beat ${Math.floor(beats) + 1}${share}`;
  }
}
