// The buttons and the keys for the commands, the list of those keys, and how the menus open and close.

/** @import {Action} from "#editor/commands.js" */
/** @import {Editor} from "#editor/editor.js" */

import { commandsFor, keyName } from "#editor/keys.js";
import { addChild, byId, isTyping, press } from "#viewer/dom.js";

const OF_THE_PLAYER = [
  ["Space", "Play or pause"],
  ["L", "Loop this bar"],
  ["[ ]", "Loop from here, and to here"],
  ["M", "A click on each beat"],
  ["+ -", "Zoom"],
];

/** @param {Editor} editor @param {Action[]} commands */
export function setUpToolbar(editor, commands) {
  const { session, selection, stage } = editor;
  const buttons = commands.flatMap((command) =>
    command.group ? [{ command, button: buttonFor(editor, command) }] : [],
  );
  const showState = () => {
    for (const { command, button } of buttons) {
      button.disabled = Boolean(command.when && !command.when());
      if (command.isOn) press(button, command.isOn());
      if (command.caption) button.textContent = command.caption();
    }
    document.body.toggleAttribute("data-writing", editor.writing.isOn);
    document.body.toggleAttribute("data-many", editor.isSelectingMany);
    stage.redraw();
  };
  showState();
  session.addEventListener("status", showState);
  for (const source of [selection, stage.player])
    source.addEventListener("change", () => session.waiting || showState());
  addEventListener("keydown", (event) => onKey(editor, commands, event), { capture: true });
  listKeys(commands);
  setUpMenus();
}

/** @param {Editor} editor @param {Action} command */
function buttonFor(editor, command) {
  const keys = [...(command.keys ?? []), ...(command.scoreKeys ?? [])].slice(0, 1);
  const title = [command.does, ...keys.map((key) => `(${key})`)].join(" ");
  const group = document.querySelector(`[data-group="${command.group}"]`) ?? byId("tools");
  const button = addChild(group, "button", { type: "button", title, textContent: command.label });
  if (command.value) button.innerHTML = noteIcon(command.value);
  if (command.value || !/\p{L}/u.test(command.label ?? ""))
    button.setAttribute("aria-label", command.value ? (command.label ?? "") : command.does);
  /** @param {MouseEvent} event */
  const run = (event) => {
    button.closest("details")?.removeAttribute("open");
    if (event.detail) button.blur(); // so that Enter does not press it again
    if (command.isAtOnce) command.run(event);
    else editor.session.inTurn(() => (command.when && !command.when()) || command.run(event));
  };
  // A tap counts from when the finger comes down.
  if (command.isAtOnce) button.addEventListener("pointerdown", (event) => event.button || run(event));
  button.addEventListener("click", (event) => (command.isAtOnce && event.detail ? button.blur() : run(event)));
  return button;
}

/** @param {number} value in quarter notes */
function noteIcon(value) {
  const head = `<ellipse cx="6" cy="19" rx="4" ry="2.8" transform="rotate(-20 6 19)" ${value > 1 ? 'fill="none" stroke-width="1.4"' : ""}/>`;
  const flags = Array.from({ length: Math.max(-Math.log2(value), 0) }, (_, index) => `M10 ${2 + 4 * index}q1 3 5 5`);
  const stem = value < 4 ? `<path d="M10 18V2${flags.join("")}" fill="none" stroke-width="1.3"/>` : "";
  return `<svg viewBox="0 0 16 24" aria-hidden="true">${head}${stem}</svg>`;
}

/**
 * Which command a key gives may depend on an edit that is still under way, so it is chosen in its turn.
 * @param {Editor} editor @param {Action[]} commands @param {KeyboardEvent} event
 */
function onKey(editor, commands, event) {
  const menu = document.querySelector("details[open]");
  if (event.key === "Escape" && menu) {
    event.preventDefault();
    return closeMenu(editor, menu);
  }
  if (!event.key || isTyping(event)) return;
  if (event.key === "?") return byId("all-keys", HTMLDialogElement).showModal();
  const choices = commandsFor(commands, keyName(event), editor.viewer.view);
  const possible = () => choices.find((command) => !command.when || command.when());
  const now = possible();
  if (!now && !(choices.length && editor.session.waiting)) return;
  event.preventDefault();
  if (now?.isAtOnce && (editor.stage.player.isRunning || !editor.session.waiting))
    return event.repeat || now.run(event);
  editor.session.inTurn(() => possible()?.run(event));
}

/** What was being typed in it is dropped. @param {Editor} editor @param {Element} menu */
function closeMenu(editor, menu) {
  editor.messages.typedIn = null;
  editor.session.dispatchEvent(new Event("status"));
  if (document.activeElement instanceof HTMLElement) document.activeElement.blur();
  menu.removeAttribute("open");
}

function setUpMenus() {
  addEventListener("pointerdown", ({ target }) => {
    for (const menu of document.querySelectorAll("details[open]")) {
      menu.toggleAttribute("open", target instanceof Node && menu.contains(target));
    }
  });
  for (const menu of document.querySelectorAll("details")) {
    menu.addEventListener("click", () => menu.style.setProperty("--left", `${menu.getBoundingClientRect().left}px`));
  }
}

/** Commands that do the same share a line. @param {Action[]} commands */
function listKeys(commands) {
  const lines = new Map(OF_THE_PLAYER.map(([keys, does]) => [does, keys.split(" ")]));
  for (const { does, keys = [], rollKeys = [], scoreKeys = [] } of commands) {
    const own = [
      ...keys,
      ...rollKeys.slice(0, 1).map((key) => `${key} in the roll`),
      ...scoreKeys.map((key) => `${key} in the score`),
    ];
    if (own.length) lines.set(does, [...(lines.get(does) ?? []), ...own]);
  }
  for (const [does, keys] of lines) {
    const term = addChild(byId("key-list"), "dt");
    for (const key of keys.length > 3 ? [`${keys.toSorted()[0]} to G`] : keys)
      addChild(term, "kbd", { textContent: key });
    addChild(byId("key-list"), "dd", { textContent: does });
  }
  byId("show-keys").addEventListener("click", () => byId("all-keys", HTMLDialogElement).showModal());
}
