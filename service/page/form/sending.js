// Sending the form's files, with word of how far the server has read them.

import { pause, send } from "../common/api.js";
import { percent } from "../common/format.js";

/** Files up to this size are read too soon for a wait or a word of progress to be of use. */
export const SMALL_BYTES = 1e6;
const POLL_MS = 1000;

export const bytesOf = (parts) => parts.reduce((sum, { size = 0 }) => sum + size, 0);

/** Gives the reply. Meanwhile `onProgress` gets a sentence, and the share that is read. */
export async function sendFiles(path, body, onProgress, signal) {
  const post = async (query) => (await send(path + query, { method: "POST", body, signal })).json();
  if (bytesOf([...body.values()]) < SMALL_BYTES) return post("");

  const token = crypto.getRandomValues(new Uint32Array(3)).join("-");
  let ended = false;
  async function follow() {
    for (await pause(POLL_MS); !ended; await pause(POLL_MS)) {
      // The token is not known until the files begin to arrive, or to another copy of the server.
      const reply = await send(`readings/${token}`, { signal }).catch(() => null);
      const { file, fraction } = (await reply?.json().catch(() => null)) ?? {};
      if (file && !ended) onProgress(`Reading ${file}, ${percent(fraction)}…`, fraction);
    }
  }
  follow();
  return post(`?reading=${token}`).finally(() => (ended = true));
}
