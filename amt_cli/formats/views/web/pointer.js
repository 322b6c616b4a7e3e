// The mouse and fingers on the piano roll: a click seeks, a drag loops, and the wheel or two fingers scroll and zoom.
//
// A gesture is what one press does. It may have `drag(event)`, `drop(event)` after that, `click(event)` and `cancel()`.

import { nearest } from "./data.js";

const LEAST_DRAG = { mouse: 5, pen: 8, touch: 14 }; // px
const ON_A_LINE = 10; // px within which a loop's end is caught, or snaps to a bar line
const CLOSEST_FINGERS = 40; // px

// `describe` is given the note that is pointed at, or nothing. `roll.gestureFor` may offer a gesture of its own.
export function followPointer(roll, player, describe) {
  const { canvas } = roll;
  const pointers = new Map(); // those that are down, each with its last event
  let press = null; // of a lone pointer: its first event, its gesture, and whether it has been dragged

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, placeOf(event));
    press?.gesture.cancel?.();
    press = null;
    if (pointers.size > 1) return;
    describe(roll.noteAt(event.offsetX, event.offsetY));
    press = { from: placeOf(event), gesture: roll.gestureFor?.(event) ?? looping(roll, player, event) };
  });

  canvas.addEventListener("pointermove", (event) => {
    const [x, y] = placeOf(event);
    if (pointers.size === 2 && pointers.has(event.pointerId)) {
      const [, other] = [...pointers].find(([id]) => id !== event.pointerId);
      pinch(roll, pointers.get(event.pointerId), [x, y], other);
    } else if (!press) {
      describe(roll.noteAt(x, y));
    } else {
      press.isDragged ||= Math.hypot(x - press.from[0], y - press.from[1]) > (LEAST_DRAG[event.pointerType] ?? 5);
      if (press.isDragged) press.gesture.drag?.(event);
      if (press.isDragged) describe();
    }
    if (pointers.has(event.pointerId)) pointers.set(event.pointerId, [x, y]);
  });

  for (const type of ["pointerup", "pointercancel"]) {
    canvas.addEventListener(type, (event) => {
      if (!pointers.delete(event.pointerId) || !press) return;
      const { gesture, isDragged } = press;
      press = null;
      gesture[type === "pointercancel" ? "cancel" : isDragged ? "drop" : "click"]?.(event);
      roll.redraw();
    });
  }
  canvas.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && describe());

  function turn(event) {
    event.preventDefault();
    const factor = Math.exp(-event.deltaY / 200);
    if (event.altKey) roll.zoomKeys(factor);
    else if (event.ctrlKey || event.metaKey) roll.zoom(factor, roll.timeAt(event.offsetX));
    else if (roll.overflows && !event.shiftKey) roll.scrollBy(event.deltaX, event.deltaY);
    else roll.scrollBy(event.deltaX + event.deltaY, 0);
    describe();
  }
  canvas.addEventListener("wheel", turn, { passive: false });
}

export function placeOf(event) {
  return [event.offsetX, event.offsetY];
}

// One finger has moved, while the other stayed.
function pinch(roll, before, after, other) {
  const apart = (place, axis) => Math.max(Math.abs(place[axis] - other[axis]), CLOSEST_FINGERS);
  roll.zoom(apart(after, 0) / apart(before, 0), roll.timeAt((before[0] + other[0]) / 2));
  roll.zoomKeys(apart(after, 1) / apart(before, 1));
  roll.scrollBy((before[0] - after[0]) / 2, (before[1] - after[1]) / 2);
}

// It makes a loop, or moves one end of the present one. With Alt, that does not snap.
function looping(roll, player, press) {
  const isAt = (time, x) => Math.abs(roll.xAt(time) - x) < ON_A_LINE;
  const timeOf = (event) => {
    const line = nearest(roll.data.bars ?? [], roll.timeAt(event.offsetX));
    return line !== undefined && isAt(line, event.offsetX) && !event.altKey ? line : roll.timeAt(event.offsetX);
  };
  const side = player.loop?.findIndex((time) => isAt(time, press.offsetX)) ?? -1;
  const [anchor, pressed] = [side < 0 ? timeOf(press) : player.loop[1 - side], roll.timeAt(press.offsetX)];
  const cancel = () => Object.assign(roll, { draggedLoop: null });
  return {
    click: () => player.seek(pressed),
    drag: (event) => Object.assign(roll, { draggedLoop: [anchor, timeOf(event)].sort((a, b) => a - b) }),
    drop: () => {
      const [start, end] = roll.draggedLoop;
      if ((end - start) * roll.scale > 2 * ON_A_LINE) player.setLoop([start, end]);
      else player.seek(pressed);
      cancel();
    },
    cancel,
  };
}
