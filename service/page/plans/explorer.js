// Which plan is chosen and which is kept for comparison, and the views that follow them.

import { address, readAddress } from "../common/address.js";
import { read } from "../common/api.js";
import { byId, setText, showText } from "../common/dom.js";
import { measure, number, planName } from "../common/format.js";
import { namesOf } from "../common/names.js";
import { onSiteRules } from "../form/site-rules.js";
import { showError } from "../job/status.js";
import { SiteMap } from "../map/map.js";
import { offerDownloads } from "./downloads.js";
import { showChanges, showFigures } from "./figures.js";
import { axesOf, measuresOf, weighsSpacing } from "./measures.js";
import { FrontPlot } from "./plot.js";
import { showRecurring } from "./recurring.js";
import { showSites } from "./sites.js";

// Details are fetched, and the link is rewritten, once the choice has rested for this long.
const REST_MS = 120;
const STEPS = { ArrowLeft: -1, ArrowRight: 1 };

export class Explorer {
  #link;
  #signal;
  #places;
  #measures;
  #names;
  #spaced;
  #plot;
  #map;
  #fronts;
  #front = null;
  #chosen = null;
  #kept = null;
  #hasMoved = false;
  #details = new Map();
  #timer;

  /** For a job that has at least one plan. */
  constructor(link, places, land, signal) {
    [this.#link, this.#places, this.#signal] = [link, places, signal];
    this.#measures = measuresOf(places);
    this.#names = namesOf(places);
    this.#spaced = weighsSpacing(places) && places.p + places.constraints.existing.length > 1;
    this.#plot = new FrontPlot(signal, (front, position) => {
      if (front.own) this.#choose(position);
      else location.hash = address({ ...link, job: front.job, chosen: position, kept: null });
      byId("slider").focus({ preventScroll: true });
    });
    byId("explorer").hidden = false;
    byId("where").hidden = !places.facilities.coordinates;
    this.#map = places.facilities.coordinates && new SiteMap(byId("map"), places, land, signal);
    byId("plan-geojson").hidden = !(this.#map && places.geographic);
    byId("plan-gpkg").hidden = !this.#map;
    if (this.#isRouted) this.#read("roads", ({ lines }) => this.#map.setRoads(lines));
    signal.addEventListener("abort", () => clearTimeout(this.#timer));
    offerDownloads(link.job, () => this.#chosen);
    this.#listen();
  }

  get #plans() {
    return this.#front.plans;
  }

  get #isRouted() {
    return this.#map && this.#places.haul_by === "road";
  }

  get #axes() {
    return axesOf(this.#places, this.#measures, byId("exposure").querySelector(":checked").value);
  }

  /** Shows the job's own front, and beside it those of the rest of its range. */
  setFronts(fronts) {
    const front = fronts.find(({ own }) => own);
    const before = this.#front;
    [this.#fronts, this.#front] = [fronts, front];
    const alone = front.final && front.size === 1;
    const { x, y } = this.#axes;
    const plotted = [x, y].every(({ value }) => value(front.plans[0]) !== null);
    byId("trade-off").hidden = !plotted || (alone && !this.#link.range.length);
    this.#showPlot();
    const recurring = showRecurring(fronts, this.#names);
    this.#map?.setRecurring(recurring);
    if (front.plans === before?.plans) return;

    const linked = (index) => (front.final && index !== null && front.plans[index] ? index : null);
    this.#chosen = this.#hasMoved
      ? nearestTo(before.plans[this.#chosen], front.plans)
      : (linked(this.#link.chosen) ?? front.recommended);
    this.#kept = linked(this.#link.kept);
    byId("compare").hidden = byId("front-csv").hidden = alone;
    byId("slider").hidden = byId("ends").hidden = alone;
    byId("plan-actions").hidden = !front.final;
    byId("slider").max = front.plans.length;
    if (front.final) this.#showSites(null);
    this.#show();
  }

  #showPlot() {
    const { impact_radius: radius, unit } = this.#places;
    const axes = this.#axes;
    byId("exposure").hidden = !radius;
    showText(
      byId("exposure-note"),
      radius &&
        "The search minimises exposure weighted by nearness, not the headcount: " +
          `a person counts 1 at a site, ½ at ${measure(radius / 2, unit)} ` +
          `and 0 from ${measure(radius, unit)}.`,
    );
    const [left, right] = axes.leftward ? [axes.x, axes.y] : [axes.y, axes.x];
    byId("slider").dir = axes.leftward ? "rtl" : "ltr";
    setText(byId("ends").firstChild, `← ${left.better}`);
    setText(byId("ends").lastChild, `${right.better} →`);
    if (!byId("trade-off").hidden) this.#plot.setFronts(this.#fronts, axes);
  }

  #listen() {
    byId("exposure").onchange = () => this.#showPlot();
    byId("slider").oninput = ({ target }) => this.#choose(target.valueAsNumber - 1);
    byId("to-recommended").onclick = () => {
      this.#choose(this.#front.recommended);
      this.#hasMoved = false;
      byId("slider").focus({ preventScroll: true });
    };
    byId("compare").onclick = () => {
      this.#kept = this.#kept === null ? this.#chosen : null;
      this.#show();
    };
    const step = (event) => {
      const taken = event.target.closest("form, input, .map, .scroller");
      if (taken || event.altKey || event.metaKey || !(event.key in STEPS)) return;
      event.preventDefault();
      this.#choose(this.#chosen + STEPS[event.key] * (this.#axes.leftward ? -1 : 1));
    };
    addEventListener("keydown", step, { signal: this.#signal });
    onSiteRules(() => {
      this.#showSites(this.#details.get(this.#chosen));
      showRecurring(this.#fronts, this.#names);
    }, this.#signal);
  }

  #choose(position) {
    if (!this.#plans[position] || position === this.#chosen) return;
    this.#chosen = position;
    this.#hasMoved = true;
    this.#show();
  }

  /** Shows at once what the front itself says, and the details when they arrive. */
  #show() {
    const { size, final, recommended } = this.#front;
    const [plan, kept] = [this.#plans[this.#chosen], this.#plans[this.#kept]];
    const isRecommended = this.#chosen === recommended;
    const title = `${planName(plan.index)} of ${number(size)}${final ? "" : " so far"}`;
    setText(byId("plan-title"), size === 1 && final ? "The best plan found" : title);
    setText(byId("compare"), kept ? "Stop comparing" : "Compare with another");
    byId("recommended-badge").hidden = !isRecommended || size === 1;
    byId("to-recommended").hidden = isRecommended;
    if (!byId("trade-off").hidden) {
      byId("slider").value = this.#chosen + 1;
      const spoken = `${title}${isRecommended ? ", recommended" : ""}`;
      byId("slider").ariaValueText = `${spoken}; ${this.#plot.describe(plan)}`;
      this.#plot.mark(size > 1 && this.#plans[recommended], plan, kept);
    }
    this.#map?.setPlans(plan, kept, kept && planName(kept.index));
    showChanges(plan, kept, this.#names);
    this.#showFigures();

    clearTimeout(this.#timer);
    byId("sites").ariaBusy = String(final);
    if (final) this.#timer = setTimeout(() => this.#settle(), REST_MS);
    else this.#showSites(null);
  }

  #showSites(detail) {
    showSites(this.#plans[this.#chosen], detail, this.#front.shares, this.#names);
  }

  #showFigures() {
    // A detail also has the figures that the fronts of earlier releases lack.
    const [plan, kept] = [this.#chosen, this.#kept].map((position) => {
      const detail = this.#details.get(position);
      return position === null ? null : { ...this.#plans[position], ...detail, detail };
    });
    const job = { spaced: this.#spaced, byRoad: this.#places.haul_by === "road" };
    showFigures(plan, kept, this.#measures, this.#names, job);
  }

  async #settle() {
    const [chosen, kept] = [this.#chosen, this.#kept];
    // The address changes a moment before the page hears of it.
    if (readAddress().job !== this.#link.job) return;
    history.replaceState(null, "", address({ ...this.#link, chosen, kept }));
    const wanted = [...new Set([chosen, kept ?? chosen])];
    const load = async (index) => [
      index,
      this.#details.get(index) ??
        (await read(`jobs/${this.#link.job}/plans/${index}`, this.#signal)),
    ];
    try {
      const details = new Map(await Promise.all(wanted.map(load)));
      if (chosen !== this.#chosen || kept !== this.#kept) return;
      this.#details = details;
    } catch (error) {
      if (!this.#signal.aborted) showError(error.message);
      return;
    }
    this.#showFigures();
    const detail = this.#details.get(chosen);
    this.#showSites(detail);
    byId("sites").ariaBusy = "false";
    if (!this.#isRouted) return this.#map?.setDiverted(detail);
    this.#read(`plans/${chosen}/routes`, ({ routes }) => {
      if (chosen === this.#chosen) this.#map.setRoutes(detail, routes);
    });
  }

  /** For a part of the job that the rest of the page does not wait for. */
  #read(part, use) {
    const report = (error) => this.#signal.aborted || showError(error.message);
    read(`jobs/${this.#link.job}/${part}`, this.#signal).then(use, report);
  }
}

/** Positions change while the front grows, so a choice follows the plan most like it. */
function nearestTo(plan, plans) {
  const gap = (position) => Math.abs(plans[position].distance - plan.distance);
  return plans.reduce((best, _, position) => (gap(position) < gap(best) ? position : best), 0);
}
