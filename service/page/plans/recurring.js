// The sites that stay a good choice however many are opened.

import { byId, refill, setText, tableOf } from "../common/dom.js";
import { percent } from "../common/format.js";
import { ruleChooser } from "../form/site-rules.js";

const MOST_ROWS = 10;

/** Those on the most fronts come first, and then those in the most plans. */
function recurringSites(fronts) {
  const sites = new Map();
  for (const { shares } of fronts) {
    for (const [id, share] of shares) {
      const site = sites.get(id) ?? { id, fronts: 0, share: 0 };
      sites.set(id, { id, fronts: site.fronts + 1, share: site.share + share });
    }
  }
  return [...sites.values()]
    .filter((site) => site.fronts > 1)
    .sort((a, b) => b.fronts - a.fronts || b.share - a.share);
}

/** Gives the ids of the sites that it lists. */
export function showRecurring(fronts, names) {
  byId("recurring").hidden = fronts.length < 2;
  const sites = recurringSites(fronts);
  const shareOn =
    ({ shares, plans, recommended }) =>
    ({ id }) => {
      const star = plans[recommended].facilities.includes(id) ? "★ " : "";
      return shares.has(id) ? star + percent(shares.get(id)) : "–";
    };
  const columns = [
    ["Site", (site) => names.site(site.id)],
    ...fronts.map((front) => [front.name, shareOn(front), true]),
    ["Next time", (site) => ruleChooser(site.id, "recurring")],
  ];
  const most =
    sites.length > MOST_ROWS ? ` These are the commonest ${MOST_ROWS} of ${sites.length}.` : "";
  const explained = `The share of each trade-off’s plans that open the site. ★ marks the recommended plan’s.${most}`;
  setText(
    byId("recurring-note"),
    sites.length ? explained : "No site is chosen for more than one p.",
  );
  byId("recurring-table").hidden = !sites.length;
  const rows = sites.slice(0, MOST_ROWS);
  refill(byId("recurring-table"), tableOf(columns, rows));
  return rows.map(({ id }) => id);
}
