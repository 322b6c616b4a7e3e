// Searching and interpolating in rising lists.

/**
 * The index of the first item that passes a test, which all later ones pass too.
 * @template T
 * @param {readonly T[]} items
 * @param {(item: T) => boolean} test
 */
export function firstWhere(items, test) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (test(items[middle])) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** @param {readonly number[]} rising @param {number} value @returns {number | undefined} */
export function nearest(rising, value) {
  const after = firstWhere(rising, (other) => other >= value);
  return value - rising[after - 1] < (rising[after] ?? Infinity) - value ? rising[after - 1] : rising[after];
}

/**
 * Interpolates between two or more points, and goes on beyond the ends at the ends' slopes.
 * @param {number} x @param {readonly number[]} xs @param {readonly number[]} ys
 */
export function along(x, xs, ys) {
  const index = clamp(firstWhere(xs, (other) => other > x) - 1, 0, xs.length - 2);
  return ys[index] + ((x - xs[index]) / (xs[index + 1] - xs[index] || 1)) * (ys[index + 1] - ys[index]);
}

/** @param {number} value @param {number} lowest @param {number} highest */
export function clamp(value, lowest, highest) {
  return Math.max(lowest, Math.min(value, highest));
}

/**
 * The first of the items for which a measure is least.
 * @template T
 * @param {Iterable<T>} items
 * @param {(item: T) => number} measure
 */
export function least(items, measure) {
  /** @type {T | undefined} */
  let best;
  let lowest = Infinity;
  for (const item of items) {
    const value = measure(item);
    if (value < lowest) [best, lowest] = [item, value];
  }
  return best;
}

/** @typedef {{left: number, right: number, top: number, bottom: number}} Box */

/** @param {Box} box @param {number} x @param {number} y */
export function distanceTo({ left, right, top, bottom }, x, y) {
  return Math.hypot(x - clamp(x, left, right), y - clamp(y, top, bottom));
}
