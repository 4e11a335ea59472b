// The link to a job and its plans: #job=ID&plan=3&compare=8. It numbers plans from 1.

export function readAddress() {
  const fields = new URLSearchParams(location.hash.slice(1));
  const index = (name) => (/^[1-9]\d*$/.test(fields.get(name)) ? fields.get(name) - 1 : null);
  const job = /^[\w-]+$/.exec(fields.get("job") ?? "")?.[0] ?? null;
  return { job, chosen: index("plan"), kept: index("compare") };
}

export function address({ job, chosen = null, kept = null }) {
  const fields = new URLSearchParams({ job });
  if (chosen !== null) fields.set("plan", chosen + 1);
  if (kept !== null) fields.set("compare", kept + 1);
  return `#${fields}`;
}
