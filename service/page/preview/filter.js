// A file's filter: typed, or picked from its columns or tags and their values.

import { element, refill } from "../common/dom.js";
import { number } from "../common/format.js";
import { isTicked, withTick, written } from "./conditions.js";
import { enter, labelled, selectOf, textBox, valueBox } from "./controls.js";

const BY_DEFAULT = { roads: "The roads that a lorry may use", names: "Towns and villages" };
const JOINERS = [
  ["Also keeps these (or)", "or"],
  ["Keeps only these (and)", "and"],
];
const views = new WeakMap(); // of each file: its `columns`, and the `key` and `joiner` chosen

export const isExtract = ({ format }) => format === "OpenStreetMap";

function aboutValues({ name, distinct, values, low, high }) {
  const sentences = [
    distinct > values.length &&
      `These are the ${values.length} commonest of at least ${number(distinct)} values.`,
    low !== null &&
      low < high &&
      `They run from ${number(low)} to ${number(high)}. ` +
        `You can also type a bound, such as ${written(name)}>${low}.`,
  ];
  return element("p", { className: "hint" }, sentences.filter(Boolean).join(" "));
}

function picker({ field }, view, input, noun) {
  const list = element("div");
  const sorted = noun === "Tag" ? view.columns.toSorted(byName) : view.columns;
  const options = sorted.map(({ name, count }) => [`${name} (${number(count)})`, name]);
  const keys = selectOf([["Choose one", ""], ...options], view.key);
  const joiners = selectOf(JOINERS, view.joiner);
  const joining = labelled(`${field}-joiner`, `A further ${noun.toLowerCase()}`, joiners);

  function showTicks() {
    joining.hidden = !input.value.trim();
    for (const box of list.querySelectorAll("input")) {
      box.checked = isTicked(input.value, view.key, box.value);
    }
  }
  function showValues() {
    const column = view.columns.find(({ name }) => name === view.key);
    const box = (item, word, k) => valueBox(`${field}-value-${k}`, item, null, { value: word });
    if (column) {
      const boxes = column.values.map((item, k) => box(item, written(item.value), k));
      boxes.unshift(box({ value: "Any value", count: column.count }, "*", "any"));
      const properties = { id: `${field}-values`, className: "classes", role: "group" };
      const group = element("div", { ...properties, ariaLabel: `Values of ${view.key}` }, ...boxes);
      refill(list, group, aboutValues(column));
    } else refill(list);
    showTicks();
  }
  keys.onchange = () => {
    view.key = keys.value;
    showValues();
  };
  joiners.onchange = () => (view.joiner = joiners.value);
  list.onchange = ({ target: { value, checked } }) => {
    enter(input, withTick(input.value, view.key, value, checked, view.joiner));
    showTicks();
  };
  input.oninput = showTicks;
  showValues();
  const menus = [labelled(`${field}-key`, noun, keys), joining];
  return element("div", {}, element("div", { className: "menus wide" }, ...menus), list);
}

const byName = (a, b) => a.name.localeCompare(b.name);

export function filterControls(held, reading) {
  const extract = isExtract(reading);
  if (!views.has(held)) views.set(held, { columns: [], key: "", joiner: extract ? "or" : "and" });
  const view = views.get(held);
  // A filter that cannot be parsed leaves the file uncounted.
  if (reading.values.length) view.columns = reading.values;
  if (!view.columns.length && !extract && !held.chosen("where")) return [];

  const usual = extract && BY_DEFAULT[held.zone];
  const example = extract ? "such as natural=water" : "such as status=open";
  const box = textBox(held, "where", "Filter", usual || example);
  const choices = picker(held, view, box.querySelector("input"), extract ? "Tag" : "Column");
  const folded = (open, summary, ...children) =>
    element(
      "details",
      { id: `${held.field}-picker`, open },
      element("summary", {}, summary),
      ...children,
    );
  const isSet = Boolean(held.chosen("where"));
  if (!extract) return [folded(isSet, "Keep only some of it", box, choices)];
  return [box, folded(!usual && !isSet, "Pick from its tags", choices)];
}
