// What an OpenStreetMap extract offers a study: a border, the roads and the usual layers.

import { element } from "../common/dom.js";
import { number } from "../common/format.js";
import { heldAs, heldFiles, hold, release } from "../form/study.js";
import { labelled, reuseMenu, selectOf } from "./controls.js";

const bordersOf = (layers) => layers.filter(({ field }) => field === "area");

/** The roads and each usual exclusion, with the means to `take` it. */
function offersOf(file, layers) {
  const exclusion = ({ field, title, where, buffer, count }) => ({
    field,
    count,
    title,
    buffer,
    take() {
      takeBorder(file, layers);
      hold("exclusions", file, { where, illustration: buffer }, field.split("_")[1]);
    },
  });
  const roads = { field: "roads", title: "Roads, for the haul", take: () => hold("roads", file) };
  return [roads, ...layers.filter(({ field }) => field !== "area").map(exclusion)];
}

/** An extract that was dropped as the area has no border until one is chosen. */
function lacksArea(file) {
  const area = heldAs("area");
  return !area || (area.file === file && !area.chosen("where"));
}

/** Whether the study has yet to take its land from the extract. */
export const isUntapped = (file, layers) =>
  bordersOf(layers).length > 0 && lacksArea(file) && !heldAs("facilities");

/** Land needs an area. Where there is none, the largest border serves. */
function takeBorder(file, layers) {
  const [border] = bordersOf(layers);
  if (border && lacksArea(file)) hold("area", file, { where: border.where });
}

/** Takes all that is offered, but replaces nothing. */
export function takeUsual(file, layers) {
  takeBorder(file, layers);
  for (const { field, count, take } of offersOf(file, layers)) {
    const isServed = heldAs(field) || (field === "roads" && heldAs("haul_distances"));
    if (count !== 0 && !isServed) take();
  }
}

function borderMenu(id, file, borders) {
  const area = heldAs("area")?.file === file ? heldAs("area") : null;
  const level = ({ where }) => / admin_level=(\d+) /.exec(where)?.[1];
  const name = (it) => (level(it) ? `${it.title} (level ${level(it)})` : it.title);
  const current = area?.chosen("where");
  const other = heldAs("area") && !lacksArea(file) ? "As given" : "None yet";
  const select = selectOf([[other, ""], ...borders.map((it) => [name(it), it.where])], current);
  select.options[0].disabled = true;
  select.onchange = () => hold("area", file, { where: select.value });
  return labelled(id, "Border, as the area", select);
}

/** What the card shows of the study, so that it is redrawn when that changes. */
export const usesOf = (file) =>
  heldFiles().map((held) => [held.field, held.file === file, held.chosen("where")]);

export function extractCard(id, file, layers) {
  const box = ({ field, title, buffer, count, take }) => {
    const checked = heldAs(field)?.file === file;
    const input = element("input", { type: "checkbox", id: `${id}-${field}`, checked });
    input.disabled = !checked && (count === 0 || Boolean(heldAs(field)));
    input.onchange = () => (input.checked ? take() : release(heldAs(field)));
    // A layer that has been taken may have another filter and buffer by now.
    const offer = buffer && !checked && `(${number(count)} found, buffer ${buffer})`;
    return element("label", {}, input, ` ${title} `, offer ? element("small", {}, offer) : null);
  };
  const borders = bordersOf(layers);
  const onclick = () => takeUsual(file, layers);
  const all = { type: "button", id: `${id}-all`, className: "primary", onclick };
  const advice = [
    "The buffers are illustrative: the law that applies sets them. Edit them in the form.",
    !borders.length && "The extract holds no whole border, so give the area as a file of its own.",
  ];
  return element(
    "section",
    { className: "card", ariaLabel: `From the extract ${file.name}` },
    element(
      "div",
      { className: "card-head" },
      element("h3", {}, `From the extract ${file.name}`),
      isUntapped(file, layers) && element("button", all, "Use the border and the usual layers"),
    ),
    element("div", { className: "classes offers" }, ...offersOf(file, layers).map(box)),
    element("p", { className: "hint" }, advice.filter(Boolean).join(" ")),
    element(
      "div",
      { className: "menus wide" },
      borders.length > 0 && borderMenu(`${id}-border`, file, borders),
      reuseMenu(`${id}-reuse`, file),
    ),
  );
}
