// One file as it is read: its first rows, and a menu for everything that could be read otherwise.

import { element, note, tableOf } from "../common/dom.js";
import { counted, listed, number } from "../common/format.js";
import { addExclusion, choose } from "../form/files.js";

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
const AMOUNTS = ["weight", "demand", "cost"];
const NONE = "-";

export const isDoubtful = ({ roles, errors }) =>
  errors.length > 0 || Object.values(roles).some(({ in_doubt }) => in_doubt);

export function summaryOf({ format, holds, count, total_weight }) {
  const parts = [
    format ?? "Not readable",
    count !== null && counted(count, NOUNS[holds] ?? "place"),
    total_weight !== null && `total weight ${number(total_weight)}`,
  ];
  return parts.filter(Boolean).join(", ");
}

function labelled(held, field, label, control) {
  Object.assign(control, { id: field, onchange: () => choose(held, field, control.value.trim()) });
  return element(
    "div",
    { className: "field" },
    element("label", { htmlFor: field }, label),
    control,
  );
}

/** `options` are pairs of a text and a value. */
function menu(held, field, label, options, current) {
  const items = options.map(([text, value]) => new Option(text, value, false, value === current));
  return labelled(held, field, label, element("select", {}, ...items));
}

function roleMenu(held, columns, [role, { column, rivals, in_doubt, field }]) {
  const options = [["None", NONE], ...columns.map((name) => [name, name])];
  const box = menu(held, field, ROLES[role] ?? role, options, column ?? NONE);
  if (!in_doubt) return box;
  const others = listed(
    rivals.map((it) => `“${it}”`),
    4,
  );
  const lead = column === null ? "Perhaps" : "Or";
  const doubt = rivals.length ? `${lead} ${others}?` : "Its name leaves this open.";
  const onclick = () => {
    box.querySelector("select").focus();
    choose(held, field, column ?? NONE);
  };
  const confirm = element(
    "button",
    { type: "button", className: "link", onclick },
    "This is right",
  );
  box.append(element("p", { id: `${field}-doubt`, className: "hint" }, doubt, " ", confirm));
  box.querySelector("select").setAttribute("aria-describedby", `${field}-doubt`);
  box.classList.add("doubtful");
  return box;
}

function classBoxes(held, classes) {
  const field = `${held.field}_values`;
  const ticked = (held.choices.get(field) ?? "").split(",");
  const boxes = classes.map(({ value }) => {
    const checked = ticked.includes(String(value));
    return element("input", { type: "checkbox", id: `${field}-${value}`, value, checked });
  });
  const onchange = () =>
    choose(
      held,
      field,
      boxes
        .filter((box) => box.checked)
        .map((box) => box.value)
        .join(","),
    );
  const caption = ({ value, cells }, k) =>
    element(
      "label",
      {},
      boxes[k],
      ` ${value} `,
      element("small", {}, `(${counted(cells, "cell")})`),
    );
  const again = { type: "button", className: "link", onclick: () => addExclusion(held.file) };
  return element(
    "fieldset",
    { className: "field", onchange },
    element(
      "legend",
      {},
      held.layerName ? "Classes that are ruled out" : "Classes that make the area",
    ),
    element("div", { className: "classes" }, ...classes.map(caption)),
    held.layerName &&
      element("button", again, "Add this file again, for classes with another buffer"),
  );
}

function controls(held, { format, holds, columns, roles, layers, layer, crs, classes, errors }) {
  const { field, choices } = held;
  const chosen = (option) => choices.get(`${field}_${option}`) ?? "";
  const inUse = (way) => way.some((role) => roles[role]?.column || roles[role]?.rivals.length);
  const spare = WAYS.some(inUse) ? WAYS.filter((way) => !inUse(way)).flat() : [];
  const menus = (folded) =>
    Object.entries(roles)
      .filter(([role]) => spare.includes(role) === folded)
      .map((role) => roleMenu(held, columns, role));
  const [first, more] = [menus(false), menus(true)];
  if (layers.length > 1) {
    const options = layers.map((name) => [name, name]);
    if (format === "KML" || field === "area" || held.layerName) options.push(["All of them", "*"]);
    if (layer === null) options.unshift(["Choose one", ""]);
    first.unshift(
      menu(held, `${field}_layer`, "Layer or sheet", options, chosen("layer") || (layer ?? "")),
    );
  }
  if (holds === "raster" && field === "clients") {
    first.push(menu(held, "clients_unit", "The cells hold", GRID_UNITS, chosen("unit")));
  }
  if (!["matrix", "pairs", "instance"].includes(holds) && field !== "instance") {
    const input = element("input", {
      value: chosen("crs"),
      placeholder: crs ?? "such as EPSG:3035",
    });
    more.push(labelled(held, `${field}_crs`, "Coordinate system", input));
  }
  if (["table", "matrix", "pairs"].includes(holds)) {
    more.push(menu(held, `${field}_decimal`, "Decimal mark", DECIMALS, chosen("decimal")));
    for (const role of AMOUNTS.filter((it) => roles[it]?.column)) {
      const option = `${role}_decimal`;
      const label = `Decimal mark of the ${role}`;
      more.push(menu(held, `${field}_${option}`, label, DECIMALS, chosen(option)));
    }
  }
  const open = errors.length > 0 || more.some((box) => choices.get(box.children[1].id));
  const row = (boxes) => element("div", { className: "menus" }, ...boxes);
  return [
    first.length > 0 && row(first),
    classes && classBoxes(held, classes),
    more.length > 0 &&
      element("details", { open }, element("summary", {}, "Read it another way"), row(more)),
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

export function fileCard(held, reading, warnings) {
  const about = [held.file.name, summaryOf(reading), reading.crs].filter(Boolean).join(" · ");
  return element(
    "section",
    { className: "card", ariaLabel: held.label },
    element("h3", {}, held.label),
    element("p", { className: "hint" }, about),
    ...reading.errors.map(({ msg }) => note("error", msg)),
    ...warnings.map(({ message }) => note("warning", message)),
    reading.rows.length > 0 && reading.columns.length > 0 && firstRows(held.label, reading),
    ...controls(held, reading),
  );
}
