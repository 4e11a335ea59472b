// The link to a job and its plans: #job=ID&plan=3&compare=8. It numbers plans from 1.
// The jobs of a range of p follow as p2=ID&p3=ID.

const JOB_ID = /^[\w-]+$/;

export function readAddress() {
  const fields = new URLSearchParams(location.hash.slice(1));
  const index = (name) => (/^[1-9]\d*$/.test(fields.get(name)) ? fields.get(name) - 1 : null);
  const job = JOB_ID.exec(fields.get("job") ?? "")?.[0] ?? null;
  const range = [...fields]
    .filter(([name, id]) => /^p[1-9]\d*$/.test(name) && JOB_ID.test(id))
    .map(([name, id]) => ({ p: Number(name.slice(1)), job: id }));
  const inRange = range.length > 1 && range.some((member) => member.job === job);
  return { job, chosen: index("plan"), kept: index("compare"), range: inRange ? range : [] };
}

export function address({ job, chosen = null, kept = null, range = [] }) {
  const fields = new URLSearchParams({ job });
  for (const member of range) fields.set(`p${member.p}`, member.job);
  if (chosen !== null) fields.set("plan", chosen + 1);
  if (kept !== null) fields.set("compare", kept + 1);
  return `#${fields}`;
}
