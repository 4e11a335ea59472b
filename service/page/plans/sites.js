// The table of a plan's open sites.

import { byId, element, showText } from "../common/dom.js";
import { measure, number, percent } from "../common/format.js";

/** Each column is a heading, what a site shows there, and whether that is a number. */
function detailColumns({ sites, unit, facility_unit, closest_pair }) {
  return [
    sites.some((site) => site.group !== null) && ["Group", (site) => site.group ?? ""],
    ["Nearest place", (site) => site.nearest_client.id],
    ["Distance to it", (site) => measure(site.nearest_client.distance, unit, 3), true],
    closest_pair && [
      "To the next site",
      (site) => measure(site.nearest_facility.distance, facility_unit, 3),
      true,
    ],
    ["Places nearest it", (site) => number(site.clients), true],
    ["Their weight", (site) => number(site.weight), true],
  ].filter(Boolean);
}

function totals({ index, distance, dispersion }) {
  const spacing = dispersion === null ? "" : `, dispersion ${number(dispersion, 6)}`;
  const values = `index ${index}, distance ${number(distance, 6)}${spacing}`;
  return `The table of all plans and the API count from 0 and give totals: ${values}.`;
}

/** Without `detail`, as while the job runs, it has only the sites and their shares. */
export function showSites(plan, detail, shares) {
  const columns = [
    ["Site", (site) => site.id],
    ...(detail ? detailColumns(detail) : []),
    ["Plans that open it", (site) => percent(shares.get(site.id)), true],
  ];
  const cell = (scope, numeric, text) =>
    element(scope ? "th" : "td", { scope, className: numeric ? "numeric" : "" }, String(text));
  const headings = columns.map(([heading, , numeric]) => cell("col", numeric, heading));
  const body = element("tbody");
  for (const site of detail?.sites ?? plan.facilities.map((id) => ({ id }))) {
    const cells = columns.map(([, show, numeric], k) => cell(k ? "" : "row", numeric, show(site)));
    body.append(element("tr", {}, ...cells));
  }
  byId("site-table").replaceChildren(element("thead", {}, element("tr", {}, ...headings)), body);
  showText(byId("totals"), detail && totals(detail));
}
