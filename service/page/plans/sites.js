// The table of a plan's open sites.

import { byId, refill, showText, tableOf } from "../common/dom.js";
import { measure, number, percent } from "../common/format.js";
import { ruleChooser } from "../form/site-rules.js";

function detailColumns({ sites, unit, facility_unit, closest_pair, impact_radius }) {
  return [
    sites.some((site) => site.group !== null) && ["Group", (site) => site.group ?? ""],
    ["Nearest place", (site) => site.nearest_client.id],
    ["Distance to it", (site) => measure(site.nearest_client.distance, unit, 3), true],
    closest_pair && [
      "To the next site",
      (site) => measure(site.nearest_facility.distance, facility_unit, 3),
      true,
    ],
    impact_radius && [
      `Weight within ${measure(impact_radius, unit)}`,
      (site) => number(site.exposed_weight, 3),
      true,
    ],
    ["Places nearest it", (site) => number(site.clients), true],
    ["Their weight", (site) => number(site.weight), true],
    sites.some((site) => number(site.demand) !== number(site.weight)) && [
      "Hauled to it",
      (site) => number(site.demand),
      true,
    ],
    sites.some((site) => site.cost != null) && [
      "Cost",
      (site) => (site.existing ? "" : number(site.cost)),
      true,
    ],
  ].filter(Boolean);
}

function totals(detail) {
  const values = ["index", "distance", "dispersion", "haul"]
    .filter((name) => detail[name] != null)
    .map((name) => `${name} ${number(detail[name], 6)}`);
  return `The table of all plans and the API count from 0 and give totals: ${values.join(", ")}.`;
}

/** Without `detail`, as while the job runs, it has only the sites and their shares. */
export function showSites(plan, detail, shares) {
  const columns = [
    ["Site", (site) => site.id],
    ...(detail ? detailColumns(detail) : []),
    [
      "Plans that open it",
      (site) => (site.existing ? "existing" : percent(shares.get(site.id))),
      true,
    ],
    ...(detail ? [["Next time", (site) => ruleChooser(site.id, "sites")]] : []),
  ];
  const sites = detail?.sites ?? plan.facilities.map((id) => ({ id }));
  refill(byId("site-table"), tableOf(columns, sites));
  showText(byId("totals"), detail && totals(detail));
}
