// The base map: an operator's tiles, or else Natural Earth's coasts and borders.

import { element } from "../common/dom.js";
import { unwrapped } from "./frame.js";
import { Polygon } from "./polygons.js";

const ATLAS = "page/vendor/world-atlas-2.0.2/countries-10m.json.gz";
let settings, atlas;

const project = ([lng, lat]) => L.CRS.EPSG3857.latLngToPoint({ lat, lng }, 0);

function polygonOf(topology, arcs) {
  const rings = topojson.feature(topology, { type: "Polygon", arcs }).geometry.coordinates;
  // The atlas is spherical: a ring may jump from 180 to -180.
  let last = rings[0][0][0];
  for (const ring of rings) for (const pair of ring) pair[0] = last = unwrapped(pair[0], last);
  // An outline is cut into arcs wherever a border meets it.
  return Object.assign(new Polygon(rings, project), { isIsland: arcs[0].length === 1 });
}

async function loadAtlas() {
  const { body } = await fetch(ATLAS);
  const topology = await new Response(body.pipeThrough(new DecompressionStream("gzip"))).json();
  return topology.objects.countries.geometries
    .flatMap(({ type, arcs }) => (type === "Polygon" ? [arcs] : arcs))
    .map((arcs) => polygonOf(topology, arcs));
}

/**
 * Adds the tiles and gives nothing, or gives the countries' polygons to paint.
 * The map is of use without either, so a failure is silent.
 */
export async function addBaseMap(map, signal) {
  try {
    settings ??= await (await fetch("page/settings.json")).json();
    const countries = settings.tile_url ? null : await (atlas ??= loadAtlas());
    if (signal.aborted) return null;
    // Leaflet takes a credit as HTML.
    const credit = element("span", {}, countries ? "Natural Earth" : settings.tile_credit);
    map.attributionControl.addAttribution(credit.innerHTML);
    if (countries) map.getContainer().classList.add("with-sea");
    else L.tileLayer(settings.tile_url, { maxNativeZoom: 18, maxZoom: 24 }).addTo(map);
    return countries;
  } catch {
    return (atlas = null);
  }
}
