// The head of a job: its name, its state in words, its progress, and what went wrong.

import { address } from "../common/address.js";
import { byId, note, setText, showText } from "../common/dom.js";
import { counted, jobName, number, percent } from "../common/format.js";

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
const LEAST_PERCENT = 0.01;

function prospect({ late_growth: growth, stopped_by }) {
  const half = "in the second half of the search";
  if (growth == null) {
    return `${stopped_by === "request" ? "Stopped early: a" : "A"} longer search may find better ones.`;
  }
  if (growth === 0) return `Nothing improved ${half}, so more time is unlikely to help.`;
  if (growth < SETTLED) return `Little improved ${half}, so more time is unlikely to help.`;
  return `The result still improved by ${number(100 * growth, 2)}% ${half}, so more time may help.`;
}

/** The front hauls at most 1 + gap times what a rival does, so the rival saves gap / (1 + gap). */
function margin({ gap, objective }, { impact_radius }) {
  const alike = impact_radius ? "with as little exposure " : "as far from the places ";
  const upward = { maximumSignificantDigits: 2, roundingMode: "ceil" };
  const saving = Math.max((100 * gap) / (1 + gap), LEAST_PERCENT).toLocaleString("en", upward);
  return `no plan ${objective === "haul" ? "" : alike}hauls more than ${saving}% less`;
}

function verdict(result, places) {
  if (result.proven_optimal) return "Proven for this model: no other plan does better.";
  const bound = result.gap == null ? "" : `In this model, ${margin(result, places)}. `;
  return bound + prospect(result);
}

const isRouting = ({ status, progress }) => status === "running" && (progress.routed ?? 1) < 1;

function outcome({ result, progress }, places) {
  const by = result.workers > 1 ? ` by ${result.workers} workers` : "";
  const found = `${counted(result.front.length, "plan")} found in ${number(progress.elapsed, 2)} s${by}.`;
  return `${found} ${verdict(result, places)}`;
}

function stateOf(job, places) {
  if (job.result) return outcome(job, places);
  if (isRouting(job)) return "Finding the routes by road…";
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
  for (const id of ["parent", "stop", "delete", "progress", "job-error", "range"]) {
    byId(id).hidden = true;
  }
  showWarnings([]);
}

export function showStatus(job, places) {
  const running = job.status === "running";
  const { fraction, elapsed, plans, routed } = job.progress;
  const ended = Boolean(job.finished_at);
  document.title = `${jobName(job)} · biopm`;
  setText(byId("job-name"), jobName(job));
  setText(byId("job-state"), stateOf(job, places));
  const count = `${counted(plans, "plan")} after ${number(Math.floor(elapsed))} s`;
  setText(byId("job-count"), isRouting(job) ? percent(routed) : running ? count : "");
  if (ended && document.activeElement === byId("stop")) byId("job-name").focus();
  showText(byId("stop"), STOP_LABELS[isRouting(job) ? "queued" : job.status]);
  byId("delete").hidden = !ended;
  byId("parent").hidden = !job.parent;
  if (job.parent) byId("parent").href = address({ job: job.parent });
  byId("progress").hidden = ended;
  if (running) byId("progress").value = isRouting(job) ? routed : fraction;
  else byId("progress").removeAttribute("value");
  if (job.error) showError(job.error.message);
}

function fillBox(box, summary, lines, open) {
  Object.assign(box, { hidden: !lines.length, open });
  box.firstElementChild.textContent = summary;
  box.lastElementChild.replaceChildren(...lines);
}

/** Doubts show at once. Notes only say what was done, and stay folded. */
export function showWarnings(warnings) {
  const messages = (wanted) => warnings.filter((it) => it.level === wanted).map((it) => it.message);
  const doubts = messages("doubt").map((message) => note("warning", message));
  const notes = messages("note").map((message) => note("quiet", message));
  const check = `${counted(doubts.length, "doubt")} to check before you rely on the result`;
  fillBox(byId("job-warnings"), check, doubts, true);
  fillBox(byId("job-notes"), `${counted(notes.length, "note")} on what was done`, notes, false);
}
