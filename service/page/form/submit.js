// Starting jobs: from an upload or as revisions, and one for each p of a range.

import { ApiError, refusal, send } from "../common/api.js";
import { byId } from "../common/dom.js";
import { example } from "./examples.js";
import { changes, currentTexts, furtherValuesOfP, refuseMistyped } from "./question.js";
import { sendFiles } from "./sending.js";
import { heldAs, heldFiles } from "./study.js";
import { source, uploadBody } from "./upload.js";

const [LONGEST_NAME, LONGEST_CHANGE] = [170, 80];

const cut = (text, longest) => [...text].slice(0, longest).join("");

/** A name that tells a job from its kin in the list of recent jobs. */
function named(name, p, revised) {
  const base = cut(name.replace(/ · p = \d+(, revised( \(.*\))?)?$/, ""), LONGEST_NAME);
  return `${base} · p = ${p}${revised}`;
}

/** The end of a revision's name, with the radius and the rules that differ from its parent's. */
function revisionOf({ texts }) {
  const { instance, constraints } = changes(texts);
  const now = currentTexts();
  const said = Object.keys({ ...instance, ...constraints })
    .filter((name) => name !== "p")
    .map((name) => `${name.replaceAll("_", " ")} ${now[name].replace(/\s*\n\s*/g, ", ") || "none"}`)
    .join("; ");
  const short = cut(said, LONGEST_CHANGE);
  return said ? `, revised (${short}${short === said ? "" : "…"})` : ", revised";
}

async function revise(id, patch) {
  const headers = { "Content-Type": "application/json" };
  const body = JSON.stringify(patch);
  return (await send(`jobs/${id}/revise`, { method: "POST", headers, body })).json();
}

/** A merge patch merges objects, so the groups and sites that lose their limit must be named. */
function patchFor({ texts, rules }, name) {
  const { instance, constraints, settings } = changes(texts);
  for (const rule of ["group_limits", "capacities"].filter((it) => constraints[it])) {
    const lifted = Object.keys(rules[rule] ?? {}).map((key) => [key, null]);
    constraints[rule] = { ...Object.fromEntries(lifted), ...constraints[rule] };
  }
  if (!byId("p").value) throw refusal("p", "Give the number of sites to open.");
  return { name, settings, instance: { ...instance, p: byId("p").valueAsNumber, constraints } };
}

/** People are exposed within a radius. A matrix may be in any unit, so it needs none. */
function askForRadius() {
  const { objective, impact_radius } = currentTexts();
  if (objective !== "distance-haul" || impact_radius) return;
  if (!heldAs("clients") || heldAs("client_distances")) return;
  const otherwise = "Write “none” to count every distance, however great.";
  throw refusal("impact_radius", `Say how far the harm reaches, such as 2 km. ${otherwise}`);
}

async function upload(name, onProgress) {
  if (source.value !== "example" && !heldFiles().length) {
    const field = source.value === "whole" ? "instance" : "clients";
    throw refusal(field, "Choose a file, or drop one here.");
  }
  askForRadius();
  const body = await uploadBody();
  body.set("name", name);
  return sendFiles("solve/upload", body, onProgress);
}

/** Empty for a whole file, which may have a name of its own. */
async function nameOfData() {
  if (source.value === "example") return (await example()).name;
  if (source.value === "whole") return "";
  const names = [...new Set(heldFiles().map(({ file }) => file.name))];
  return cut(names.slice(0, 2).join(", "), LONGEST_NAME);
}

/**
 * Starts what the form asks for, as revisions of `parent` if there is one.
 * Gives the link to the jobs, and a message for each later p of a range that was refused.
 */
export async function startJobs(parent, onProgress) {
  refuseMistyped();
  const [p, further] = [byId("p").valueAsNumber, furtherValuesOfP()];
  const typed = byId("name").value.trim();
  const revised = parent && !typed ? revisionOf(parent) : "";
  let name = typed || parent?.name || (await nameOfData());
  if (name && (revised || further.length)) name = named(name, p, revised);
  const first = parent
    ? await revise(parent.id, patchFor(parent, name))
    : await upload(name, onProgress);

  const [range, refused] = [[{ p, job: first.id }], []];
  for (const next of further) {
    // As revisions of the first, they need no upload and take on all its changes.
    const patch = { name: named(first.name ?? "Range", next, revised), instance: { p: next } };
    try {
      range.push({ p: next, job: (await revise(first.id, patch)).id });
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      refused.push(`p = ${next} was not tried. ${error.faults[0].msg}`);
    }
  }
  return { link: { job: first.id, range: range.length > 1 ? range : [] }, refused };
}
