// Starts the page, and shows whatever the address names.

import { address, readAddress } from "./common/address.js";
import { byId } from "./common/dom.js";
import { startForm } from "./form/form.js";
import { followJob } from "./job/job.js";
import { refreshRecent } from "./job/recent.js";

let showing = null;

function route() {
  const link = readAddress();
  showing?.abort();
  showing = new AbortController();
  document.title = "biopm";
  byId("welcome").hidden = link.job !== null;
  byId("job").hidden = link.job === null;
  byId("explorer").hidden = true;
  if (link.job === null) {
    refreshRecent();
    return;
  }
  followJob(link, showing.signal);
  byId("job-name").focus({ preventScroll: true });
  byId("job").scrollIntoView();
}

startForm((job) => (location.hash = address({ job: job.id })));
addEventListener("hashchange", route);
route();
