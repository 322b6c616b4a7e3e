// Requests to the editor's server. Each carries the token of the page's own address.

export class Refusal extends Error {}

export function addressOf(path, parameters = {}) {
  return `${path}?${new URLSearchParams({ ...parameters, token: new URLSearchParams(location.search).get("token") })}`;
}

// A failure is a Refusal with its cause. Its `isGone` says that the server did not answer at all.
export async function ask(path, parameters, body) {
  const response = await fetch(addressOf(path, parameters), body ? { method: "POST", body } : {}).catch(() => null);
  if (response?.ok) return response;
  if (!response || response.status === 403) {
    throw Object.assign(new Refusal("amt has stopped. Run amt edit again to carry on"), { isGone: true });
  }
  throw Object.assign(new Refusal((await response.json()).error), { status: response.status });
}

export async function askFor(path, parameters, body) {
  return (await ask(path, parameters, body)).json();
}
