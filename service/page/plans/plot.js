// Fronts as a plot: a dot for each plan, and no line, since nothing lies between two plans.
// Markers are elements above the canvas, so choosing a plan redraws nothing.

import { byId, colour, element, setText, showTip } from "../common/dom.js";
import { counted, number, planName } from "../common/format.js";
import uPlot from "../vendor/uplot-1.6.32/uPlot.esm.js";

const TICK_DIGITS = 12;

function padded(_, low, high) {
  const margin = 0.07 * (high - low) || 0.05 * Math.abs(high) || 1;
  return [low - margin, high + margin];
}

/** uPlot draws the axes. Its own series would all have to share their values of x. */
function options() {
  const axis = {
    stroke: colour("muted"),
    font: "12px system-ui, sans-serif",
    grid: { stroke: colour("grid"), width: 1 },
    ticks: { show: false },
    values: (_, ticks) => ticks.map((tick) => (tick < 0 ? "" : number(tick + 0, TICK_DIGITS))),
  };
  const widthOf = (_, labels) => 14 + 7.5 * Math.max(2, ...(labels ?? []).map((it) => it.length));
  const spaceFor = (_, __, ___, high) => 24 + 8 * number(high).length;
  return {
    width: 0,
    height: 0,
    padding: [10, 14, 0, 0],
    legend: { show: false },
    cursor: { show: false },
    scales: { x: { time: false, range: padded }, y: { range: padded } },
    axes: [
      { ...axis, size: 24, space: spaceFor },
      { ...axis, size: widthOf, space: 36 },
    ],
    series: [{}, { paths: () => null, points: { show: false } }],
  };
}

const titleOf = ({ label, unit, counts_people }) =>
  `${label}${counts_people ? "" : ` (${unit ?? "your units"})`}`;

export class FrontPlot {
  #axes;
  #chart;
  #fronts = [];
  #marked = {};
  #markers = {};
  #tip = element("p", { className: "tip", hidden: true });

  /** `onChoose` gets a front and a position in it. */
  constructor(signal, onChoose) {
    const holder = byId("plot");
    const hooks = { draw: [() => this.#drawDots(), () => this.#placeMarkers()] };
    this.#chart = new uPlot({ ...options(), hooks }, [[], []], holder);
    const { over } = this.#chart;
    for (const kind of ["recommended", "kept", "chosen", "pointed"]) {
      const marker = element("div", { className: `marker ${kind}`, hidden: true }, element("span"));
      this.#markers[kind] = over.appendChild(marker);
    }
    over.append(this.#tip);

    over.onmousedown = (event) => event.preventDefault(); // or the click would take the focus
    over.onpointerdown = over.onpointermove = (event) => {
      // A drag stays on the job's own front.
      const dragging = event.buttons === 1 && event.type === "pointermove";
      const fronts = this.#fronts.filter(({ own }) => own || !dragging);
      const [front, position] = this.#nearest(fronts, event.offsetX, event.offsetY);
      if (event.buttons === 1) onChoose(front, position);
      this.#point(event.buttons ? null : front.plans[position], front.name);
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

  /** Each front has `plans`, a `colour` and perhaps a `name`. One is the job's `own`. */
  setFronts(fronts, axes) {
    [this.#fronts, this.#axes] = [fronts, axes];
    this.#tip.hidden = true;
    setText(byId("y-title"), `↑ ${titleOf(axes.y)}`);
    setText(byId("x-title"), `${titleOf(axes.x)} →`);
    const all = fronts.flatMap(({ plans }) => plans);
    const extent = ({ value }) =>
      [Math.min, Math.max].map((pick) => all.map(value).reduce((a, b) => pick(a, b)));
    const [low, high] = extent(axes.y);
    // From 0, so that those whom no plan spares are seen.
    this.#chart.setData([extent(axes.x), [axes.y.counts_people ? 0 : low, high]]);
    const { plans } = fronts.find(({ own }) => own);
    byId("plot").ariaLabel =
      `Plot of ${counted(plans.length, "plan")}, from ${this.describe(plans[0])} ` +
      `to ${this.describe(plans.at(-1))}. The slider that follows chooses one.`;
  }

  mark(recommended, chosen, kept) {
    Object.assign(this.#marked, { recommended, chosen, kept });
    this.#placeMarkers();
  }

  describe(plan) {
    const { x, y } = this.#axes;
    return [y, x].map((it) => `${it.label.toLowerCase()}: ${it.text(plan)}`).join("; ");
  }

  #pixel(plan, onCanvas = false) {
    return ["x", "y"].map((it) => this.#chart.valToPos(this.#axes[it].value(plan), it, onCanvas));
  }

  #drawDots() {
    const { ctx } = this.#chart;
    ctx.save();
    for (const { plans, colour: fill, own } of this.#fronts.toSorted((a, b) => a.own - b.own)) {
      const radius = (plans.length > 600 ? 1.5 : plans.length > 60 ? 2.5 : 3.5) * uPlot.pxRatio;
      Object.assign(ctx, { fillStyle: fill, globalAlpha: own ? 1 : 0.6 });
      for (const plan of plans) {
        ctx.beginPath();
        ctx.arc(...this.#pixel(plan, true), radius, 0, 2 * Math.PI);
        ctx.fill();
      }
    }
    ctx.restore();
  }

  #nearest(fronts, x, y) {
    let [best, least] = [null, Infinity];
    for (const front of fronts) {
      front.plans.forEach((plan, position) => {
        const [left, top] = this.#pixel(plan);
        const gap = (left - x) ** 2 + (top - y) ** 2;
        if (gap < least) [best, least] = [[front, position], gap];
      });
    }
    return best;
  }

  #point(plan, frontName) {
    this.#marked.pointed = plan;
    this.#placeMarkers();
    this.#tip.hidden = !plan;
    if (!plan) return;
    const name = [frontName, planName(plan.index)].filter(Boolean).join(", ");
    showTip(this.#tip, `${name} – ${this.describe(plan)}`, ...this.#pixel(plan));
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
