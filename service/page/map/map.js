// The map of a plan: what it holds, which part of it shows, and moving about on it.

import { byId, showTip } from "../common/dom.js";
import { drawPlaces, drawPlan, sizeClients } from "./drawing.js";
import { measure, number, planName } from "../common/format.js";
import { extentOf, projectionAround, roundLength } from "./projection.js";

const MARGIN = 30;
const MOST_ZOOM = 4096;
const ZOOM_STEP = 1.6;
const POINTING_RADIUS = 12;
const SCALE_BAR = 120;
// While the view moves, the picture of the places is only shifted. It is redrawn after this rest.
const REST_MS = 100;
const PANS = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] };
const ZOOMS = { "+": ZOOM_STEP, "=": ZOOM_STEP, "-": 1 / ZOOM_STEP };

export class PlanMap {
  #clients;
  #sites;
  #unit;
  #extent;
  #open = [];
  #kept = [];
  #size = null;
  #view;
  #drawn;
  #timer;

  constructor({ clients, facilities, geographic }, signal) {
    const all = facilities.coordinates.concat(clients.coordinates ?? []);
    const project = geographic ? projectionAround(all) : (pair) => pair;
    const placed = ({ ids, coordinates, weights }) =>
      (coordinates ?? []).map(project).map((at, k) => ({ id: ids[k], at, weight: weights?.[k] }));
    this.#clients = placed(clients).sort((a, b) => b.weight - a.weight);
    this.#sites = new Map(placed(facilities).map((site) => [site.id, site]));
    this.#unit = geographic ? "km" : "map units";
    this.#extent = extentOf([...this.#clients, ...this.#sites.values()].map((place) => place.at));
    this.#view = this.#whole();

    const observer = new ResizeObserver(([{ contentRect: { width, height } }]) => {
      this.#size = width ? { width, height } : null;
      this.#drawAll();
    });
    observer.observe(byId("map"));
    signal.addEventListener("abort", () => {
      observer.disconnect();
      this.#size = null;
    });
    this.#listen(signal);
  }

