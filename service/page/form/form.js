// The form, which starts a job from data or revises the job that is showing.

import { address } from "../common/address.js";
import { ApiError } from "../common/api.js";
import { byId, setText } from "../common/dom.js";
import { jobName } from "../common/format.js";
import { buildFileInputs } from "./files.js";
import { addNote, clearNotes } from "./notes.js";
import { currentTexts, fill, ruleCount, textsOf } from "./question.js";
import { startJobs } from "./submit.js";
import { example, source } from "./upload.js";

const USUAL = { objective: "both", time_limit: 10 };
const form = byId("form");
let parent = null; // the job that is being revised
let draft = null; // meanwhile, what was asked of the form's own data
let shownTab = null;
const typed = new Map(); // by tab, so that a look at an example loses nothing
let started = null; // the last jobs that the form started

/** Resolves once the fields say what the chosen source asks. */
export let sourceShown;

function showMode() {
  byId("revising").hidden = !parent;
  for (const part of form.querySelectorAll("[data-upload]")) {
    part.hidden = part.disabled = Boolean(parent);
  }
  const whole = !parent && source.value === "whole";
  byId("p").placeholder = byId("time_limit").placeholder = whole ? "From the file" : "";
  setText(byId("solve"), parent ? "Solve again" : "Find plans");
  clearNotes();
}

function showChanges() {
  const texts = currentTexts();
  const changed = parent && Object.keys(texts).some((name) => texts[name] !== parent.texts[name]);
  byId("solve-changed").hidden = !changed;
  byId("click-hint").hidden = Boolean(changed);
  setText(byId("rule-count"), ruleCount() ? `(${ruleCount()} set)` : "");
}

async function showSource() {
  const [tab, chosen] = [source.value, byId("example").value];
  for (const part of form.querySelectorAll("[data-source]")) {
    part.hidden = part.disabled = part.dataset.source !== tab;
  }
  for (const hint of form.querySelectorAll("[data-example]")) {
    hint.hidden = hint.dataset.example !== chosen;
  }
  showMode();
  typed.set(shownTab, currentTexts());
  shownTab = tab;
  if (tab !== "example") {
    fill(typed.get(tab) ?? textsOf(tab === "tables" ? { settings: USUAL } : {}));
    return;
  }
  try {
    const { instance, settings } = await example();
    if (source.value !== tab || byId("example").value !== chosen) return;
    const texts = textsOf({ ...instance, settings: { ...USUAL, ...settings } }, unitOf(instance));
    if (parent) draft = texts;
    else fill(texts);
  } catch (error) {
    addNote("error", ["instance"], error.message);
  }
}

const unitOf = ({ clients }) => (clients?.[0]?.lon === undefined ? null : "km");

export function useOwnData() {
  if (!parent) return;
  parent = null;
  showMode();
  fill(draft);
}

/** Fills the form with what a job asked. Changes stay while one moves about in a range of p. */
export function offerRevision(job, places, { range }) {
  const family = range[0]?.job ?? job.id;
  const fresh = family !== parent?.family;
  if (!parent) draft = currentTexts();
  const texts = textsOf(places, places.unit);
  if (range.length) Object.assign(texts, { p: `${range[0].p}`, last_p: `${range.at(-1).p}` });
  parent = { id: job.id, name: jobName(job), family, texts, rules: places.constraints };
  if (!fresh) return;
  showMode();
  fill(texts);
  if (started?.link.job !== job.id) return;
  for (const message of started.refused) addNote("warning", ["last_p"], message);
}

async function submit() {
  const button = byId("solve");
  if (button.ariaDisabled) return;
  Object.assign(button, { ariaDisabled: "true", textContent: "Sending…" });
  clearNotes();
  try {
    await sourceShown;
    started = await startJobs(parent);
    location.hash = address(started.link);
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    error.faults.map(({ loc, msg }) => addNote("error", loc, msg))[0].focus();
  } finally {
    Object.assign(button, {
      ariaDisabled: null,
      textContent: parent ? "Solve again" : "Find plans",
    });
  }
}

export function startForm() {
  const changeSource = () => (sourceShown = showSource());
  buildFileInputs(() => {
    location.hash &&= "";
    useOwnData();
    if (source.value !== "example") return;
    source.value = "tables";
    source[0].dispatchEvent(new Event("change", { bubbles: true }));
  });
  for (const control of [...source, byId("example")]) control.onchange = changeSource;
  form.oninput = form.onchange = showChanges;
  form.onsubmit = (event) => {
    event.preventDefault();
    submit();
  };
  changeSource();
}
