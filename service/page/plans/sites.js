// The table of a plan's open sites.

import { byId, element, refill, showText, tableOf } from "../common/dom.js";
import { listed, measure, number, percent } from "../common/format.js";
import { ruleChooser } from "../form/site-rules.js";
import { offerWhatIfs, showDiverted } from "./loads.js";

const flagged = (text, flag) =>
  element("span", {}, flag && element("b", { className: "flag" }, flag), flag && " ", text);

function capacityOf({ capacity, full }) {
  if (capacity === null) return "no limit";
  return flagged(number(capacity), capacity === 0 ? "closed" : full ? "full" : null);
}

function detailColumns(detail, names) {
  const { sites, unit, facility_unit, haul_unit, closest_pair, impact_radius, weighted } = detail;
  const some = (field) => sites.some((site) => site[field] != null);
  // With roads or capacities, it tells little that a place is nearest to a site by air.
  const byAir = !some("road_distance") && !some("capacity");
  return [
    some("group") && ["Group", (site) => site.group ?? ""],
    ["Nearest place", (site) => names.place(site.nearest_client.id)],
    ["Distance to it", (site) => measure(site.nearest_client.distance, unit, 3), true],
    closest_pair && [
      "To the next site",
      (site) => measure(site.nearest_facility.distance, facility_unit, 3),
      true,
    ],
    some("road_distance") && [
      "From a road",
      (site) => flagged(measure(site.road_distance, haul_unit, 3), site.far_from_road ? "far" : null),
      true,
    ],
    impact_radius && [
      `${weighted ? "People" : "Places"} within ${measure(impact_radius, unit)}`,
      (site) => number(site.exposed_weight, detail.total_weight < 1000 ? 3 : 1),
      true,
    ],
    byAir && ["Places nearest it", (site) => number(site.clients), true],
    byAir && weighted && ["Their people", (site) => number(site.weight), true],
    [
      "Hauled to it",
      ({ demand }) => `${number(demand)} (${percent(demand / (detail.total_demand || 1))})`,
      true,
    ],
    some("capacity") && ["Capacity", capacityOf, true],
    some("cost") && ["Cost", (site) => (site.existing ? "" : number(site.cost)), true],
  ].filter(Boolean);
}

function farFromRoads({ sites }, names) {
  const far = sites.filter((site) => site.far_from_road).map(({ id }) => names.site(id));
  const [site, is, it] = far.length > 1 ? ["sites", "are", "they"] : ["site", "is", "it"];
  return (
    far.length &&
    `The ${site} ${listed(far)} ${is} far from any road, so ${it} would need a new one. ` +
      "The haul counts that stretch as a straight line."
  );
}

function totals(detail) {
  const values = ["index", "distance", "dispersion", "haul"]
    .filter((name) => detail[name] != null)
    .map((name) => `${name} ${number(detail[name], 6)}`);
  return `The table of all plans and the API count from 0 and give totals: ${values.join(", ")}.`;
}

/** Without `detail`, as while the job runs, it has only the sites and their shares. */
export function showSites(plan, detail, shares, names) {
  const columns = [
    ["Site", (site) => names.site(site.id)],
    ...(detail ? detailColumns(detail, names) : []),
    [
      "Plans that open it",
      (site) => (site.existing ? "existing" : percent(shares.get(site.id))),
      true,
    ],
    ...(detail ? [["Next time", (site) => ruleChooser(site.id, "sites")]] : []),
  ];
  const sites = detail?.sites ?? plan.facilities.map((id) => ({ id }));
  refill(byId("site-table"), tableOf(columns, sites));
  showText(byId("far-from-roads"), detail && farFromRoads(detail, names));
  showText(byId("totals"), detail && totals(detail));
  showDiverted(detail, names);
  offerWhatIfs(detail, names);
}
