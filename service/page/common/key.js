// The API key: asking for it, and keeping it for as long as the tab is open.

import { byId } from "./dom.js";

const STORED = "biopm-api-key";
const dialog = byId("key-dialog");
let asking = null;

export const currentKey = () => sessionStorage.getItem(STORED);

/** Whether a key was given. Requests that are refused together share one question. */
export function askForKey() {
  asking ??= new Promise((resolve) => {
    byId("key-refused").hidden = currentKey() === null;
    dialog.returnValue = "";
    dialog.onclose = () => {
      const given = dialog.returnValue === "use";
      if (given) sessionStorage.setItem(STORED, byId("key").value.trim());
      byId("key").value = "";
      byId("forget-key").hidden = currentKey() === null;
      asking = null;
      resolve(given);
    };
    dialog.showModal();
  });
  return asking;
}

byId("forget-key").hidden = currentKey() === null;
byId("forget-key").onclick = () => {
  sessionStorage.removeItem(STORED);
  location.reload();
};
