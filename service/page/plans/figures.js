// The headline figures of a plan, and how it differs from the plan kept for comparison.

import { byId, element } from "../common/dom.js";
import { counted, difference, listed, measure, planName } from "../common/format.js";

// The line under a figure's value.
const NOTES = {
  exposed_weight(plan, { exposed_weight: exposed, distance }) {
    const existing = plan.detail?.sites.filter((site) => site.existing) ?? [];
    const exposed_weight = existing.reduce((sum, site) => sum + site.exposed_weight, 0);
    const already = `; ${exposed.text({ exposed_weight })} are near an existing site`;
    return `${distance.text(plan)} when weighted by nearness${exposed_weight ? already : ""}`;
  },
  distance: () => "from a place, by weight",
  dispersion({ detail }, _, { site }) {
    if (!detail?.closest_pair) return "from a site to the next one";
    const { facilities, distance } = detail.closest_pair;
    return `the closest are ${facilities.map(site).join(" and ")}, at ${measure(distance, detail.facility_unit, 3)}`;
  },
  haul: () => "of the waste, from a place to its site",
  longest_haul: () => "of any place that has waste",
  nearest_client_distance: ({ detail }, _, { place, site }) =>
    detail && `${place(detail.worst_client.id)}, from the site ${site(detail.worst_client.facility)}`,
  farthest_client_distance: () => "from its nearest site",
};

const line = (className, text) => element("dd", { className }, text);

function tile(name, measures, names, plan, kept) {
  const { label, value, text, unit, digits } = measures[name];
  const known = (it) => value(it) != null;
  const comparison = () =>
    known(plan) && known(kept)
      ? `${difference(value(plan) - value(kept), unit, Math.min(digits, 3))} (${planName(kept.index)}: ${text(kept)})`
      : "…";
  return element(
    "div",
    {},
    element("dt", {}, label),
    line("value", known(plan) ? text(plan) : "…"),
    line("hint", NOTES[name]?.(plan, measures, names) ?? "\u00a0"),
    kept && kept.index !== plan.index && line("versus", comparison()),
  );
}

/**
 * Plans carry their `detail` once it has loaded, which it only does for a `final` front.
 * Spacing shows only in a job that is `spaced`, since it tells nothing of the other aims.
 */
export function showFigures(plan, kept, measures, names, { spaced, byRoad }) {
  const { distance, haul } = measures;
  // Without data of their own, the hauls are the distances again.
  const repeats = (one, other) => Math.abs(one.value(plan) / other.value(plan) - 1) < 1e-9;
  const untold = {
    distance: distance.counts_people, // it stands under the headcount
    dispersion: !spaced,
    haul: !byRoad && !distance.counts_people && repeats(haul, distance),
    longest_haul: !byRoad && plan.longest_haul === plan.farthest_client_distance,
  };
  const tiles = Object.keys(measures)
    .filter((name) => plan[name] != null && !untold[name])
    .map((name) => tile(name, measures, names, plan, kept));
  byId("figures").replaceChildren(...tiles);
}

function without(plan, other) {
  const others = new Set(other.facilities);
  return plan.facilities.filter((id) => !others.has(id));
}

export function showChanges(plan, kept, names) {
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
    row(`Only in ${planName(plan.index)}:`, listed(opened.map(names.site))),
    row(`Only in ${planName(kept.index)}:`, listed(closed.map(names.site))),
  );
}
