// The inputs of a file's card. Each sets one of the file's options.

import { element } from "../common/dom.js";
import { counted, number } from "../common/format.js";
import { choose, hold } from "../form/study.js";

const OTHER_USES = [
  ["Land that is ruled out", "exclusions"],
  ["Land that a site must be near", "near"],
  ["The area", "area"],
  ["The roads", "roads"],
  ["Candidate sites", "facilities"],
  ["Existing sites", "existing_sites"],
  ["Names", "names"],
];

/** A control under its label. A refusal that names its `id` shows beside it. */
export function labelled(id, label, control) {
  control.id = id;
  const caption = element("label", { htmlFor: id }, label);
  const box = element("div", { className: "field" }, caption, control);
  box.dataset.about = id;
  return box;
}

function forOption(held, option, label, control) {
  control.onchange = () => choose(held, option, control.value.trim());
  return labelled(`${held.field}_${option}`, label, control);
}

/** `options` are pairs of a text and a value. */
export const selectOf = (options, current) =>
  element(
    "select",
    {},
    ...options.map(([text, value]) => new Option(text, value, false, value === current)),
  );

export const menu = (held, option, label, options, current = held.chosen(option)) =>
  forOption(held, option, label, selectOf(options, current));

/** Its `defaultValue` is what has been chosen, so any other value is still being typed. */
export function textInput(defaultValue, placeholder = "") {
  const properties = { defaultValue, placeholder, autocomplete: "off", spellcheck: false };
  const input = element("input", properties);
  input.addEventListener("change", () => (input.defaultValue = input.value));
  return input;
}

export const textBox = (held, option, label, placeholder) =>
  forOption(held, option, label, textInput(held.chosen(option), placeholder));

/** Enters a text as if it were typed. */
export function enter(input, text) {
  input.value = text;
  input.dispatchEvent(new Event("change", { bubbles: true }));
}

/** A tick box for a value, with its name if it has one, and how many there are of it. */
export function valueBox(id, { value, name, count }, noun, properties) {
  const box = element("input", { type: "checkbox", id, value, ...properties });
  const text = ` ${[value, name].filter((it) => it != null).join(" ")} `;
  const amount = noun ? counted(count, noun) : number(count);
  return element("label", {}, box, text, element("small", {}, `(${amount})`));
}

export const linkButton = (text, onclick, properties) =>
  element("button", { type: "button", className: "link", onclick, ...properties }, text);

/** The file is sent once, however many uses it has. */
export function reuseMenu(id, file) {
  const select = selectOf([["Choose a use", ""], ...OTHER_USES], "");
  select.onchange = () => {
    hold(select.value, file);
    select.value = "";
  };
  return labelled(id, "Use this file also as", select);
}