  setPlans(plan, kept) {
    const sitesOf = (ids) => ids.map((id) => this.#sites.get(id));
    this.#open = sitesOf(plan.facilities);
    this.#kept = sitesOf(kept?.facilities ?? []);
    byId("legend-kept").hidden = !kept;
    if (kept) byId("legend-kept").lastChild.textContent = `Open in ${planName(kept.index)}`;
    this.#drawPlan();
  }

  #whole() {
    return { x: this.#extent.x, y: this.#extent.y, zoom: 1 };
  }

  /** Pixels for each unit of length, the same across and down. */
  get #scale() {
    const fit = (side) => (this.#size[side] - 2 * MARGIN) / this.#extent[side];
    return this.#view.zoom * Math.min(fit("width"), fit("height"));
  }

  #toPixel() {
    const [{ width, height }, { x, y }, scale] = [this.#size, this.#view, this.#scale];
    return ({ at }) => [width / 2 + (at[0] - x) * scale, height / 2 - (at[1] - y) * scale];
  }

  #drawAll() {
    if (!this.#size) return;
    const [canvas, sites] = [byId("map-places"), [...this.#sites.values()]];
    const area = this.#size.width * this.#size.height * this.#view.zoom;
    sizeClients(this.#clients, area);
    drawPlaces(canvas, this.#size, this.#toPixel(), this.#clients, sites, area);
    canvas.style.transform = "";
    this.#drawn = this.#view;
    this.#drawPlan();
  }

  #drawPlan() {
    if (!this.#size) return;
    drawPlan(byId("map-plan"), this.#size, this.#toPixel(), this.#clients, this.#open, this.#kept);
    const length = roundLength(SCALE_BAR / this.#scale);
    byId("scale-bar").style.width = `${length * this.#scale}px`;
    byId("scale-bar").textContent = measure(length, this.#unit);
  }

  #moveTo({ x, y, zoom }) {
    const extent = this.#extent;
    const within = (value, middle, span) =>
      Math.max(middle - span / 2, Math.min(middle + span / 2, value));
    x = within(x, extent.x, extent.width);
    y = within(y, extent.y, extent.height);
    this.#view = { x, y, zoom };
    const [left, top] = [(this.#drawn.x - x) * this.#scale, (y - this.#drawn.y) * this.#scale];
    const transform = `translate(${left}px, ${top}px) scale(${zoom / this.#drawn.zoom})`;
    byId("map-places").style.transform = transform;
    byId("map-plan").classList.toggle("zoomed", zoom > 1);
    byId("map-tip").hidden = true;
    this.#drawPlan();
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#drawAll(), REST_MS);
  }

  #pan(right, down) {
    const { x, y, zoom } = this.#view;
    this.#moveTo({ x: x - right / this.#scale, y: y + down / this.#scale, zoom });
  }

  /** Zooms about a pixel, which stays where it is. */
  #zoom(factor, left = this.#size.width / 2, top = this.#size.height / 2) {
    const zoom = Math.max(1, Math.min(MOST_ZOOM, this.#view.zoom * factor));
    const shift = (1 - this.#view.zoom / zoom) / this.#scale;
    const x = this.#view.x + (left - this.#size.width / 2) * shift;
    const y = this.#view.y - (top - this.#size.height / 2) * shift;
    this.#moveTo(zoom === 1 ? this.#whole() : { x, y, zoom });
  }

  /** Names what is under the pointer. An open site goes before anything near it. */
  #point(left, top) {
    const pixel = this.#toPixel();
    const nearest = (places) => {
      let [best, least] = [null, POINTING_RADIUS ** 2];
      for (const place of places) {
        const [x, y] = pixel(place);
        const gap = (x - left) ** 2 + (y - top) ** 2;
        if (gap < least) [best, least] = [place, gap];
      }
      return best;
    };
    const open = nearest(this.#open);
    const place = open ?? nearest([...this.#clients, ...this.#sites.values()]);
    const site = open ? "open site" : "candidate site";
    const about = place?.weight === undefined ? site : `weight ${number(place.weight)}`;
    showTip(byId("map-tip"), place && `${place.id}: ${about}`, left, top);
  }

  #listen(signal) {
    const canvas = byId("map-plan");
    const on = (target, type, act) =>
      target.addEventListener(type, act, { signal, passive: false });
    let grip = null;
    canvas.classList.remove("zoomed");
    on(byId("zoom-in"), "click", () => this.#zoom(ZOOM_STEP));
    on(byId("zoom-out"), "click", () => this.#zoom(1 / ZOOM_STEP));
    on(byId("zoom-fit"), "click", () => this.#moveTo(this.#whole()));
    on(canvas, "dblclick", (event) => this.#zoom(2, event.offsetX, event.offsetY));
    on(canvas, "pointerdown", (event) => {
      grip = event;
      canvas.setPointerCapture(event.pointerId);
      this.#point(event.offsetX, event.offsetY);
    });
    on(canvas, "lostpointercapture", () => (grip = null));
    on(canvas, "pointerleave", (event) => {
      if (event.pointerType === "mouse") byId("map-tip").hidden = true;
    });
    on(canvas, "pointermove", (event) => {
      if (!event.isPrimary) return;
      if (grip) this.#pan(event.clientX - grip.clientX, event.clientY - grip.clientY);
      else this.#point(event.offsetX, event.offsetY);
      grip &&= event;
    });
    // The wheel scrolls the page as usual, until the map has the focus or Ctrl is held.
    on(canvas, "wheel", (event) => {
      if (!event.ctrlKey && document.activeElement !== canvas) return;
      event.preventDefault();
      const turn = Math.max(-1, Math.min(1, -event.deltaY / 100));
      this.#zoom(ZOOM_STEP ** turn, event.offsetX, event.offsetY);
    });
    on(canvas, "keydown", (event) => {
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      if (event.key in PANS) this.#pan(...PANS[event.key]);
      else if (event.key in ZOOMS) this.#zoom(ZOOMS[event.key]);
      else return;
      event.preventDefault();
    });
  }
}
