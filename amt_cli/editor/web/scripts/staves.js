// Between points of the screen and places, lines and spaces on an engraved page.

/** @import {EngravedHead, Leaf, Measure} from "#types" */
/** @import {Session} from "#editor/session.js" */
/** @import {Sheet} from "#viewer/score.js" */

import { SAME_PLACE, written } from "#editor/ruler.js";
import { along, clamp, distanceTo, least } from "#viewer/numbers.js";
import { middleOf } from "#viewer/score.js";

const ON_A_CHORD = 1.1; // spaces within which a click means a chord or a rest that is there
const FURTHEST = 7; // spaces from a staff at which a note can be written on it

/** @typedef {{part: number, staff: number, place: number, step?: number, x: number, y: number, space: number}} Spot */

export class Staves {
  /** @param {Sheet} sheet @param {Leaf} leaf @param {Session} session */
  constructor(sheet, leaf, session) {
    this.sheet = sheet;
    this.leaf = leaf;
    this.session = session;
  }

  /** The heads near a point, from the nearest. @param {number} x @param {number} y @param {number} reach in px */
  headsAt(x, y, reach) {
    const near = this.leaf.page.heads.flatMap((head) => {
      const box = this.sheet.boxOf(head);
      const distance = Math.hypot(x - (box.left + box.right) / 2, y - middleOf(box));
      return distanceTo(box, x, y) <= reach && this.session.byId.has(head.note) ? [{ head, distance }] : [];
    });
    return near.sort((a, b) => a.distance - b.distance);
  }

  /** @param {number} bar its index */
  measureOf(bar) {
    return this.leaf.measures.find((measure) => measure.bar === bar);
  }

  /** The box of one staff of a bar. @param {Measure} measure @param {{part: number, staff: number}} line */
  staffBox(measure, { part, staff }) {
    return this.sheet.stavesOf(measure)[
      measure.staves.findIndex((each) => each?.part === part && each.staff === staff)
    ];
  }

  /** @param {Measure} measure @param {number} place */
  xAt(measure, place) {
    const [places, xs] = this.#knots(measure);
    return along(clamp(place, places[0], places[places.length - 1]), places, xs);
  }

  /** What a point means. @param {number} x @param {number} y @param {number} value of a note that would go there @returns {Spot | undefined} */
  spotAt(x, y, value) {
    const staves = this.leaf.measures.flatMap((measure) =>
      this.sheet.stavesOf(measure).map((box, index) => ({ measure, box, staff: measure.staves[index] })),
    );
    const nearest = least(staves, ({ box }) => distanceTo(box, x, y));
    if (!nearest?.staff || !this.session.ruler.bars[nearest.measure.bar]) return undefined;
    const [{ measure, box }, { part, staff, lowest }] = [nearest, nearest.staff];
    const space = (box.bottom - box.top) / 4;
    // An empty bar has one rest, in its middle.
    const isOnItsRest =
      Math.abs(x - (this.sheet.signaturesEnd(measure) + box.right) / 2) < 3 * space &&
      !this.#headsOn(measure, part, staff).length;
    const place = isOnItsRest ? this.session.ruler.bars[measure.bar].place : this.#placeAt(measure, x, value, space);
    const spot = { part, staff, place, x: this.xAt(measure, place), y, space };
    if (lowest === undefined || distanceTo(box, x, y) > FURTHEST * space) return spot;
    const height = Math.round((box.bottom - y) / (space / 2));
    const step = height + (this.#lowestBeside(measure, spot, box.bottom) ?? lowest);
    return { ...spot, step, y: box.bottom - (height * space) / 2 };
  }

  /** A bar's heads on one staff, each with its note. @param {Measure} measure @param {number} part @param {number} staff */
  #headsOn(measure, part, staff) {
    return this.#within(measure, this.leaf.page.heads).flatMap((head) => {
      const note = this.session.byId.get(head.note);
      return note?.part === part && written(note).staff === staff ? [{ head, note }] : [];
    });
  }

  /** A bar's last head before a spot tells its clef there, and any 8va. @param {Measure} measure @param {Spot} spot @param {number} bottom */
  #lowestBeside(measure, { part, staff, place, space }, bottom) {
    const heads = this.session.state.page.easy ? [] : this.#headsOn(measure, part, staff);
    const beside = least(heads, ({ head }) =>
      head.place > place + SAME_PLACE ? 1000 + head.place : place - head.place,
    );
    const height = beside && Math.round((bottom - middleOf(this.sheet.boxOf(beside.head))) / (space / 2));
    return beside && height !== undefined && Math.abs(height - 4) <= 2 * FURTHEST + 4
      ? written(beside.note).step - height
      : undefined;
  }

  /** @param {Measure} measure @param {number} x @param {number} value @param {number} space */
  #placeAt(measure, x, value, space) {
    const [places, xs] = this.#knots(measure);
    const index = least(xs.slice(0, -1).keys(), (each) => Math.abs(xs[each] - x)) ?? 0;
    if (Math.abs(xs[index] - x) < ON_A_CHORD * space || x < xs[0]) return places[index];
    const { ruler } = this.session;
    const [{ place: line, length }, place] = [ruler.bars[measure.bar], along(x, xs, places)];
    const plain = 2 ** Math.floor(Math.log2(value));
    const step = Math.min(plain < value ? plain / 2 : plain, ruler.beatAt(place) === 1.5 ? 0.5 : 1);
    const onTheGrid = line + clamp(Math.round((place - line) / step), 0, Math.ceil(length / step) - 1) * step;
    return least([onTheGrid, places[index]], (each) => Math.abs(each - place)) ?? onTheGrid;
  }

  /** The places in a bar that have heads or rests, and its end; and where each lies. @param {Measure} measure */
  #knots(measure) {
    const [bar, box] = [this.session.ruler.bars[measure.bar], this.sheet.barBox(measure)];
    const mains = this.leaf.page.heads.filter((/** @type {EngravedHead} */ head) => head.end > head.start);
    /** @type {Map<number, number>} */
    const xs = new Map();
    for (const item of this.#within(measure, [...mains, ...this.leaf.rests])) {
      const { left, right } = this.sheet.boxOf(item);
      xs.set(item.place, Math.min(xs.get(item.place) ?? Infinity, (left + right) / 2));
    }
    if (!xs.size) xs.set(bar.place, this.sheet.signaturesEnd(measure) + (box.right - box.left) / 20);
    const knots = [...xs.set(bar.place + bar.length, box.right)].sort((a, b) => a[0] - b[0]);
    return [knots.map(([place]) => place), knots.map(([, x]) => x)];
  }

  /** @template {{place: number}} T @param {Measure} measure @param {T[]} items */
  #within(measure, items) {
    const { place, length } = this.session.ruler.bars[measure.bar];
    return items.filter((item) => item.place > place - SAME_PLACE && item.place < place + length - SAME_PLACE);
  }
}
