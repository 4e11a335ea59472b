// Following one job, from the queue to its final front.

import { read, send } from "../common/api.js";
import { byId } from "../common/dom.js";
import { Explorer } from "../plans/explorer.js";
import { annotateForm } from "../form/form.js";
import { refreshRecent } from "./recent.js";
import { showError, showStatus, showTitleOnly, showWarnings } from "./status.js";

const LIVE_PLANS = 400;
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

async function frontOf(job, path, signal) {
  if (job.result) return { ...job.result, size: job.result.front.length, final: true };
  if (!job.progress.plans) return null;
  if (job.finished_at) return read(`${path}/front`, signal);
  // A sample is never treated as final, even if the job has ended since it was polled.
  return { ...(await read(`${path}/front?max_plans=${LIVE_PLANS}`, signal)), final: false };
}

/** Shows the job that a link names, until `signal` aborts. */
export async function followJob(link, signal) {
  const path = `jobs/${link.job}`;
  let job, explorer, remarked;
  showTitleOnly("Loading…");
  offerActions(path, signal);
  try {
    do {
      job = await read(`${path}?wait=${job ? POLL_SECONDS : 0}`, signal);
      showStatus(job);
      const news = `${job.status} ${job.warnings.length}`;
      if (news !== remarked) {
        remarked = news;
        showWarnings(job.warnings, annotateForm(job));
        refreshRecent();
      }
      const front = await frontOf(job, path, signal);
      if (front?.size) {
        explorer ??= await Explorer.open(link, signal);
        explorer.setFront(front);
      }
    } while (!job.finished_at);
  } catch (error) {
    if (signal.aborted) return;
    showTitleOnly("This job cannot be shown");
    showError(error.message);
    byId("explorer").hidden = true;
    if (error.status !== 401) refreshRecent();
  }
}
