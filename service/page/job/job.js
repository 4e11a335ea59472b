// Following one job, from the queue to its final front.

import { read, send } from "../common/api.js";
import { byId } from "../common/dom.js";
import { offerRevision, useOwnData } from "../form/form.js";
import { Explorer } from "../plans/explorer.js";
import { frontOf } from "./fronts.js";
import { Range } from "./range.js";
import { refreshRecent } from "./recent.js";
import { showError, showStatus, showTitleOnly, showWarnings } from "./status.js";

const POLL_SECONDS = 0.4;

function offerActions(path, signal) {
  const report = (error) => signal.aborted || showError(error.message);
  byId("stop").onclick = () => {
    showError(null);
    send(`${path}/stop`, { method: "POST" }).catch(report);
  };
  byId("delete").onclick = () => {
    if (!confirm("Delete this job and all of its plans? Links to it will stop working.")) return;
    send(path, { method: "DELETE" }).then(() => (location.hash = ""), report);
  };
}

/** Shows the job that a link names, until `signal` aborts. */
export async function followJob(link, signal) {
  const path = `jobs/${link.job}`;
  const range = new Range(link);
  let explorer, remarked;
  showTitleOnly("Loading…");
  offerActions(path, signal);
  try {
    let job = await read(path, signal);
    const places = await read(`${path}/places`, signal);
    const land = places.has_land ? await read(`${path}/land`, signal) : null;
    offerRevision(job, places, link);
    range.followOthers(signal, () => explorer?.setFronts(range.fronts));
    for (;;) {
      showStatus(job, places);
      const news = `${job.status} ${job.warnings.length}`;
      if (news !== remarked) {
        remarked = news;
        showWarnings(job.warnings);
        refreshRecent();
      }
      const front = await frontOf(job, signal);
      if (front || !explorer) range.update(job, front);
      if (front) {
        explorer ??= new Explorer(link, places, land, signal);
        explorer.setFronts(range.fronts);
      }
      if (job.finished_at) return;
      job = await read(`${path}?wait=${POLL_SECONDS}`, signal);
    }
  } catch (error) {
    if (signal.aborted) return;
    showTitleOnly("This job cannot be shown");
    showError(error.message);
    byId("explorer").hidden = true;
    useOwnData();
    if (error.status !== 401) refreshRecent();
  }
}
