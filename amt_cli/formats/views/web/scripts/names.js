// Pitches and times as people read them.

const KEYS = ["C", "C♯", "D", "E♭", "E", "F", "F♯", "G", "A♭", "A", "B♭", "B"];

/** @param {number} pitch */
export function pitchName(pitch) {
  return `${KEYS[pitch % 12]}${Math.floor(pitch / 12) - 1}`;
}

/** @param {number} seconds @param {number} decimals */
export function clockTime(seconds, decimals) {
  const rounded = Number(seconds.toFixed(decimals));
  const rest = (rounded % 60).toFixed(decimals).padStart(decimals ? 3 + decimals : 2, "0");
  return `${Math.floor(rounded / 60)}:${rest}`;
}
