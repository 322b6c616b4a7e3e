// Keys by name, such as "Ctrl+Shift+Z", and which command each gives.

/** @typedef {Pick<KeyboardEvent, "key" | "ctrlKey" | "metaKey" | "altKey" | "shiftKey">} Stroke */

/** @type {Record<string, string>} */
const NAMES = { ArrowLeft: "←", ArrowRight: "→", ArrowUp: "↑", ArrowDown: "↓", " ": "Space" };

/**
 * Command counts as Ctrl. A digit or a sign is the same key however a keyboard reaches it, so it has no Shift.
 * @param {Stroke} stroke
 */
export function keyName({ key, ctrlKey, metaKey, altKey, shiftKey }) {
  const isASign = key.length === 1 && key.toLowerCase() === key.toUpperCase();
  const held = [(ctrlKey || metaKey) && "Ctrl", altKey && "Alt", shiftKey && !isASign && "Shift"];
  return [...held.filter(Boolean), NAMES[key] ?? (key.length === 1 ? key.toUpperCase() : key)].join("+");
}

/**
 * The commands that a key may give in a view, in their order.
 * @template {{keys?: string[], rollKeys?: string[], scoreKeys?: string[]}} T
 * @param {T[]} commands @param {string} name @param {string} view
 */
export function commandsFor(commands, name, view) {
  return commands.filter(({ keys = [], rollKeys = [], scoreKeys = [] }) =>
    [...keys, ...(view === "roll" ? rollKeys : view === "score" ? scoreKeys : [])].includes(name),
  );
}
