// One file as it is read: its first rows, and a menu for everything that could be read otherwise.

import { element, tableOf } from "../common/dom.js";
import { counted, listed, number } from "../common/format.js";
import { choose, rename } from "../form/study.js";
import { labelled, linkButton, menu, reuseMenu, textBox, textInput } from "./controls.js";
import { filterControls, isExtract } from "./filter.js";
import { rasterControls } from "./raster.js";
import { errorNote, isDoubt, warningNote } from "./remarks.js";

const ROLES = {
  id: "Name or id",
  lon: "Longitude",
  lat: "Latitude",
  x: "x",
  y: "y",
  geometry: "Shape as text (WKT)",
  weight: "People (weight)",
  demand: "Waste (demand)",
  group: "Group",
  cost: "Cost",
  capacity: "Capacity",
  name: "Name",
  origin: "From",
  destination: "To",
  distance: "Distance",
};
// A table says where its places are in one of these ways. The others are folded away.
const WAYS = [["lon", "lat"], ["x", "y"], ["geometry"]];
const DECIMALS = [
  ["Automatic", ""],
  ["Point: 1.5", "point"],
  ["Comma: 1,5", "comma"],
];
const NOUNS = { table: "row", shapes: "shape", raster: "cell", pairs: "pair", matrix: "row" };
const GRID_UNITS = [
  ["Automatic", ""],
  ["People in each cell", "count"],
  ["People per km²", "per_km2"],
];
const AMOUNTS = ["weight", "demand", "cost", "capacity"];
const NONE = "-";

export const isDoubtful = ({ reading: { roles }, errors, warnings }) =>
  errors.length > 0 || warnings.some(isDoubt) || Object.values(roles).some((it) => it.in_doubt);

export function summaryOf({ format, holds, count, total_weight }) {
  const parts = [
    format ?? "Not readable",
    count !== null && counted(count, NOUNS[holds] ?? "place"),
    total_weight !== null && `total weight ${number(total_weight)}`,
  ];
  return parts.filter(Boolean).join(", ");
}

function roleMenu(held, columns, [role, { column, rivals, in_doubt }]) {
  const [option, id] = [`${role}_column`, `${held.field}_${role}-doubt`];
  const options = [["None", NONE], ...columns.map((name) => [name, name])];
  const label = held.zone === "area" && role === "group" ? "Group of its sites" : ROLES[role];
  const box = menu(held, option, label ?? role, options, column ?? NONE);
  if (!in_doubt) return box;
  const others = listed(
    rivals.map((it) => `“${it}”`),
    4,
  );
  const lead = column === null ? "Perhaps" : "Or";
  const doubt = rivals.length ? `${lead} ${others}?` : "Its name leaves this open.";
  const confirm = linkButton("This is right", () => {
    box.querySelector("select").focus();
    choose(held, option, column ?? NONE);
  });
  box.append(element("p", { id, className: "hint" }, doubt, " ", confirm));
  box.querySelector("select").setAttribute("aria-describedby", id);
  box.classList.add("doubtful");
  return box;
}

function skipBox(held) {
  const option = "skip_incomplete";
  const [id, checked] = [`${held.field}_${option}`, Boolean(held.chosen(option))];
  const onchange = ({ target }) => choose(held, option, target.checked ? "true" : "");
  const box = element("input", { type: "checkbox", id, checked, onchange });
  return element("label", { className: "option" }, box, "Leave out the rows without coordinates");
}

function nameBox(held) {
  const input = textInput(held.name);
  input.onchange = () => rename(held, input.value.trim());
  return labelled(`${held.field}-name`, "Name of the layer", input);
}

