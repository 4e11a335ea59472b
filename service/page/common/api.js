// Calls to the service. Addresses are relative, so the page also works behind a path prefix.

import { byId, element } from "./dom.js";
import { askForKey, currentKey } from "./key.js";

const PASSING = [502, 503, 504];
const RETRY_MS = 1000;
const waiting = new Set();

/** A refusal, with `faults` that each have a `loc` and a `msg`. Status 0 means no answer. */
export class ApiError extends Error {
  constructor(status, message, faults = [{ loc: [], msg: message }]) {
    super(message);
    Object.assign(this, { status, faults });
  }
}

/** A refusal of the page's own, for the input that `name` stands for. */
export const refusal = (name, msg) => new ApiError(422, msg, [{ loc: [name], msg }]);

export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

function authorization(key) {
  if (key === null) return {};
  // A header holds bytes, and the server compares those of UTF-8.
  return { Authorization: `Bearer ${String.fromCharCode(...new TextEncoder().encode(key))}` };
}

/** One request, sent again only after the user has given a key. */
export async function send(path, options = {}) {
  for (;;) {
    const key = currentKey();
    const headers = { ...options.headers, ...authorization(key) };
    const reply = await fetch(path, { ...options, headers }).catch(() => {
      options.signal?.throwIfAborted();
      throw new ApiError(0, "The server could not be reached. Try again shortly.");
    });
    if (reply.ok) return reply;
    if (reply.status !== 401) {
      const { detail, errors } = await reply.json().catch(() => ({}));
      throw new ApiError(reply.status, detail ?? `The server answered ${reply.status}.`, errors);
    }
    if (key === currentKey() && !(await askForKey())) {
      throw new ApiError(401, "This server needs an API key. Reload the page to give one.");
    }
  }
}

/** Reads JSON, and keeps trying through an outage until `signal` aborts. */
export async function read(path, signal) {
  const ticket = Symbol(path);
  try {
    for (;;) {
      try {
        return await (await send(path, { signal })).json();
      } catch (error) {
        const cutOff = error instanceof TypeError || error.status === 0;
        if (!cutOff && !PASSING.includes(error.status)) throw error;
      }
      waiting.add(ticket);
      byId("outage").hidden = false;
      await pause(RETRY_MS);
    }
  } finally {
    waiting.delete(ticket);
    byId("outage").hidden = waiting.size === 0;
  }
}

/** Saves a reply as a file. A plain link could not carry the key. */
export async function download(path, filename) {
  const href = URL.createObjectURL(await (await send(path)).blob());
  element("a", { href, download: filename }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
