// Lines and spaces, which are counted in steps from MIDI's lowest C; and the names of written notes.

/** @import {Note} from "#types" */

import { written } from "#editor/ruler.js";

export const LETTERS = "CDEFGAB";
const VALUES = ["64th", "32nd", "16th", "eighth", "quarter", "half", "whole", "breve"]; // MuseScore's keys 1 to 8

/** The quarter notes of the value that a digit stands for. @param {number} digit */
export function valueOfDigit(digit) {
  return 2 ** (digit - 5);
}

/** @param {number} value in quarter notes */
export function isOfATriplet(value) {
  return valueName(value).startsWith("triplet");
}

/** The step with a letter that lies nearest to another. @param {string} letter @param {number} near */
export function stepNear(letter, near) {
  return stepAbove(letter, near - 4);
}

/** The lowest step with a letter that lies over another. @param {string} letter @param {number} below */
export function stepAbove(letter, below) {
  return below + 1 + ((((LETTERS.indexOf(letter) - below - 1) % 7) + 7) % 7);
}

/** Such as "dotted eighth". @param {number} value in quarter notes */
export function valueName(value) {
  for (const [kind, factor] of /** @type {const} */ ([
    ["", 1],
    ["dotted ", 1.5],
    ["triplet ", 2 / 3],
  ])) {
    const index = Math.log2(value / factor) + 4;
    if (Math.abs(index - Math.round(index)) < 1e-6 && VALUES[Math.round(index)])
      return kind + VALUES[Math.round(index)];
  }
  return `${Number(value.toFixed(2))} quarters`;
}

/** Such as "G♭4", at the pitch that sounds. @param {Note} note */
export function speltName(note) {
  const { spelling, step } = written(note);
  return `${spelling[0]}${spelling.slice(1).replaceAll("#", "♯").replaceAll("b", "♭")}${Math.floor(step / 7) - 1}`;
}
