// What the form asks of the data: p, the radius, the rules and the settings.

import { refusal } from "../common/api.js";
import { byId } from "../common/dom.js";
import { linesOf } from "./site-rules.js";

const MOST_IN_RANGE = 8;
const form = byId("form");

function groupLimit(line) {
  const [, group, most] = /^(.+?)\s*[:=]\s*(\d+)$/.exec(line) ?? [];
  if (group) return [group, Number(most)];
  throw refusal(
    "group_limits",
    `Write a group, a colon and a number, such as “north: 2”, not “${line}”.`,
  );
}

function siteCapacity(line) {
  const [, id, most] = /^(.+?)\s*[:=]\s*([^:=]+)$/.exec(line) ?? [];
  if (id) return [id, AMOUNT.read(most)];
  throw refusal(
    "capacities",
    `Write a site, a colon and its capacity, such as “dump: 20%”, not “${line}”.`,
  );
}

// How a field's text becomes a request's value, and back. A length may be text, as "2 km" is.
const TEXT = { read: String, write: String };
const NUMBER = { read: (text) => (Number.isFinite(+text) ? +text : text), write: String };
// The point in 1.500 may group thousands. That is for the server to judge, so it gets the text.
const AMOUNT = { ...NUMBER, read: (text) => (/^\d+\.\d{3}$/.test(text) ? text : NUMBER.read(text)) };
const LENGTH = { ...AMOUNT, write: (value, unit) => (unit ? `${value} ${unit}` : String(value)) };
const LEAST = { ...LENGTH, write: (value, unit) => (value === 0 ? "" : LENGTH.write(value, unit)) };
const RADIUS = { ...LENGTH, read: (text) => (/^none$/i.test(text) ? null : LENGTH.read(text)) };
const IDS = { read: linesOf, write: (ids) => ids.join("\n") };
const limitsOf = (entryOf) => ({
  read: (text) => Object.fromEntries(linesOf(text).map(entryOf)),
  write: (limits) =>
    Object.entries(limits)
      .map((limit) => limit.join(": "))
      .join("\n"),
});
const FIELDS = {
  instance: { p: NUMBER, impact_radius: RADIUS },
  constraints: {
    existing: IDS,
    required: IDS,
    excluded: IDS,
    min_client_distance: LEAST,
    min_separation: LEAST,
    max_road_distance: LENGTH,
    budget: NUMBER,
    capacity: AMOUNT,
    capacities: limitsOf(siteCapacity),
    group_limits: limitsOf(groupLimit),
  },
  settings: { objective: TEXT, time_limit: NUMBER, seed: NUMBER, threads: NUMBER, workers: NUMBER },
};
const NAMES = ["name", "last_p", ...Object.values(FIELDS).flatMap(Object.keys)];

const objectives = () => [...byId("objective").querySelectorAll("input")];

function textOf(name) {
  if (name === "objective") return objectives().find((radio) => radio.checked)?.value ?? "";
  return byId(name).value.trim();
}

/** The text of every field. */
export const currentTexts = () => Object.fromEntries(NAMES.map((name) => [name, textOf(name)]));

/** The texts that say what a request says. It has `p`, `impact_radius`, `constraints`, `settings`. */
export function textsOf(request, unit) {
  const texts = Object.fromEntries(NAMES.map((name) => [name, ""]));
  for (const [part, fields] of Object.entries(FIELDS)) {
    for (const [name, { write }] of Object.entries(fields)) {
      const value = (part === "instance" ? request : request[part])?.[name];
      if (value != null) texts[name] = write(value, typeof value === "number" && unit);
    }
  }
  return texts;
}

export function fill(texts) {
  for (const name of NAMES.filter((it) => it !== "objective")) byId(name).value = texts[name];
  for (const radio of objectives()) radio.checked = radio.value === texts.objective;
  byId("one-aim").open = Boolean(byId("one-aim").querySelector(":checked"));
  byId("existing").dispatchEvent(new Event("change", { bubbles: true }));
}

/** The rules that are set, of those that are folded away. */
export const ruleCount = () =>
  Object.keys(FIELDS.constraints).filter((it) => textOf(it) && byId(it).closest("#rules")).length;

/** By part, the values of the fields that differ from `before`. An emptied one is null. */
export function changes(before = textsOf({})) {
  const changed = (fields) =>
    Object.entries(fields)
      .filter(([name]) => textOf(name) !== before[name])
      .map(([name, { read }]) => [name, textOf(name) ? read(textOf(name)) : null]);
  const parts = Object.entries(FIELDS).map(([part, fields]) => [part, changed(fields)]);
  return Object.fromEntries(parts.map(([part, values]) => [part, Object.fromEntries(values)]));
}

/** The browser reports a mistyped number as empty, which would drop it without a word. */
export function refuseMistyped() {
  const mistyped = [...form.querySelectorAll("input")].find((input) => input.validity.badInput);
  if (mistyped) throw refusal(mistyped.id, "This is not a number.");
}

/** The values of p that are to be tried besides the first. */
export function furtherValuesOfP() {
  if (!textOf("last_p")) return [];
  if (!textOf("p")) throw refusal("p", "Give the number of sites that the range starts from.");
  const [first, last] = [Number(textOf("p")), Number(textOf("last_p"))];
  if (!Number.isInteger(last) || last < first || last - first >= MOST_IN_RANGE) {
    const most = first + MOST_IN_RANGE - 1;
    throw refusal("last_p", `Give a whole number from ${first} to ${most}, or leave this empty.`);
  }
  return Array.from({ length: last - first }, (_, k) => first + k + 1);
}
