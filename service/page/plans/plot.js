// The front as a plot. Markers are elements above the canvas, so choosing a plan redraws nothing.

import { byId, colour, element, showTip } from "../common/dom.js";
import { counted, measure, number, planName } from "../common/format.js";
import uPlot from "../vendor/uplot-1.6.32/uPlot.esm.js";

const MOST_DOTS = 600;
const TICK_DIGITS = 12;

function padded(_, low, high) {
  const margin = 0.07 * (high - low) || 0.05 * Math.abs(high) || 1;
  return [low - margin, high + margin];
}

function options() {
  const axis = {
    stroke: colour("muted"),
    font: "12px system-ui, sans-serif",
    grid: { stroke: colour("grid"), width: 1 },
    ticks: { show: false },
    values: (_, ticks) => ticks.map((tick) => number(tick, TICK_DIGITS)),
  };
  const widthOf = (_, labels) => 14 + 7.5 * Math.max(2, ...(labels ?? []).map((it) => it.length));
  const spaceFor = (_, __, ___, high) => 40 + 8 * number(high).length;
  const points = {
    show: (chart) => chart.data[0].length <= MOST_DOTS,
    size: 6,
    width: 0,
    fill: colour("accent"),
  };
  return {
    width: 0,
    height: 0,
    padding: [10, 10, 0, 0],
    legend: { show: false },
    cursor: { show: false },
    scales: { x: { time: false, range: padded }, y: { range: padded } },
    axes: [
      { ...axis, size: 24, space: spaceFor },
      { ...axis, size: widthOf, space: 40 },
    ],
    series: [{}, { stroke: colour("front"), width: 2, points }],
  };
}

export class FrontPlot {
  #units;
  #chart;
  #plans = [];
  #marked = {};
  #markers = {};
  #tip = element("p", { className: "tip", hidden: true });

  constructor(units, signal, onChoose) {
    const holder = byId("plot");
    const unit = (name) => `(${units[name] ?? "your units"})`;
    byId("y-title").textContent = `↑ Average distance from a place to a site ${unit("distance")}`;
    byId("x-title").textContent = `Average spacing between sites ${unit("spacing")} →`;
    this.#units = units;
    const hooks = { draw: [() => this.#placeMarkers()] };
    this.#chart = new uPlot({ ...options(), hooks }, [[], []], holder);
    const { over } = this.#chart;
    for (const kind of ["recommended", "kept", "chosen", "pointed"]) {
      const marker = element("div", { className: `marker ${kind}`, hidden: true }, element("span"));
      this.#markers[kind] = over.appendChild(marker);
    }
    over.append(this.#tip);

    over.onmousedown = (event) => event.preventDefault(); // or the click would take the focus
    over.onpointerdown = over.onpointermove = (event) => {
      const position = this.#nearest(event.offsetX, event.offsetY);
      if (event.buttons === 1) onChoose(position);
      this.#point(event.buttons ? null : this.#plans[position]);
    };
    over.onpointerleave = () => this.#point(null);

    const observer = new ResizeObserver(([{ contentRect: { width, height } }]) => {
      if (width) this.#chart.setSize({ width, height });
    });
    observer.observe(holder);
    signal.addEventListener("abort", () => {
      observer.disconnect();
      this.#chart.destroy();
    });
  }

  /** Plans by falling distance, and so by rising spacing. */
  setPlans(plans, recommended) {
    this.#plans = plans;
    this.#marked = { recommended: plans[recommended] };
    this.#tip.hidden = true;
    this.#chart.setData([plans.map((plan) => plan.spacing), plans.map((plan) => plan.average)]);
    byId("plot").ariaLabel =
      `Plot of ${counted(plans.length, "plan")}, from ${this.#describe(plans[0])} ` +
      `to ${this.#describe(plans.at(-1))}. The slider that follows chooses one.`;
  }

  mark(chosen, kept) {
    Object.assign(this.#marked, { chosen, kept });
    this.#placeMarkers();
  }

  #describe({ average, spacing }) {
    const distance = measure(average, this.#units.distance);
    return `distance ${distance}, spacing ${measure(spacing, this.#units.spacing)}`;
  }

  #pixel(plan) {
    return [this.#chart.valToPos(plan.spacing, "x"), this.#chart.valToPos(plan.average, "y")];
  }

  #nearest(x, y) {
    let [best, least] = [0, Infinity];
    this.#plans.forEach((plan, position) => {
      const [left, top] = this.#pixel(plan);
      const gap = (left - x) ** 2 + (top - y) ** 2;
      if (gap < least) [best, least] = [position, gap];
    });
    return best;
  }

  #point(plan) {
    this.#marked.pointed = plan;
    this.#placeMarkers();
    this.#tip.hidden = !plan;
    if (!plan) return;
    showTip(this.#tip, `${planName(plan.index)}: ${this.#describe(plan)}`, ...this.#pixel(plan));
  }

  #placeMarkers() {
    for (const [kind, marker] of Object.entries(this.#markers)) {
      const plan = this.#marked[kind];
      marker.hidden = !plan;
      if (!plan) continue;
      const [left, top] = this.#pixel(plan);
      const labels = { recommended: "Recommended", kept: planName(plan.index) };
      marker.style.translate = `${left}px ${top}px`;
      marker.firstChild.textContent = labels[kind] ?? "";
      const roomRight = this.#chart.bbox.width / uPlot.pxRatio - left;
      marker.classList.toggle("leftward", kind === "kept" ? left > 90 : roomRight < 110);
    }
  }
}
