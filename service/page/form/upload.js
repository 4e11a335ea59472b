// The form as an upload: an example or the user's files, with what is asked of them.

import { refusal } from "../common/api.js";
import { byId } from "../common/dom.js";
import { example, isOfFiles } from "./examples.js";
import { changes } from "./question.js";
import { heldFiles } from "./study.js";

const form = byId("form");
const COMPARED_BYTES = 1 << 22;

export const source = form.elements.source;

const dataInputs = () => [...form.querySelectorAll("[data-upload] [name]:not([type=radio])")];
const isBox = ({ type }) => type === "checkbox";

/** What is typed about the data as a whole, such as its `spacing`. */
export const dataFields = () =>
  Object.fromEntries(dataInputs().map((it) => [it.name, isBox(it) ? it.checked : it.value]));

export function fillDataFields(fields) {
  for (const input of dataInputs()) {
    input[isBox(input) ? "checked" : "value"] = fields[input.name] ?? "";
  }
}

/** The form shows the example's radius and rules. Left in the file, they could not be cleared. */
async function exampleFile() {
  const { instance, ...request } = await example();
  const { impact_radius, constraints, ...data } = instance;
  const text = JSON.stringify({ ...request, instance: data });
  return new File([text], `${byId("example").value}.json`);
}

/** A browser will not read a file that was saved again after it was chosen. */
async function refuseIfChanged(field, file) {
  await file.slice(0, 1).arrayBuffer().catch(() => {
    throw refusal(field, `${file.name} has changed or moved since you chose it. Choose it again.`);
  });
}

async function areTwins(file, other) {
  if (file === other) return true;
  if (file.name !== other.name || file.size !== other.size) return false;
  for (let at = 0; at < file.size; at += COMPARED_BYTES) {
    const parts = [file, other].map((it) => it.slice(at, at + COMPARED_BYTES).arrayBuffer());
    const [mine, theirs] = (await Promise.all(parts)).map((part) => new Uint8Array(part));
    if (mine.some((byte, k) => byte !== theirs[k])) return false;
  }
  return true;
}

/** A file is sent once, even if it was chosen twice. Its other uses name the field that has it. */
async function addFiles(body) {
  const sent = [];
  for (const held of heldFiles()) {
    await refuseIfChanged(held.field, held.file);
    for (const { file } of sent) if (await areTwins(held.file, file)) held.file = file;
    const lender = sent.find(({ file }) => file === held.file);
    if (lender) body.set(`${held.field}_from`, lender.field);
    else {
      body.set(held.field, held.file);
      sent.push(held);
    }
    for (const [option, value] of held.choices) body.set(`${held.field}_${option}`, value);
  }
}

/** Only what is filled in is sent, so that the rules and settings of a whole file stand. */
export async function uploadBody() {
  const body = new FormData();
  if (source.value === "example" && !isOfFiles(byId("example").value)) {
    body.set("instance", await exampleFile());
  }
  await addFiles(body);
  for (const [name, value] of new FormData(form)) {
    if (name !== "source" && value !== "") body.set(name, value);
  }
  const { instance, constraints, settings } = changes();
  for (const [name, value] of Object.entries({ ...instance, ...settings })) {
    if (value !== null) body.set(name, value);
  }
  body.set("constraints", JSON.stringify(constraints));
  return body;
}
