// The form as an upload: an example or the user's files, with what is asked of them.

import { refusal, send } from "../common/api.js";
import { byId } from "../common/dom.js";
import { heldFiles } from "./files.js";
import { changes } from "./question.js";

const form = byId("form");
const examples = new Map();

export const source = form.elements.source;

/** The request of the example that is chosen. */
export async function example() {
  const name = byId("example").value;
  if (!examples.has(name)) examples.set(name, await (await send(`examples/${name}.json`)).json());
  return examples.get(name);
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

/** Only what is filled in is sent, so that the rules and settings of a whole file stand. */
export async function uploadBody() {
  const body = new FormData();
  if (source.value === "example") body.set("instance", await exampleFile());
  for (const { field, file, choices } of heldFiles()) {
    await refuseIfChanged(field, file);
    body.set(field, file);
    for (const [name, value] of choices) body.set(name, value);
  }
  for (const [name, value] of new FormData(form)) {
    if (name !== "source" && value !== "") body.set(name, value);
  }
  const { instance, constraints, settings } = changes();
  for (const [name, value] of Object.entries({ ...instance, ...settings })) body.set(name, value);
  body.set("constraints", JSON.stringify(constraints));
  return body;
}
