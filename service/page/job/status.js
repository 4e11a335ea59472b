// The head of a job: its name, its state in words, its progress, and what went wrong.

import { address } from "../common/address.js";
import { byId, note, setText, showText } from "../common/dom.js";
import { counted, jobName, number } from "../common/format.js";

const STOP_LABELS = { queued: "Cancel", running: "Stop and keep these plans" };
const STATES = {
  running: "Searching…",
  failed: "The job failed.",
  cancelled: "The job was cancelled.",
};
const WAITS = {
  kernels: "The worker is compiling its search code, which happens once and takes about a minute.",
  worker: "No worker is running. The job is kept.",
};
// Late growth below this share is not worth a longer search.
const SETTLED = 0.001;

function prospect({ late_growth: growth, stopped_by }) {
  const half = "in the second half of the search";
  if (growth == null) {
    return `${stopped_by === "request" ? "Stopped early: a" : "A"} longer search may find better ones.`;
  }
  if (growth === 0) return `Nothing improved ${half}, so more time is unlikely to help.`;
  if (growth < SETTLED) return `Little improved ${half}, so more time is unlikely to help.`;
  return `The result still improved by ${number(100 * growth, 2)}% ${half}, so more time may help.`;
}

function outcome({ result, progress }) {
  const by = result.workers > 1 ? ` by ${result.workers} workers` : "";
  const found = `${counted(result.front.length, "plan")} found in ${number(progress.elapsed, 2)} s${by}.`;
  return `${found} ${result.proven_optimal ? "Proven: no other plan does better." : prospect(result)}`;
}

function stateOf(job) {
  if (job.result) return outcome(job);
  if (job.status === "queued") {
    const place = job.queue_position ? `: number ${number(job.queue_position)} in the queue` : "";
    return `Waiting${place}. ${WAITS[job.waiting_for] ?? "The search starts by itself."}`;
  }
  const saved = job.finished_at && job.progress.plans ? " The plans it had saved are below." : "";
  return STATES[job.status] + saved;
}

export function showError(message) {
  showText(byId("job-error"), message);
}

/** A head without a job: one that is loading, or cannot be shown. */
export function showTitleOnly(title) {
  setText(byId("job-name"), title);
  for (const id of ["job-state", "job-count"]) setText(byId(id), "");
  for (const id of ["parent", "stop", "delete", "progress", "job-error", "job-warnings", "range"]) {
    byId(id).hidden = true;
  }
}

export function showStatus(job) {
  const running = job.status === "running";
  const { fraction, elapsed, plans } = job.progress;
  const ended = Boolean(job.finished_at);
  document.title = `${jobName(job)} · biopm`;
  setText(byId("job-name"), jobName(job));
  setText(byId("job-state"), stateOf(job));
  const count = `${counted(plans, "plan")} after ${number(Math.floor(elapsed))} s`;
  setText(byId("job-count"), running ? count : "");
  if (ended && document.activeElement === byId("stop")) byId("job-name").focus();
  showText(byId("stop"), STOP_LABELS[job.status]);
  byId("delete").hidden = !ended;
  byId("parent").hidden = !job.parent;
  if (job.parent) byId("parent").href = address({ job: job.parent });
  byId("progress").hidden = ended;
  if (running) byId("progress").value = fraction;
  else byId("progress").removeAttribute("value");
  if (job.error) showError(job.error.message);
}

export function showWarnings(warnings) {
  const box = byId("job-warnings");
  const notes = warnings.map(({ message }) => note("warning", message));
  box.hidden = !warnings.length;
  box.open = warnings.length < 3;
  box.firstElementChild.textContent = `${counted(warnings.length, "warning")} about the input`;
  box.lastElementChild.replaceChildren(...notes);
}
