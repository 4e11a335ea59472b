// Which cells of a raster of land count: classes to tick, ranges to type, and steep ground.

import { element } from "../common/dom.js";
import { number } from "../common/format.js";
import { hold } from "../form/study.js";
import { enter, linkButton, textBox, valueBox } from "./controls.js";

const THAT = { exclusions: "are ruled out", near: "a site must be near", area: "make the area" };

function classBoxes(held, classes, input) {
  const parts = () => input.value.split(",").map((part) => part.trim()).filter(Boolean);
  const onchange = ({ target: { value, checked } }) => {
    const others = parts().filter((part) => part !== value);
    enter(input, (checked ? [...others, value] : others).join(","));
  };
  const boxes = classes.map(({ value, name, cells }) => {
    const checked = parts().includes(String(value));
    return valueBox(`${input.id}-${value}`, { value, name, count: cells }, "cell", { checked });
  });
  const again = () => hold(held.zone, held.file);
  return element(
    "fieldset",
    { className: "field", onchange },
    element("legend", {}, `Classes that ${THAT[held.zone]}`),
    element("div", { id: `${held.field}-classes`, className: "classes" }, ...boxes),
    held.layer && linkButton("Add this file again, for classes with another buffer", again),
  );
}

export function rasterControls(held, { classes, value_range }) {
  if (!THAT[held.zone]) return [];
  const values = textBox(held, "values", `Values that ${THAT[held.zone]}`, "such as >400 or 1,5-9");
  const [low, high] = value_range?.map((value) => number(value)) ?? [];
  const range = element("p", { className: "hint" }, `Its values run from ${low} to ${high}.`);
  if (value_range) values.append(range);
  const mayBeHeights = held.zone === "exclusions" && !classes?.some(({ name }) => name);
  const slope = () => textBox(held, "max_slope", "For heights: steepest slope", "such as 10 deg");
  return [
    classes && classBoxes(held, classes, values.querySelector("input")),
    element("div", { className: "menus wide" }, values, mayBeHeights && slope()),
  ];
}
