// The map of a job or of a preview: what it holds, its legend, and pointing at it.

import { element, showTip } from "../common/dom.js";
import { measure, number } from "../common/format.js";
import { namesOf } from "../common/names.js";
import { onSiteRules, siteMenu, siteRules } from "../form/site-rules.js";
import { addBaseMap } from "./base.js";
import { drawCountries, drawLand, drawMarks, drawPlaces, drawRings } from "./drawing.js";
import { Frame } from "./frame.js";
import { townsOf } from "./labels.js";
import { addOverlay, viewOf } from "./overlay.js";
import { Points } from "./points.js";
import { Polygon } from "./polygons.js";
import { drawRoads, drawRoutes, projected } from "./roads.js";
import { openView } from "./view.js";

const POINTING_RADIUS = 12;
const PAINTED_MARGIN = 120;
const SITE_KINDS = {
  existing: "Existing site",
  open: "New site",
  required: "Must open",
  excluded: "Must stay closed",
  recurring: "Site that recurs",
  rejected: "Site on excluded land",
};

function coordinatesOf(places, land) {
  const lists = [places?.clients, places?.facilities].map((list) => list?.coordinates ?? []);
  return [].concat(...lists, land?.outline.coordinates.flat(2) ?? []);
}

export class SiteMap {
  #map;
  #frame;
  #places;
  #land;
  #clients;
  #sites;
  #towns;
  #isWeighted;
  #radiusOf;
  #names;
  #repaint;
  #repaintGround;
  #repaintRoutes;
  #roads = [];
  #routes = [];
  #plan;
  #keptName;
  #marked = Object.fromEntries(["kept", ...Object.keys(SITE_KINDS)].map((kind) => [kind, []]));
  #tip = element("p", { className: "tip", hidden: true });
  #legend = element("ul", { className: "legend hint" });

