// The head of a job: its name, its state in words, its progress, and what went wrong.

import { byId, element, setText, showText } from "../common/dom.js";
import { counted, jobName, number } from "../common/format.js";

const STOP_LABELS = { queued: "Cancel", running: "Stop and keep these plans" };
const STATES = {
  queued: "Waiting for a free worker. The search starts by itself.",
  running: "Searching…",
  failed: "The job failed.",
  cancelled: "The job was cancelled.",
};

function outcome({ result, progress }) {
  const seconds = number(progress.elapsed, 2);
  const found = `${counted(result.front.length, "plan")} found in ${seconds} s.`;
  if (result.proven_optimal) return `${found} Proven: no other plan does better.`;
  const ending = result.stopped_by === "request" ? "Stopped early: a" : "A";
  return `${found} ${ending} longer search may find better ones.`;
}

export function showError(message) {
  showText(byId("job-error"), message);
}

/** A head without a job: one that is loading, or cannot be shown. */
export function showTitleOnly(title) {
  setText(byId("job-name"), title);
  for (const id of ["job-state", "job-count"]) setText(byId(id), "");
  for (const id of ["stop", "delete", "progress", "job-error", "job-warnings"]) {
    byId(id).hidden = true;
  }
}

export function showStatus(job) {
  const running = job.status === "running";
  const { fraction, elapsed, plans } = job.progress;
  const ended = Boolean(job.finished_at);
  document.title = `${jobName(job)} · biopm`;
  setText(byId("job-name"), jobName(job));
  setText(byId("job-state"), job.result ? outcome(job) : STATES[job.status]);
  const count = `${counted(plans, "plan")} after ${number(Math.floor(elapsed))} s`;
  setText(byId("job-count"), running ? count : "");
  if (ended && document.activeElement === byId("stop")) byId("job-name").focus();
  showText(byId("stop"), STOP_LABELS[job.status]);
  byId("delete").hidden = !ended;
  byId("progress").hidden = ended;
  if (running) byId("progress").value = fraction;
  else byId("progress").removeAttribute("value");
  if (job.error) showError(job.error.message);
}

/** The list stays folded when the same warnings stand beside the form's inputs. */
export function showWarnings(warnings, folded) {
  const box = byId("job-warnings");
  const notes = warnings.map(({ message }) => element("p", { className: "note warning" }, message));
  box.hidden = !warnings.length;
  box.open = !folded;
  box.firstElementChild.textContent = `${counted(warnings.length, "warning")} about the input`;
  box.lastElementChild.replaceChildren(...notes);
}
