// What every script needs of the document.

/**
 * The element of an id, which the page is known to have.
 * @template {HTMLElement} [T=HTMLElement]
 * @param {string} id
 * @param {new () => T} [kind]
 */
export function byId(id, kind) {
  const element = document.getElementById(id);
  if (!(element instanceof (kind ?? HTMLElement))) throw new TypeError(`the page has no such element as #${id}`);
  return /** @type {T} */ (element);
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Element} parent
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} [properties]
 */
export function addChild(parent, tag, properties = {}) {
  const child = parent.appendChild(document.createElement(tag));
  Object.assign(child, properties);
  return child;
}

/** @param {Element} button @param {boolean} isPressed */
export function press(button, isPressed) {
  button.setAttribute("aria-pressed", String(isPressed));
}

/** Whether a key is meant for the field that has the focus. @param {KeyboardEvent} event */
export function isTyping({ key, target }) {
  if (!(target instanceof Element)) return false;
  if (target.closest('dialog, input[type="text"], input[type="number"]')) return true;
  if (target.matches('input[type="checkbox"], summary')) return key === " ";
  if (target.matches("select")) return key !== " ";
  return /^(Arrow|Home|End)/.test(key) && target.matches("#blend");
}

/** A list keeps the keys while it is worked by them, and gives them back with Enter, Escape or a choice by pointer. */
export function releaseListsAfterUse() {
  let isKeyed = false;
  addEventListener(
    "pointerdown",
    () => {
      isKeyed = false;
    },
    { capture: true },
  );
  addEventListener("keydown", ({ key, target }) => {
    isKeyed = target instanceof HTMLSelectElement && key !== "Enter" && key !== "Escape";
    if (target instanceof HTMLSelectElement && !isKeyed && !target.form) target.blur();
  });
  addEventListener("change", ({ target }) => {
    if (target instanceof HTMLSelectElement && !isKeyed && !target.form) target.blur();
  });
}

/** @param {Blob} blob @param {string} name */
export function download(blob, name) {
  Object.assign(document.createElement("a"), { href: URL.createObjectURL(blob), download: name }).click();
}

/** @param {string} base64 */
export function bytesOf(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  return bytes;
}

/** What page.py has put into the page. */
export function readData() {
  const packed = new Blob([bytesOf(byId("data").textContent ?? "")]);
  return new Response(packed.stream().pipeThrough(new DecompressionStream("gzip"))).json();
}
