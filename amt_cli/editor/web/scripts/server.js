// Requests to the editor's server. Each carries the token of the page's own address.

/** @typedef {Record<string, string | number>} Query */

/** A request that failed, with its cause. Its status is 0 if the server did not answer. */
export class Refusal extends Error {
  /** @param {string} cause @param {number} status */
  constructor(cause, status) {
    super(cause);
    this.status = status;
  }
}

/** @param {string} path @param {Query} query */
export function addressOf(path, query = {}) {
  const fields = new URLSearchParams({ token: new URLSearchParams(location.search).get("token") ?? "" });
  for (const [name, value] of Object.entries(query)) fields.set(name, String(value));
  return `${path}?${fields}`;
}

/** With a body, it is a POST. @param {string} path @param {Query} [query] @param {BodyInit} [body] @param {AbortSignal} [signal] */
export async function ask(path, query, body, signal) {
  const method = body === undefined ? "GET" : "POST";
  const response = await fetch(addressOf(path, query), { method, body, signal }).catch(() => null);
  if (response?.ok) return response;
  if (!response || response.status === 403) throw new Refusal("amt has stopped. Run amt edit again to carry on", 0);
  throw new Refusal((await response.json()).error, response.status);
}

/** @param {string} path @param {Query} [query] @param {BodyInit} [body] @returns {Promise<any>} */
export async function askFor(path, query, body) {
  return (await ask(path, query, body)).json();
}

/** What to tell of a failed request. Any other error is a fault, and is thrown again. @param {unknown} error */
export function causeOf(error) {
  if (error instanceof Refusal) return error.message;
  throw error;
}

/** @param {string} line */
export function asSentence(line) {
  const begins = /^(amt\b|\S*[./]\w)/.test(line) ? line : line.replace(/^./, (letter) => letter.toUpperCase());
  return /[.?!…]$/.test(begins) ? begins : `${begins}.`;
}