  /** Fills the holder, which must be showing, until `signal` aborts. Something must have a place. */
  constructor(holder, places, land, signal) {
    const ariaLabel =
      "Map. Plus and minus zoom, and the arrow keys pan. The tables list its sites.";
    const box = element("div", { className: "map", role: "application", ariaLabel }, this.#tip);
    holder.replaceChildren(box, this.#legend);
    const frame = new Frame(places.geographic, coordinatesOf(places, land));
    const map = openView(box, frame, signal);
    [this.#map, this.#frame, this.#places, this.#land] = [map, frame, places, land];
    this.#clients = new Points(places.clients, frame);
    this.#sites = new Points(places.facilities, frame);
    this.#names = namesOf(places);
    this.#towns = townsOf(this.#clients);
    this.#isWeighted = this.#clients.weights.some((weight) => weight !== 1);

    // Leaflet takes a credit as HTML.
    if (places.credit) map.attributionControl.addAttribution(element("span", {}, places.credit).innerHTML);
    this.#addGround(signal);
    this.#repaintRoutes = addOverlay(map, "routes", 0, (context, view) =>
      drawRoutes(context, view, this.#routes),
    );
    this.#repaint = addOverlay(map, "marks", 0, (context, view) => this.#drawMarks(context, view));
    map.on("mousemove click", (event) => this.#point(event));
    map.on("mouseout movestart", () => (this.#tip.hidden = true));
    onSiteRules(() => this.#markRules(), signal);
    this.#marked.rejected = this.#sites.find(land?.rejected.map(({ id }) => id) ?? []);
    this.#markRules();
  }

  static canShow(places, land) {
    return Boolean(land || places?.clients?.coordinates || places?.facilities?.coordinates);
  }

  /** Marks the sites of a plan, and those of the plan that it is compared with. */
  setPlans(plan, kept, keptName) {
    if (plan !== this.#plan && this.#routes.length) this.setRoutes(null, []);
    [this.#plan, this.#keptName] = [plan, keptName];
    this.#mark({ open: plan.facilities, kept: kept?.facilities ?? [] });
  }

  setRoads(lines) {
    this.#roads = lines.map((line) => projected(line, this.#frame));
    this.#repaintGround();
    this.#showLegend();
  }

  /** The routes of the plan with this detail, as the API gives them. */
  setRoutes(detail, routes) {
    const numbers = new Map(detail?.sites.map(({ id }, k) => [id, k]));
    this.#routes = routes.map(({ coordinates, facility, demand, off_road }) => ({
      corners: projected(coordinates, this.#frame),
      site: numbers.get(facility),
      demand,
      off_road,
    }));
    this.#repaintRoutes();
    this.#showLegend();
  }

  /** Without roads, straight lines show the waste that goes past its nearest site. */
  setDiverted(detail) {
    if (!this.#clients.count || !detail.diverted) return;
    const at = (points, id) => points.coordinates[points.find([id])[0]];
    const line = (flow) => [at(this.#clients, flow.client), at(this.#sites, flow.facility)];
    const routes = detail.diverted.largest.map((flow) => ({ ...flow, coordinates: line(flow) }));
    this.setRoutes(detail, routes);
  }

  setRecurring(ids) {
    this.#mark({ recurring: ids });
  }

  async #addGround(signal) {
    const project = (pair) => this.#frame.project(pair);
    const polygons = ({ coordinates }) => coordinates.map((rings) => new Polygon(rings, project));
    const { outline, excluded_outline } = this.#land ?? {};
    const land = outline && { area: polygons(outline), excluded: polygons(excluded_outline) };
    let countries = null;
    this.#repaintGround = addOverlay(this.#map, "ground", PAINTED_MARGIN, (context, view) => {
      if (countries) drawCountries(context, view, countries);
      if (land) drawLand(context, view, land);
      drawRoads(context, view, this.#roads);
      this.#radiusOf = drawPlaces(context, view, this.#clients, this.#sites);
    });
    const atlas = this.#places.geographic && (await addBaseMap(this.#map, signal));
    if (!atlas) return;
    // Where the area is a whole island, the atlas's coarser coast would only stick out from under it.
    countries = atlas.filter((it) => !(it.isIsland && land?.area.some((own) => own.resembles(it))));
    this.#repaintGround();
  }

  /** The rules are the form's, which are for the next job. A job's own existing sites stay. */
  #markRules() {
    const rules = siteRules();
    const existing = new Set([...(this.#places.constraints?.existing ?? []), ...rules.existing]);
    this.#mark({ ...rules, existing: [...existing] });
  }

  #mark(idsByKind) {
    for (const [kind, ids] of Object.entries(idsByKind)) this.#marked[kind] = this.#sites.find(ids);
    this.#repaint();
    this.#showLegend();
  }

  /** The sites that have a radius round them. One in minutes or road miles is no ring on a map. */
  get #ringed() {
    const { impact_radius, metric, constraints } = this.#places;
    if (!impact_radius || !metric) return [];
    return [...this.#marked.open, ...this.#sites.find(constraints?.existing ?? [])];
  }

  #drawMarks(context, view) {
    const { impact_radius, metric } = this.#places;
    const pixel = ({ x, y }) => [x * view.scale - view.left, y * view.scale - view.top];
    const ring = (k) => this.#frame.ring(this.#sites.coordinates[k], impact_radius, metric);
    drawRings(
      context,
      this.#ringed.map((k) => ring(k).map(pixel)),
    );
    const placed = (k) => ({ id: this.#sites.titleOf(k), at: this.#sites.pixel(k, view) });
    const marked = Object.entries(this.#marked).map(([kind, sites]) => [kind, sites.map(placed)]);
    const towns = this.#towns.map(({ name, k }) => ({
      id: name,
      at: this.#clients.pixel(k, view),
      radius: this.#radiusOf(this.#clients.weights[k]),
    }));
    drawMarks(context, view, Object.fromEntries(marked), towns);
  }

  #showLegend() {
    const { impact_radius, unit } = this.#places;
    const routes = this.#roads.length
      ? "Route, wider where more waste goes"
      : "Waste sent past its nearest site (the largest flows)";
    const entries = [
      ...Object.entries(SITE_KINDS).filter(([kind]) => this.#marked[kind].length),
      this.#marked.kept.length && ["kept", `Open in ${this.#keptName}`],
      this.#ringed.length && ["reach", `Within ${measure(impact_radius, unit)}`],
      this.#routes.length && ["route", routes],
      this.#routes.some((route) => route.off_road) && ["off-road", "Straight to the road"],
      this.#roads.length && ["road", "Road"],
      this.#clients.count && ["place", this.#isWeighted ? "Population" : "Place"],
      this.#sites.count && ["candidate", "Candidate site"],
      this.#land && ["eligible", "Eligible land"],
      this.#land && ["ruled-out", "Excluded land"],
    ].filter(Boolean);
    const entry = ([className, text]) => element("li", {}, element("i", { className }), text);
    this.#legend.replaceChildren(...entries.map(entry));
  }

  /** Names what is under the pointer, and on a click offers a site's rules. Marks go first. */
  #point({ type, containerPoint: { x, y } }) {
    const near = (points, among) =>
      points.nearest([x, y], viewOf(this.#map), POINTING_RADIUS, among);
    const marked = near(this.#sites, Object.values(this.#marked).flat());
    const site = marked ?? near(this.#sites);
    if (type === "click" && site) {
      this.#tip.hidden = true;
      this.#offerRules(site.k);
      return;
    }
    const client = marked ? null : near(this.#clients);
    let text = null;
    if (client && !(site?.gap <= client.gap)) {
      const name = this.#names.place(this.#clients.ids[client.k]);
      text = `${name}: weight ${number(this.#clients.weights[client.k])}`;
    } else if (site) {
      const kind = Object.keys(SITE_KINDS).find((it) => this.#marked[it].includes(site.k));
      const name = this.#names.site(this.#sites.ids[site.k]);
      text = `${name}: ${(SITE_KINDS[kind] ?? "Candidate site").toLowerCase()}`;
      const rejection = this.#land?.rejected.find(({ id }) => id === this.#sites.ids[site.k]);
      if (rejection) text += ` (${rejection.layer})`;
    }
    this.#map.getContainer().classList.toggle("on-site", Boolean(site));
    showTip(this.#tip, text, x, y);
  }

  #offerRules(k) {
    const id = this.#sites.ids[k];
    const menu = siteMenu(id, this.#names.site(id), () => this.#map.closePopup());
    const at = this.#frame.latLng(this.#sites.coordinates[k]);
    this.#map.openPopup(menu, at, { closeButton: false, minWidth: 150 });
  }
}
