// A job's front as the page uses it, whether it is final or a sample of the front so far.

import { read } from "../common/api.js";

const LIVE_PLANS = 400;

async function fetchFront(job, signal) {
  const path = `jobs/${job.id}/front`;
  if (job.result) return { ...job.result, size: job.result.front.length, final: true };
  if (!job.progress.plans) return null;
  if (job.finished_at) return read(path, signal);
  // A sample is never treated as final, even if the job has ended since it was polled.
  return { ...(await read(`${path}?max_plans=${LIVE_PLANS}`, signal)), final: false };
}

/** Null while there is no plan. `recommended` is a position in `plans`, which may be a sample. */
export async function frontOf(job, signal) {
  const front = await fetchFront(job, signal);
  if (!front?.size) return null;
  const plans = front.front.map((plan, position) => ({ ...plan, index: plan.index ?? position }));
  return {
    job: job.id,
    plans,
    size: front.size,
    final: front.final,
    recommended: plans.findIndex((plan) => plan.index === front.recommended),
    shares: new Map(front.frequency.map(({ facility, share }) => [facility, share])),
  };
}
