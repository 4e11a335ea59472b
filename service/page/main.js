// Starts the page, and shows whatever the address names.

import { readAddress } from "./common/address.js";
import { byId } from "./common/dom.js";
import { startForm, useOwnData } from "./form/form.js";
import { followJob } from "./job/job.js";
import { refreshRecent } from "./job/recent.js";
import { showPreview } from "./preview/preview.js";

let showing = null;

function route() {
  const link = readAddress();
  showing?.abort();
  showing = new AbortController();
  document.title = "biopm";
  byId("start").hidden = link.job !== null;
  byId("job").hidden = link.job === null;
  byId("explorer").hidden = true;
  if (link.job === null) {
    useOwnData();
    showPreview(showing.signal);
    refreshRecent();
    return;
  }
  followJob(link, showing.signal);
  byId("job-name").focus({ preventScroll: true });
  byId("job").scrollIntoView();
}

startForm();
addEventListener("hashchange", route);
route();
