// The list of recent jobs.

import { address, readAddress } from "../common/address.js";
import { read } from "../common/api.js";
import { byId, element, refill, showText } from "../common/dom.js";
import { briefState, jobName, moment } from "../common/format.js";

const STEP = 6;
const MOST = 1000;
const REFRESH_MS = 3000;
const list = byId("recent-list");
let limit = STEP;
let loading = null;
let timer;

function entry(job) {
  const link = element(
    "a",
    { href: address({ job: job.id }), id: `recent-${job.id}` },
    element("span", { className: "name" }, jobName(job)),
    element("span", { className: "hint" }, `${briefState(job)} · ${moment(job.created_at)}`),
  );
  if (job.id === readAddress().job) link.ariaCurrent = "true";
  return element("li", {}, link);
}

export async function refreshRecent() {
  clearTimeout(timer);
  loading?.abort();
  const { signal } = (loading = new AbortController());
  try {
    const { jobs, next_cursor } = await read(`jobs?limit=${limit}`, signal);
    refill(list, ...jobs.map(entry));
    showText(byId("recent-note"), jobs.length ? "" : "No jobs yet.");
    byId("recent-more").hidden = next_cursor === null || limit === MOST;
    if (jobs.some((job) => !job.finished_at)) timer = setTimeout(refreshRecent, REFRESH_MS);
  } catch (error) {
    if (!signal.aborted) showText(byId("recent-note"), error.message);
  }
}

byId("recent-more").onclick = () => {
  limit = Math.min(MOST, limit * 3);
  refreshRecent();
};
