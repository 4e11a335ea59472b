// The form, which starts a job from data or revises the job that is showing.

import { address } from "../common/address.js";
import { ApiError } from "../common/api.js";
import { byId, setText } from "../common/dom.js";
import { jobName } from "../common/format.js";
import { example, isOfFiles } from "./examples.js";
import { buildFileInputs } from "./files.js";
import { addNote, clearNotes } from "./notes.js";
import { currentTexts, fill, ruleCount, textsOf } from "./question.js";
import { announce, heldAs, hold, openStudy } from "./study.js";
import { startJobs } from "./submit.js";
import { dataFields, fillDataFields, source } from "./upload.js";

const USUAL = { objective: "both", time_limit: 10 };
const form = byId("form");
let parent = null; // the job that is being revised
let draft = null; // meanwhile, what was asked of the form's own data
let suited = "distance-haul"; // the objective for the user's own files
let shown = null; // the source whose question the fields hold
const typed = new Map(); // by source, so that a look at an example loses nothing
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
  const byRoad = parent ? parent.byRoad : heldAs("roads");
  const inUse = texts.max_road_distance || byId("road-rule").matches(":focus-within");
  byId("road-rule").hidden = !byRoad && !inUse;
  if (!parent && shown === "tables") suitObjective();
  setText(byId("rule-count"), ruleCount() ? `(${ruleCount()} set)` : "");
}

/** Own files start on people against haul. A matrix alone would make the two aims one. */
function suitObjective() {
  const alone = heldAs("client_distances") && !heldAs("haul_distances") && !heldAs("roads");
  const [before, texts] = [suited, currentTexts()];
  suited = alone ? "both" : "distance-haul";
  if (suited !== before && texts.objective === before) fill({ ...texts, objective: suited });
}

async function showSource() {
  const [tab, chosen] = [source.value, byId("example").value];
  const key = tab === "example" ? `example ${chosen}` : tab;
  const withFiles = tab === "example" && isOfFiles(chosen);
  for (const part of form.querySelectorAll("[data-source]")) {
    const wanted = part.dataset.source === tab || (withFiles && part.dataset.source === "tables");
    part.hidden = part.disabled = !wanted;
  }
  for (const hint of form.querySelectorAll("[data-example]")) {
    hint.hidden = hint.dataset.example !== chosen;
  }
  showMode();
  if (shown) typed.set(shown, { texts: currentTexts(), fields: dataFields() });
  shown = null;
  openStudy(key);
  fillDataFields(typed.get(key)?.fields ?? {});
  let texts = typed.get(key)?.texts;
  if (tab !== "example") {
    texts ??= textsOf(tab === "tables" ? { settings: { ...USUAL, objective: suited } } : {});
  } else if (!texts) {
    try {
      const { instance, settings, files = [], fields = {} } = await example();
      if (shown || source.value !== tab || byId("example").value !== chosen) return;
      texts = textsOf({ ...instance, settings: { ...USUAL, ...settings } }, unitOf(instance));
      fillDataFields(fields);
      for (const use of files) hold(...use);
    } catch (error) {
      addNote("error", ["instance"], error.message);
      return;
    }
  }
  shown = key;
  if (parent) draft = texts;
  else fill(texts);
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
  const [rules, byRoad] = [places.constraints, places.haul_by === "road"];
  parent = { id: job.id, name: jobName(job), family, texts, rules, byRoad };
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
    started = await startJobs(parent, (text) => setText(button, text));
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
    if (source.value !== "example" || isOfFiles(byId("example").value)) return;
    source.value = "tables";
    source[0].dispatchEvent(new Event("change", { bubbles: true }));
  });
  for (const control of [...source, byId("example")]) control.onchange = changeSource;
  form.oninput = form.onchange = showChanges;
  addEventListener("input", ({ target }) => {
    clearNotes((note) => note.parentElement === target.closest(".field"));
  });
  form.onsubmit = (event) => {
    event.preventDefault();
    submit();
  };
  changeSource();
  announce();
}
