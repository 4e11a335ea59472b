// Which plan is chosen and which is kept for comparison, and the views that follow them.

import { address } from "../common/address.js";
import { download, read } from "../common/api.js";
import { byId, setText } from "../common/dom.js";
import { showChanges, showFigures } from "./figures.js";
import { measure, number, planName } from "../common/format.js";
import { PlanMap } from "../map/map.js";
import { FrontPlot } from "./plot.js";
import { showSites } from "./sites.js";
import { showError } from "../job/status.js";

// Details are fetched, and the link is rewritten, once the choice has rested for this long.
const REST_MS = 120;
const STEPS = { ArrowLeft: -1, ArrowRight: 1 };

export class Explorer {
  #link;
  #path;
  #signal;
  #places;
  #weight;
  #units;
  #plot;
  #map;
  #front;
  #plans = [];
  #chosen = null;
  #kept = null;
  #hasMoved = false;
  #details = new Map();
  #timer;

  /** For a job that has at least one plan. */
  static async open(link, signal) {
    const [places, first] = await Promise.all(
      ["places", "plans/0"].map((part) => read(`jobs/${link.job}/${part}`, signal)),
    );
    const units = { distance: first.unit, spacing: first.facility_unit };
    return new Explorer(link, signal, places, units);
  }

  constructor(link, signal, places, units) {
    this.#link = link;
    this.#path = `jobs/${link.job}`;
    this.#signal = signal;
    this.#places = places;
    this.#units = units;
    this.#weight = places.clients.weights.reduce((sum, weight) => sum + weight, 0);
    this.#plot = new FrontPlot(units, signal, (position) => {
      this.#choose(position);
      byId("slider").focus({ preventScroll: true });
    });
    this.#map = places.facilities.coordinates && new PlanMap(places, signal);
    byId("where").hidden = !this.#map;
    byId("plan-geojson").hidden = !(this.#map && places.geographic);
    signal.addEventListener("abort", () => clearTimeout(this.#timer));
    this.#listen();
  }

  /** Shows the final front, or a sample of the front so far. */
  setFront(front) {
    const before = this.#plans[this.#chosen];
    const plans = front.front.map((plan, position) => ({
      index: position,
      ...plan,
      average: plan.distance / (this.#weight || 1),
      spacing: plan.dispersion === null ? null : plan.dispersion / this.#places.p,
    }));
    const recommended = plans.findIndex((plan) => plan.index === front.recommended);
    const linked = (index) => (front.final && index !== null && plans[index] ? index : null);
    this.#plans = plans;
    this.#front = {
      size: front.size,
      final: front.final,
      recommended,
      shares: new Map(front.frequency.map(({ facility, share }) => [facility, share])),
    };
    this.#chosen = this.#hasMoved
      ? nearestTo(before, plans)
      : (linked(this.#link.chosen) ?? recommended);
    this.#kept = linked(this.#link.kept);

    const alone = front.final && plans.length === 1;
    byId("explorer").hidden = false;
    byId("trade-off").hidden = alone || plans[0].spacing === null || this.#places.p === 1;
    byId("compare").hidden = byId("front-csv").hidden = alone;
    byId("plan-actions").hidden = !front.final;
    byId("slider").max = plans.length;
    if (!byId("trade-off").hidden) this.#plot.setPlans(plans, recommended);
    if (front.final) showSites(plans[this.#chosen], null, this.#front.shares);
    this.#show();
  }

  #listen() {
    const short = this.#link.job.slice(0, 8);
    const save = (part, name) =>
      download(`${this.#path}/${part}`, name).catch((error) => showError(error.message));
    for (const format of ["csv", "geojson"]) {
      byId(`plan-${format}`).onclick = () => {
        const index = this.#chosen;
        save(`plans/${index}?format=${format}`, `plan-${index + 1}-${short}.${format}`);
      };
    }
    byId("front-csv").onclick = () => save("front?format=csv", `plans-${short}.csv`);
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
      const taken = event.target.closest("form, input, canvas, .scroller");
      if (taken || event.altKey || event.metaKey || !(event.key in STEPS)) return;
      event.preventDefault();
      this.#choose(this.#chosen + STEPS[event.key]);
    };
    addEventListener("keydown", step, { signal: this.#signal });
  }

  #choose(position) {
    if (!this.#plans[position] || position === this.#chosen) return;
    this.#chosen = position;
    this.#hasMoved = true;
    this.#show();
  }

  /** Shows at once what the front itself says, and the details when they arrive. */
  #show() {
    const { size, final, recommended, shares } = this.#front;
    const [plan, kept] = [this.#plans[this.#chosen], this.#plans[this.#kept]];
    const isRecommended = this.#chosen === recommended;
    const title = `${planName(plan.index)} of ${number(size)}${final ? "" : " so far"}`;
    setText(byId("plan-title"), size === 1 && final ? "The best plan found" : title);
    setText(byId("compare"), kept ? "Stop comparing" : "Compare with another");
    byId("recommended-badge").hidden = !isRecommended || size === 1;
    byId("to-recommended").hidden = isRecommended;
    byId("slider").value = this.#chosen + 1;
    byId("slider").ariaValueText =
      `${title}${isRecommended ? ", recommended" : ""}: ` +
      `distance ${measure(plan.average, this.#units.distance)}, ` +
      `spacing ${measure(plan.spacing, this.#units.spacing)}`;
    this.#plot.mark(plan, kept);
    this.#map?.setPlans(plan, kept);
    showChanges(plan, kept);
    this.#showFigures();

    clearTimeout(this.#timer);
    byId("sites").ariaBusy = String(final);
    if (final) this.#timer = setTimeout(() => this.#settle(), REST_MS);
    else showSites(plan, null, shares);
  }

  #showFigures() {
    const [plan, kept] = [this.#chosen, this.#kept].map((position) =>
      position === null ? null : { ...this.#plans[position], detail: this.#details.get(position) },
    );
    showFigures(plan, kept, this.#units, this.#front.final);
  }

  async #settle() {
    const [chosen, kept] = [this.#chosen, this.#kept];
    history.replaceState(null, "", address({ job: this.#link.job, chosen, kept }));
    const wanted = [...new Set([chosen, kept ?? chosen])];
    const load = async (index) => [
      index,
      this.#details.get(index) ?? (await read(`${this.#path}/plans/${index}`, this.#signal)),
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
    showSites(this.#plans[chosen], this.#details.get(chosen), this.#front.shares);
    byId("sites").ariaBusy = "false";
  }
}

/** Positions change while the front grows, so a choice follows the plan most like it. */
function nearestTo(plan, plans) {
  const gap = (position) => Math.abs(plans[position].distance - plan.distance);
  return plans.reduce((best, _, position) => (gap(position) < gap(best) ? position : best), 0);
}
