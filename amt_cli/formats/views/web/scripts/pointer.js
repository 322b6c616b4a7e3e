// The mouse and fingers on the piano roll: each press makes a gesture, and the wheel or two fingers scroll and zoom.

/** @import {Roll} from "#viewer/roll.js" */

import { nearest } from "#viewer/numbers.js";

/** @type {Record<string, number>} px */
const LEAST_DRAG = { mouse: 5, pen: 8, touch: 14 };
const ON_A_LINE = 10; // px within which a loop's end is caught, or snaps to a bar line
const CLOSEST_FINGERS = 40; // px

/**
 * What one press does.
 * @typedef {object} Gesture
 * @property {() => void} [click]
 * @property {(event: PointerEvent) => void} [drag]
 * @property {(event: PointerEvent) => void} [drop] follows a drag
 * @property {() => void} [cancel]
 */
/** @typedef {[x: number, y: number]} Point */

/**
 * Turns the presses on an element into gestures. A second finger cancels the first one's.
 * @param {HTMLElement} element @param {(press: PointerEvent) => Gesture} gestureFor @param {() => void} afterwards
 */
export function followPresses(element, gestureFor, afterwards) {
  /** @type {{first: PointerEvent, gesture: Gesture, isDragged: boolean} | null} */
  let press = null;
  /** @type {Gesture | null} */
  let tapped = null;
  element.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    press?.gesture.cancel?.();
    tapped = null;
    press = event.isPrimary ? { first: event, gesture: gestureFor(event), isDragged: false } : null;
  });
  element.addEventListener("pointermove", (event) => {
    if (press?.first.pointerId !== event.pointerId || !event.buttons) return;
    const distance = Math.hypot(event.clientX - press.first.clientX, event.clientY - press.first.clientY);
    press.isDragged ||= distance > (LEAST_DRAG[event.pointerType] ?? LEAST_DRAG.mouse);
    if (!press.isDragged) return;
    element.setPointerCapture(event.pointerId);
    press.gesture.drag?.(event);
    afterwards();
  });
  for (const type of /** @type {const} */ (["pointerup", "pointercancel"])) {
    element.addEventListener(type, (event) => {
      if (press?.first.pointerId !== event.pointerId) return;
      const { gesture, isDragged } = press;
      press = null;
      if (type === "pointercancel") gesture.cancel?.();
      else if (isDragged) gesture.drop?.(event);
      else if (event.pointerType === "touch") tapped = gesture;
      else gesture.click?.();
      afterwards();
    });
  }
  // A tap moves the focus only after the finger has lifted, and a click may open a field that needs it.
  element.addEventListener("click", () => {
    tapped?.click?.();
    tapped = null;
    afterwards();
  });
}

/** @param {Roll} roll */
export function followWheelAndFingers(roll) {
  /** @type {Map<number, Point>} the fingers that are down */
  const fingers = new Map();
  roll.canvas.addEventListener("pointerdown", (event) => fingers.set(event.pointerId, pointOf(event)));
  roll.canvas.addEventListener("pointermove", (event) => {
    const before = fingers.get(event.pointerId);
    const other = [...fingers].find(([id]) => id !== event.pointerId);
    if (before && other && fingers.size === 2) pinch(roll, before, pointOf(event), other[1]);
    if (before) fingers.set(event.pointerId, pointOf(event));
  });
  for (const type of /** @type {const} */ (["pointerup", "pointercancel"])) {
    roll.canvas.addEventListener(type, (event) => fingers.delete(event.pointerId));
  }
  roll.canvas.addEventListener("wheel", (event) => turn(roll, event), { passive: false });
}

/** @param {MouseEvent} event @returns {Point} */
export function pointOf(event) {
  return [event.offsetX, event.offsetY];
}

/** @param {Roll} roll @param {WheelEvent} event */
function turn(roll, event) {
  event.preventDefault();
  const factor = Math.exp(-event.deltaY / 200);
  if (event.altKey) roll.zoomKeys(factor);
  else if (event.ctrlKey || event.metaKey) roll.zoom(factor, roll.timeAt(event.offsetX));
  else if (roll.overflows && !event.shiftKey) roll.scrollBy(event.deltaX, event.deltaY);
  else roll.scrollBy(event.deltaX + event.deltaY, 0);
}

/** One finger has moved, while the other stayed. @param {Roll} roll @param {Point} before @param {Point} after @param {Point} other */
function pinch(roll, before, after, other) {
  /** @param {Point} point @param {number} axis */
  const apart = (point, axis) => Math.max(Math.abs(point[axis] - other[axis]), CLOSEST_FINGERS);
  roll.zoom(apart(after, 0) / apart(before, 0), roll.timeAt((before[0] + other[0]) / 2));
  roll.zoomKeys(apart(after, 1) / apart(before, 1));
  roll.scrollBy((before[0] - after[0]) / 2, (before[1] - after[1]) / 2);
}

/**
 * A click seeks. A drag makes a loop, or moves one end of the present one. With Alt, that does not snap.
 * @param {Roll} roll @param {PointerEvent} press @returns {Gesture}
 */
export function looping(roll, press) {
  const { player, music } = roll.stage;
  /** @param {number} time @param {number} x */
  const isAt = (time, x) => Math.abs(roll.xAt(time) - x) < ON_A_LINE;
  /** @param {PointerEvent} event */
  const timeOf = (event) => {
    const line = nearest(music.lines, roll.timeAt(event.offsetX));
    return line !== undefined && isAt(line, event.offsetX) && !event.altKey ? line : roll.timeAt(event.offsetX);
  };
  const side = player.loop?.findIndex((time) => isAt(time, press.offsetX)) ?? -1;
  const anchor = player.loop && side >= 0 ? player.loop[1 - side] : timeOf(press);
  const pressed = roll.timeAt(press.offsetX);
  return {
    click: () => player.seek(pressed),
    drag: (event) => roll.previewLoop([Math.min(anchor, timeOf(event)), Math.max(anchor, timeOf(event))]),
    drop: (event) => {
      const [start, end] = [anchor, timeOf(event)].sort((a, b) => a - b);
      if ((end - start) * roll.scale > 2 * ON_A_LINE) player.setLoop([start, end]);
      else player.seek(pressed);
      roll.previewLoop(null);
    },
    cancel: () => roll.previewLoop(null),
  };
}