function controls(held, reading, errors) {
  const { format, holds, columns, roles, layers, layer, crs } = reading;
  const { field } = held;
  const inUse = (way) => way.some((role) => roles[role]?.column || roles[role]?.rivals.length);
  const spare = WAYS.some(inUse) ? WAYS.filter((way) => !inUse(way)).flat() : [];
  if (field === "area" && !roles.group?.column) spare.push("group");
  const menus = (folded) =>
    Object.entries(roles)
      .filter(([role]) => spare.includes(role) === folded)
      .map((role) => roleMenu(held, columns, role));
  const [first, more] = [menus(false), menus(true)];
  if (layers.length > 1) {
    const options = layers.map((name) => [name, name]);
    if (format === "KML" || field === "area" || held.layer) options.push(["All of them", "*"]);
    if (layer === null) options.unshift(["Choose one", ""]);
    const current = held.chosen("layer") || (layer ?? "");
    first.unshift(menu(held, "layer", "Layer or sheet", options, current));
  }
  if (holds === "raster" && field === "clients") {
    first.push(menu(held, "unit", "The cells hold", GRID_UNITS));
  }
  const isLocated = !["matrix", "pairs", "instance"].includes(holds) && field !== "instance";
  if (isLocated && !isExtract(reading)) {
    more.push(textBox(held, "crs", "Coordinate system", crs ?? "such as EPSG:3035"));
  }
  if (["table", "matrix", "pairs"].includes(holds)) {
    more.push(menu(held, "decimal", "Decimal mark", DECIMALS));
    for (const role of AMOUNTS.filter((it) => roles[it]?.column)) {
      more.push(menu(held, `${role}_decimal`, `Decimal mark of the ${role}`, DECIMALS));
    }
  }
  const isChosen = (box) => held.chosen(box.dataset.about.slice(field.length + 1));
  const open = reading.errors.length > 0 || more.some(isChosen);
  if (held.layer) more.push(nameBox(held));
  if (isLocated && !isExtract(reading)) more.push(reuseMenu(`${field}-reuse`, held.file));
  const canSkip = errors.some(({ msg }) => msg.includes("skip_incomplete"));
  const row = (boxes) => element("div", { className: "menus" }, ...boxes);
  const summary = element("summary", {}, "Read it another way");
  return [
    (canSkip || held.choices.has("skip_incomplete")) && skipBox(held),
    first.length > 0 && row(first),
    ...(holds === "raster" ? rasterControls(held, reading) : filterControls(held, reading)),
    more.length > 0 && element("details", { id: `${field}-more`, open }, summary, row(more)),
  ];
}

function firstRows(label, { columns, roles, rows }) {
  const heading = (name) => {
    const used = Object.keys(roles).filter((role) => roles[role].column === name);
    const tags = used.map((role) => element("span", { className: "badge" }, ROLES[role] ?? role));
    return element("span", {}, name, " ", ...tags);
  };
  const table = tableOf(
    columns.map((name, k) => [heading(name), (row) => row[k] ?? ""]),
    rows,
  );
  const ariaLabel = `First rows: ${label}`;
  return element("div", { className: "scroller", tabIndex: 0, role: "group", ariaLabel }, table);
}

export function fileCard(held, { reading, errors, warnings }) {
  const about = [held.file.name, summaryOf(reading), reading.crs].filter(Boolean).join(" · ");
  const hasRows = reading.rows.length > 0 && reading.columns.length > 0 && !isExtract(reading);
  const body = element(
    "div",
    {},
    hasRows && firstRows(held.label, reading),
    ...controls(held, reading, errors),
  );
  // An error that names one of these inputs is put beside that input.
  const inputs = [...body.querySelectorAll("[data-about]")].map(({ dataset }) => dataset.about);
  return element(
    "section",
    { className: "card", ariaLabel: held.label, tabIndex: -1 },
    element("h3", {}, held.label),
    element("p", { className: "hint" }, about),
    ...errors.filter(({ loc }) => !inputs.includes(loc[0])).map(errorNote),
    ...warnings.filter(isDoubt).map(warningNote),
    body,
    ...warnings.filter((it) => !isDoubt(it)).map(warningNote),
  );
}
