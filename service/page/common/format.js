// Numbers and lists as a person reads them.

const formats = new Map();

/** Rounded to so many significant digits, but never to less than whole numbers. */
export function number(value, digits = 4) {
  if (!formats.has(digits)) {
    const rounding = { maximumSignificantDigits: digits, maximumFractionDigits: 0 };
    const options = { ...rounding, roundingPriority: "morePrecision" };
    formats.set(digits, new Intl.NumberFormat("en", options));
  }
  return formats.get(digits).format(value);
}

export function measure(value, unit, digits) {
  if (unit === "km" && value > 0 && value < 0.001) return "<0.001 km";
  return `${number(value, digits)} ${unit ?? ""}`.trim();
}

export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

export function difference(value, unit, digits = 3) {
  if (value === 0) return "the same";
  return `${measure(Math.abs(value), unit, digits)} ${value > 0 ? "more" : "less"}`;
}

/** A share that reads 0% or 100% only when it is exactly that. */
export function percent(share) {
  if (share > 0 && share < 0.01) return "<1%";
  return share > 0.99 && share < 1 ? ">99%" : `${Math.round(100 * share)}%`;
}

export function listed(names, most = 12) {
  const rest = names.length - most;
  return names.slice(0, most).join(", ") + (rest > 0 ? ` and ${number(rest)} more` : "");
}

export const HAUL_WAYS = {
  road: "by road",
  straight: "in a straight line",
  manhattan: "along the axes",
  matrix: "by the given distances",
};

export const moment = (iso) =>
  new Date(iso).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" });

export const planName = (index) => `Plan ${number(index + 1)}`;

export const jobName = (job) => job.name || `Job ${job.id.slice(0, 8)}`;

const STATES = {
  queued: "Waiting",
  running: "Searching",
  failed: "Failed",
  cancelled: "Cancelled",
};

export function briefState({ status, queue_position, progress }) {
  const place = queue_position ? `, number ${number(queue_position)}` : "";
  return status in STATES ? STATES[status] + place : counted(progress.plans, "plan");
}
