// The headline figures of a plan, and how it differs from the plan kept for comparison.

import { byId, element } from "../common/dom.js";
import { counted, difference, listed, measure, planName } from "../common/format.js";

const FIGURES = [
  {
    label: "Average distance",
    unit: "distance",
    value: (plan) => plan.average,
    note: () => "to the nearest site, by weight",
  },
  {
    label: "Average spacing",
    unit: "spacing",
    betweenSites: true,
    value: (plan) => plan.spacing,
    note: () => "from a site to the next one",
  },
  {
    label: "Closest to a place",
    unit: "distance",
    detailed: true,
    value: ({ detail }) => detail?.worst_client.distance,
    note: ({ worst_client: { id, facility } }) => `${id} and ${facility}`,
  },
  {
    label: "Closest two sites",
    unit: "spacing",
    betweenSites: true,
    detailed: true,
    value: ({ detail }) => detail?.closest_pair.distance,
    note: ({ closest_pair }) => closest_pair.facilities.join(" and "),
  },
];

const line = (className, text) => element("dd", { className }, text);

function tile({ label, value, note, detailed }, unit, plan, kept) {
  const shown = (length) => measure(length, unit, detailed ? 3 : 4);
  const [own, other] = [value(plan), kept && value(kept)];
  const known = own !== undefined;
  const comparison = () =>
    known && other !== undefined
      ? `${difference(own - other, unit)} (${planName(kept.index)}: ${shown(other)})`
      : "…";
  return element(
    "div",
    {},
    element("dt", {}, label),
    line("value", known ? shown(own) : "…"),
    line("hint", known ? note(plan.detail) : "…"),
    kept && kept.index !== plan.index && line("versus", comparison()),
  );
}

/** Plans carry their `detail` once it has loaded, which it only does for a final front. */
export function showFigures(plan, kept, units, final) {
  const spaced = plan.spacing !== null && plan.facilities.length > 1;
  const shown = FIGURES.filter((it) => (spaced || !it.betweenSites) && (final || !it.detailed));
  byId("figures").replaceChildren(...shown.map((it) => tile(it, units[it.unit], plan, kept)));
}

function without(plan, other) {
  const others = new Set(other.facilities);
  return plan.facilities.filter((id) => !others.has(id));
}

export function showChanges(plan, kept) {
  const box = byId("changes");
  box.hidden = !kept;
  if (!kept) return;
  const row = (lead, text) => element("p", {}, element("strong", {}, lead), " ", text);
  if (plan.index === kept.index) {
    box.replaceChildren(row(`${planName(kept.index)} is kept.`, "Now choose another plan."));
    return;
  }
  const [opened, closed] = [without(plan, kept), without(kept, plan)];
  box.replaceChildren(
    row("In both plans:", counted(plan.facilities.length - opened.length, "site")),
    row(`Only in ${planName(plan.index)}:`, listed(opened)),
    row(`Only in ${planName(kept.index)}:`, listed(closed)),
  );
}
