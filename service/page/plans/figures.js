// The headline figures of a plan, and how it differs from the plan kept for comparison.

import { byId, element } from "../common/dom.js";
import { counted, difference, listed, planName } from "../common/format.js";

// For each measure that has a tile, in their order: the line under its value.
const NOTES = {
  exposed(plan, { exposed, nearness }) {
    const existing = plan.detail?.sites.filter((site) => site.existing) ?? [];
    const exposed_weight = existing.reduce((sum, site) => sum + site.exposed_weight, 0);
    const already = `; ${exposed.text({ exposed_weight })} are near an existing site`;
    return `${nearness.text(plan)} when weighted by nearness${exposed_weight ? already : ""}`;
  },
  average: () => "to the nearest site, by weight",
  spacing: () => "from a site to the next one",
  haul: () => "of waste to the nearest site",
  nearest: ({ detail }) =>
    detail && `${detail.worst_client.id} and ${detail.worst_client.facility}`,
  farthest: () => "from its nearest site",
  pair: ({ detail }) => detail?.closest_pair.facilities.join(" and "),
  cost: () => "of the new sites",
};

const line = (className, text) => element("dd", { className }, text);

function tile(name, measures, plan, kept) {
  const { label, value, text, unit, digits } = measures[name];
  const known = (it) => value(it) != null;
  const comparison = () =>
    known(plan) && known(kept)
      ? `${difference(value(plan) - value(kept), unit, digits)} (${planName(kept.index)}: ${text(kept)})`
      : "…";
  return element(
    "div",
    {},
    element("dt", {}, label),
    line("value", known(plan) ? text(plan) : "…"),
    line("hint", NOTES[name](plan, measures) ?? "\u00a0"),
    kept && kept.index !== plan.index && line("versus", comparison()),
  );
}

/**
 * Plans carry their `detail` once it has loaded, which it only does for a `final` front.
 * Spacing shows only in a job that is `spaced`, since it tells nothing of the other aims.
 */
export function showFigures(plan, kept, measures, { final, spaced }) {
  const applies = (name) => {
    if (name === "spacing" || name === "pair") return spaced && (final || name === "spacing");
    return measures[name].value(plan) != null && !measures[name].repeats?.(plan);
  };
  const tiles = Object.keys(NOTES)
    .filter(applies)
    .map((name) => tile(name, measures, plan, kept));
  byId("figures").replaceChildren(...tiles);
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
