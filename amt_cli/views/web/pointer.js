// The mouse and fingers on the piano roll: a click seeks, a drag loops, and the wheel or two fingers scroll and zoom.

const LEAST_DRAG = 6; // px

// `describe` is given the note that is pointed at, or nothing.
export function followPointer(roll, player, describe) {
  const { canvas } = roll;
  const pointers = new Map(); // those that are down, each with its x
  let pressedAt = null; // the time under a lone pointer when it went down

  canvas.addEventListener("pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, event.offsetX);
    pressedAt = pointers.size === 1 ? roll.timeAt(event.offsetX) : null;
    roll.selection = null;
    describe(roll.noteAt(event.offsetX, event.offsetY));
  });

  canvas.addEventListener("pointermove", (event) => {
    const x = event.offsetX;
    if (pointers.size === 2) {
      const before = pointers.get(event.pointerId);
      const [, other] = [...pointers].find(([id]) => id !== event.pointerId);
      roll.zoom(Math.max(Math.abs(x - other), 40) / Math.max(Math.abs(before - other), 40), roll.timeAt(other));
    } else if (pressedAt === null) {
      describe(roll.noteAt(x, event.offsetY));
    } else if (roll.selection || Math.abs(x - roll.xAt(pressedAt)) > LEAST_DRAG) {
      roll.selection = [pressedAt, roll.timeAt(x)].sort((a, b) => a - b);
      describe();
    }
    if (pointers.has(event.pointerId)) pointers.set(event.pointerId, x);
  });

  function release(event) {
    const [start, end] = roll.selection ?? [0, 0];
    if (event.type === "pointerup" && (end - start) * roll.scale > LEAST_DRAG) {
      player.setLoop([start, end]);
    } else if (event.type === "pointerup" && pressedAt !== null) {
      if (player.loop && (pressedAt < player.loop[0] || pressedAt > player.loop[1])) player.setLoop(null);
      player.seek(pressedAt);
    }
    pointers.delete(event.pointerId);
    pressedAt = roll.selection = null;
  }
  canvas.addEventListener("pointerup", release);
  canvas.addEventListener("pointercancel", release);
  canvas.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && describe());

  function turn(event) {
    event.preventDefault();
    if (event.ctrlKey || event.metaKey) roll.zoom(Math.exp(-event.deltaY / 200), roll.timeAt(event.offsetX));
    else roll.scrollTo(roll.start + (event.deltaX + event.deltaY) / roll.scale);
    describe();
  }
  canvas.addEventListener("wheel", turn, { passive: false });
}
