// The form for a new job: what it sends, and what comes back about its inputs.

import { ApiError, send } from "../common/api.js";
import { byId } from "../common/dom.js";
import { buildFileInputs, describeColumns } from "./files.js";
import { addNote, clearNotes } from "./notes.js";

const DEFAULT_SECONDS = 10;
const ABOUT_RULES = ["infeasible", "no_feasible_plan"];
const form = byId("form");
const source = form.elements.source;
let submitted = null;

const fetchExample = () => send(`examples/${byId("example").value}.json`);
const refusal = (faults) => new ApiError(422, faults[0].msg, faults);
const lines = (id) => byId(id).value.split("\n").map((line) => line.trim()).filter(Boolean);

/** Fills in a value, unless the user has typed their own. */
function suggest(id, value) {
  byId(id).defaultValue = value;
}

async function showSource() {
  const example = byId("example").value;
  for (const part of form.querySelectorAll("[data-source]")) {
    part.hidden = part.disabled = part.dataset.source !== source.value;
  }
  for (const hint of form.querySelectorAll("[data-example]")) {
    hint.hidden = hint.dataset.example !== example;
  }
  clearNotes();
  const whole = source.value === "whole";
  byId("p").placeholder = byId("time_limit").placeholder = whole ? "From the file" : "";
  suggest("p", "");
  suggest("time_limit", source.value === "tables" ? DEFAULT_SECONDS : "");
  if (source.value !== "example") return;
  try {
    const { instance, settings } = await (await fetchExample()).json();
    if (source.value !== "example" || byId("example").value !== example) return;
    suggest("p", instance.p);
    suggest("time_limit", settings?.time_limit ?? DEFAULT_SECONDS);
  } catch (error) {
    addNote("error", ["instance"], error.message);
  }
}

function groupLimit(line) {
  const [, group, most] = /^(.+?)\s*[:=]\s*(\d+)$/.exec(line) ?? [];
  if (group) return [group, Number(most)];
  const msg = `Write a group, a colon and a number, such as “north: 2”, not “${line}”.`;
  throw refusal([{ loc: ["group_limits"], msg }]);
}

/** Only the rules that are filled in, so that those of a whole file stand. */
function rules() {
  const given = {};
  for (const id of ["min_client_distance", "min_separation"]) {
    if (byId(id).value) given[id] = byId(id).valueAsNumber;
  }
  for (const id of ["required", "excluded"]) {
    if (lines(id).length) given[id] = lines(id);
  }
  const limits = lines("group_limits").map(groupLimit);
  if (limits.length) given.group_limits = Object.fromEntries(limits);
  return given;
}

async function upload() {
  // The browser reports a mistyped number as empty, which would drop it without a word.
  const mistyped = [...form.querySelectorAll("input")].filter((input) => input.validity.badInput);
  if (mistyped.length) {
    throw refusal(mistyped.map(({ id }) => ({ loc: [id], msg: "This is not a number." })));
  }
  const body = new FormData();
  const files = [];
  for (const [name, value] of new FormData(form)) {
    if (name === "source" || (value.name ?? value) === "") continue;
    body.set(name, value);
    if (value instanceof File) files.push(value.name);
  }
  if (source.value === "example") {
    body.set("instance", await (await fetchExample()).blob(), `${byId("example").value}.json`);
  } else if (!files.length) {
    const loc = [source.value === "whole" ? "instance" : "clients"];
    throw refusal([{ loc, msg: "Choose a file, or drop one here." }]);
  } else if (source.value === "tables" && !body.has("name")) {
    body.set("name", files.slice(0, 2).join(", ").slice(0, 200));
  }
  body.set("constraints", JSON.stringify(rules()));
  await refuseChangedFiles(body);
  return body;
}

/** A browser will not read a file that was saved again after it was chosen. */
async function refuseChangedFiles(body) {
  for (const [name, file] of body) {
    if (!(file instanceof File)) continue;
    await file.slice(0, 1).arrayBuffer().catch(() => {
      const msg = `${file.name} has changed or moved since you chose it. Choose it again.`;
      throw refusal([{ loc: [name], msg }]);
    });
  }
}

async function submit(onAccepted) {
  const button = byId("solve");
  if (button.ariaDisabled) return;
  const label = button.textContent;
  Object.assign(button, { ariaDisabled: "true", textContent: "Sending…" });
  clearNotes();
  submitted = null;
  try {
    const job = await (await send("solve/upload", { method: "POST", body: await upload() })).json();
    submitted = job.id;
    onAccepted(job);
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    error.faults.map(({ loc, msg }) => addNote("error", loc, msg))[0].focus();
  } finally {
    Object.assign(button, { ariaDisabled: null, textContent: label });
  }
}

/** Puts a job's remarks beside the inputs, if it came from them. Says whether it did. */
export function annotateForm(job) {
  if (job.id !== submitted) return false;
  clearNotes();
  for (const [file, columns] of Object.entries(job.columns)) {
    if (Object.keys(columns).length) addNote("info", [file], describeColumns(columns));
  }
  for (const { loc, message } of job.warnings) addNote("warning", loc, message);
  if (ABOUT_RULES.includes(job.error?.code)) addNote("error", ["constraints"], job.error.message);
  return true;
}

export function startForm(onAccepted) {
  function changeSource() {
    submitted = null;
    showSource();
  }
  buildFileInputs(() => {
    if (source.value !== "example") return;
    source.value = "tables";
    changeSource();
  });
  for (const control of [...source, byId("example")]) control.onchange = changeSource;
  form.onsubmit = (event) => {
    event.preventDefault();
    submit(onAccepted);
  };
  showSource();
}
