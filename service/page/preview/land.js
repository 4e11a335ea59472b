// How much land is left, and what each criterion takes.

import { element, tableOf } from "../common/dom.js";
import { counted, measure, number, percent } from "../common/format.js";

const size = (area, { unit }) => measure(area, unit && `${unit}²`, 3);

export const removal = ({ removes }, land) =>
  `Removes ${size(removes, land)}, ${percent(removes / land.area)} of the area`;

export function landCard(land) {
  const { area, eligible_area, spacing, made, rejected, layers, unit } = land;
  const sentences = [
    `${size(eligible_area, land)} of ${size(area, land)} are eligible.`,
    spacing &&
      `They hold ${counted(made, "candidate site")}, one every ${measure(spacing, unit, 3)}.`,
    rejected.length > 0 && `The land rules out ${counted(rejected.length, "listed site")}.`,
  ];
  const columns = [
    ["Criterion", ({ kind, name }) => (kind === "min_site_area" ? "Least piece" : name)],
    ["Rules out", ({ criterion }) => element("span", { className: "wraps" }, criterion)],
    ["Removes", (layer) => size(layer.removes, land), true],
    ["Of the area", (layer) => percent(layer.removes / area), true],
    ["That no other removes", (layer) => size(layer.removes_alone, land), true],
    ["Sites lost", (layer) => number(layer.sites), true],
  ];
  const scroller = { className: "scroller", tabIndex: 0, role: "group", ariaLabel: "Criteria" };
  return element(
    "section",
    { className: "card", ariaLabel: "The land" },
    element("h3", {}, "The land"),
    element("p", {}, sentences.filter(Boolean).join(" ")),
    layers.length > 0 && element("div", scroller, tableOf(columns, layers)),
  );
}
