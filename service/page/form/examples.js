// The examples: whole requests, and one that is files as a planner would give them.

import { send } from "../common/api.js";
import { byId } from "../common/dom.js";

const examples = new Map();

async function fetched(path) {
  const content = await (await send(`examples/${path}`)).blob();
  return new File([content], path.split("/").at(-1));
}

/** `files` are arguments of `hold`, and `fields` those of the data as a whole. */
async function liechtenstein() {
  const paths = ["liechtenstein/census.csv", "liechtenstein/liechtenstein.osm.pbf"];
  const [census, extract] = await Promise.all(paths.map(fetched));
  const ruledOut = (name, where, illustration) => {
    return ["exclusions", extract, { where, illustration }, name];
  };
  return {
    name: "Liechtenstein: two landfills by road, with illustrative buffers",
    settings: { objective: "distance-haul" },
    instance: { p: 2, impact_radius: "1.5 km", constraints: { max_road_distance: "300 m" } },
    fields: { cell_size: "1 km", spacing: "200 m" },
    files: [
      ["clients", census],
      ["roads", extract],
      ["area", extract, { where: "admin_level=2" }],
      ruledOut("homes", "landuse=residential", "300 m"),
      ruledOut("water", "natural=water,wetland or waterway=river,canal", "100 m"),
      ruledOut("protected", "leisure=nature_reserve", "100 m"),
    ],
  };
}

const OF_FILES = { liechtenstein };

export const isOfFiles = (name) => name in OF_FILES;

/** The example that is chosen. */
export async function example() {
  const name = byId("example").value;
  const request = async () => (await send(`examples/${name}.json`)).json();
  if (!examples.has(name)) examples.set(name, await (OF_FILES[name] ?? request)());
  return examples.get(name);
}
