// What capacities do to a plan, and asking what a smaller existing site would do.

import { byId, element, refill, setText, tableOf } from "../common/dom.js";
import { counted, HAUL_WAYS, measure, number, percent } from "../common/format.js";
import { setCapacity } from "../form/site-rules.js";

const MOST_ROWS = 10;
const MOST_ASKED = 3;
const WHAT_IFS = { closes: "0", "takes only a fifth of the waste": "20%" };

export function showDiverted(detail, names) {
  const diverted = detail?.diverted;
  byId("diverted").hidden = !diverted;
  if (!diverted) return;
  const { clients, demand, extra_haul, largest } = diverted;
  const { total_demand, haul_unit, haul_by } = detail;
  const longer = (length) => measure(length, haul_unit, 3);
  const rows = largest.slice(0, MOST_ROWS);
  setText(
    byId("diverted-note"),
    clients
      ? `${percent(demand / total_demand)} of the waste, from ${counted(clients, "place")}, ` +
          "goes past its nearest site, which is full. " +
          `That adds ${longer(extra_haul / total_demand)} to the mean haul ${HAUL_WAYS[haul_by]}.` +
          (largest.length > rows.length ? ` These ${rows.length} add the most.` : "")
      : "All waste goes to its nearest site.",
  );
  const columns = [
    ["Place", (row) => names.place(row.client)],
    ["Nearest site", (row) => names.site(row.nearest)],
    ["Sent to", (row) => names.site(row.facility)],
    ["Waste", (row) => number(row.demand, 3), true],
    [`Farther ${HAUL_WAYS[haul_by]}`, (row) => longer(row.extra_distance), true],
  ];
  byId("diverted-table").hidden = !clients;
  refill(byId("diverted-table"), tableOf(columns, rows));
}

/** For the existing sites that take the most, buttons that solve again with less room there. */
export function offerWhatIfs(detail, names) {
  const question = ({ id }) => {
    const button = ([textContent, capacity]) => {
      const onclick = () => {
        setCapacity(id, capacity);
        byId("form").requestSubmit();
      };
      const ariaLabel = `What if the site ${names.site(id)} ${textContent}?`;
      return element("button", { type: "button", textContent, ariaLabel, onclick });
    };
    const [closes, shrinks] = Object.entries(WHAT_IFS).map(button);
    return element("p", {}, `What if the site ${names.site(id)} `, closes, " or ", shrinks, "?");
  };
  const existing = detail?.sites.filter((site) => site.existing) ?? [];
  const asked = existing.toSorted((a, b) => b.demand - a.demand).slice(0, MOST_ASKED);
  byId("what-ifs").hidden = !asked.length;
  byId("what-ifs").firstElementChild.replaceChildren(...asked.map(question));
}
