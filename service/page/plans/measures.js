// A job's measures, as the service declares them, and which of them its plot has on its axes.

import { measure } from "../common/format.js";

const NOISE = 1e-12;

/** By figure. Each gains a `value` for a plan (null if it has none), and a `text`. */
export function measuresOf({ measures, total_weight }) {
  const entry = (declared) => {
    const { figure, offset, factor, unit, counts_people } = declared;
    const isMean = factor !== 1;
    const digits = counts_people ? (total_weight < 1000 ? 3 : 1) : isMean ? 4 : 3;
    const value = (plan) => {
      if (plan[figure] == null) return null;
      const shown = offset + factor * plan[figure];
      return shown > NOISE * offset ? shown : 0;
    };
    const text = (plan) => measure(value(plan), unit, digits);
    return [figure, { ...declared, digits, value, text }];
  };
  return Object.fromEntries(measures.map(entry));
}

export const weighsSpacing = ({ settings }) => ["both", "dispersion"].includes(settings.objective);

/**
 * The measures across and up, each with what is `better` along it. `exposure` names the figure that
 * is up under a radius. A front starts with the best in y, and runs `leftward` if less x is better.
 */
export function axesOf(places, measures, exposure) {
  const leftward = !weighsSpacing(places);
  const fewer = `Fewer ${places.weighted ? "people" : "places"} nearby`;
  const y = places.impact_radius
    ? { ...measures[exposure], better: fewer }
    : { ...measures.distance, better: "Farther from places" };
  const x = leftward
    ? { ...measures.haul, better: "Shorter haul" }
    : { ...measures.dispersion, better: "More spread out" };
  return { x, y, leftward };
}
