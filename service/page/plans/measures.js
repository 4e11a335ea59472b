// A plan's totals in a planner's terms, and which of them a job's plot has on its axes.

import { measure } from "../common/format.js";

/** Each measure has a `label`, a `unit`, a `value` for a plan (null if it has none) and a `text`. */
export function measuresOf(places) {
  const { impact_radius: radius, unit, haul_unit, facility_unit, clients } = places;
  const { total_weight: weight, total_demand } = places;
  const who = clients.weights.every((each) => each === 1) ? "Places" : "People";
  const per = (total, count) => (total == null ? null : total / (count || 1));
  const count = { digits: weight < 1000 ? 3 : 1, isCount: true };
  const measures = {
    exposed: {
      ...count,
      label: radius && `${who} within ${measure(radius, unit)}`,
      better: `Fewer ${who.toLowerCase()} nearby`,
      value: (plan) => plan.exposed_weight ?? null,
    },
    // What the search minimises: each counts 1 at a site, and less and less out to the radius.
    nearness: {
      ...count,
      label: `${who}, weighted by nearness`,
      better: `Fewer ${who.toLowerCase()} nearby`,
      value: ({ exposed_weight, distance }) =>
        radius ? exposed_weight && Math.max(0, weight - distance / radius) : null,
    },
    // Under a radius, `distance` is of distances that are cut short, and has no such meaning.
    average: {
      label: "Average distance",
      title: "Average distance from a place to a site",
      better: "Farther from places",
      unit,
      value: (plan) => (radius ? null : per(plan.distance, weight)),
    },
    haul: {
      label: "Mean haul",
      better: "Shorter haul",
      unit: haul_unit,
      // Without data of its own, the haul is the average distance again, and needs no tile.
      repeats: (plan) => !radius && Math.abs(plan.haul / plan.distance - 1) < 1e-9,
      value: (plan) => per(plan.haul, total_demand),
    },
    spacing: {
      label: "Average spacing",
      title: "Average spacing between sites",
      better: "More spread out",
      unit: facility_unit,
      value: ({ dispersion, facilities }) =>
        per(dispersion, facilities.length + places.constraints.existing.length),
    },
    nearest: { label: "Nearest place", unit, digits: 3, value: (it) => it.nearest_client_distance },
    farthest: {
      label: "Farthest place",
      unit,
      digits: 3,
      value: (plan) => plan.farthest_client_distance,
    },
    pair: {
      label: "Closest two sites",
      unit: facility_unit,
      digits: 3,
      value: ({ detail }) => detail?.closest_pair?.distance,
    },
    cost: { label: "Cost", value: (plan) => plan.cost },
  };
  for (const it of Object.values(measures)) {
    it.text = (plan) => measure(it.value(plan), it.unit, it.digits);
  }
  return measures;
}

export const weighsSpacing = ({ settings }) => ["both", "dispersion"].includes(settings.objective);

/**
 * The measures across and up. `exposure` is "exposed" or "nearness".
 * A front starts with the plan that is best in y, and runs `leftward` if less x is better.
 */
export function axesOf(places, measures, exposure) {
  const leftward = !weighsSpacing(places);
  const y = measures[places.impact_radius ? exposure : "average"];
  return { x: leftward ? measures.haul : measures.spacing, y, leftward };
}
