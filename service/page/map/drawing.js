// Painting the map's two canvases: the ground with all places, and the marks of a plan and of the rules.

import { colour } from "../common/dom.js";
import { Labels } from "./labels.js";

const WORLD_PIXELS = 256;
const MERGED_PIXELS = 4;
const LABELLED_SITES = 30;
const LABELLED_PLACES = 12;
const LABEL_GAP = 45;
const LEAST_SPAN = 120;

const shows = ([x, y], { width, height }) => x > 0 && y > 0 && x < width && y < height;

function circle(context, x, y, radius) {
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
}

/**
 * The radius of a dot for each weight, so that its area follows the weight.
 * However many dots there are, together they cover a modest share of their extent.
 */
function sizing(dots) {
  const heaviest = dots.reduce((most, dot) => Math.max(most, dot.weight), 0) || 1;
  const shares = dots.reduce((sum, dot) => sum + dot.weight / heaviest, 0) || 1;
  const most = dots.every((dot) => dot.weight === heaviest) ? 6 : 16; // equals need no emphasis
  const span = (axis) => {
    const [low, high] = [Math.min, Math.max].map((pick) =>
      dots.reduce((end, dot) => pick(end, dot[axis]), dots[0]?.[axis] ?? 0),
    );
    return Math.max(high - low, LEAST_SPAN);
  };
  const crowded = Math.sqrt((0.02 * span("x") * span("y")) / shares);
  const largest = Math.min(crowded, 3 + 40 / Math.sqrt(shares), most);
  const least = dots.length > 500 ? 0.5 : 1.2;
  return (weight) => Math.max(least, largest * Math.sqrt(weight / heaviest));
}

function paint(context, view, polygons, fill, stroke) {
  context.beginPath();
  for (const polygon of polygons) polygon.trace(context, view);
  Object.assign(context, {
    fillStyle: colour(fill),
    strokeStyle: colour(stroke),
    lineJoin: "round",
  });
  if (fill) context.fill("evenodd");
  if (stroke) context.stroke();
}

/** A view across the 180th meridian sees the next turn round the globe as well. */
export function drawCountries(context, view, countries) {
  for (const turn of [-1, 0, 1]) {
    const left = view.left + turn * WORLD_PIXELS * view.scale;
    paint(context, { ...view, left }, countries, "map", "border");
  }
}

export function drawLand(context, view, { area, excluded }) {
  paint(context, view, area, "eligible", null);
  paint(context, view, excluded, "excluded", null);
  paint(context, view, area, null, "outline");
}

/** Paints the clients and the candidate sites, and gives the radius for a client's weight. */
export function drawPlaces(context, view, clients, sites) {
  const candidates = sites.merged(view, MERGED_PIXELS - 1);
  const side = Math.min(4, Math.sqrt((view.width * view.height) / candidates.length) / 8);
  context.strokeStyle = context.fillStyle = colour("candidate");
  for (const { x, y } of candidates) {
    if (side < 3) context.fillRect(x - 0.5, y - 0.5, 1, 1);
    else context.strokeRect(x - side / 2, y - side / 2, side, side);
  }
  const dots = clients.merged(view, MERGED_PIXELS);
  const radiusOf = sizing(dots);
  context.fillStyle = colour("place");
  for (const { x, y, weight } of dots) {
    const radius = radiusOf(weight);
    if (radius < 1.5) {
      // At this size a square of the same area looks alike, and is much quicker.
      context.fillRect(x - 0.89 * radius, y - 0.89 * radius, 1.77 * radius, 1.77 * radius);
    } else {
      circle(context, x, y, radius);
      context.fill();
    }
  }
  return radiusOf;
}

/** Outlines, each a list of pixels. */
export function drawRings(context, rings) {
  context.beginPath();
  for (const ring of rings) {
    ring.forEach(([x, y], k) => (k ? context.lineTo(x, y) : context.moveTo(x, y)));
    context.closePath();
  }
  Object.assign(context, { fillStyle: colour("reach"), strokeStyle: colour("chosen") });
  context.fill();
  context.stroke();
}

function square(context, x, y, half, fill) {
  Object.assign(context, { fillStyle: colour(fill), strokeStyle: "white", lineWidth: 1.5 });
  context.fillRect(x - half, y - half, 2 * half, 2 * half);
  context.strokeRect(x - half, y - half, 2 * half, 2 * half);
}

function cross(context, x, y, half, ink) {
  Object.assign(context, { strokeStyle: colour(ink), lineWidth: 0.4 * half });
  context.beginPath();
  for (const lean of [-half, half]) {
    context.moveTo(x - half, y - lean);
    context.lineTo(x + half, y + lean);
  }
  context.stroke();
}

// In the order of painting. Each differs in shape or size as well as in colour.
const MARKS = {
  rejected: (context, x, y) => cross(context, x, y, 3, "error"),
  recurring(context, x, y) {
    Object.assign(context, { strokeStyle: colour("recurring"), lineWidth: 2 });
    circle(context, x, y, 3.5);
    context.stroke();
  },
  kept(context, x, y, half) {
    Object.assign(context, { strokeStyle: colour("kept"), lineWidth: half / 3 });
    circle(context, x, y, 2 * half - 1);
    context.stroke();
  },
  existing(context, x, y, half) {
    context.save();
    context.translate(x, y);
    context.rotate(Math.PI / 4);
    square(context, 0, 0, half, "ink");
    context.restore();
  },
  open: (context, x, y, half) => square(context, x, y, half, "chosen"),
  required(context, x, y, half) {
    Object.assign(context, { strokeStyle: colour("recommended"), lineWidth: 2.5 });
    context.strokeRect(x - half - 3, y - half - 3, 2 * half + 6, 2 * half + 6);
  },
  excluded: (context, x, y, half) => cross(context, x, y, half, "ink"),
};

/** The first few places that are not close to an earlier one. */
function spreadOut(places, most) {
  const taken = [];
  for (const place of places) {
    if (taken.length === most) break;
    const apart = ({ at: [x, y] }) => Math.hypot(x - place.at[0], y - place.at[1]) > LABEL_GAP;
    if (taken.every(apart)) taken.push(place);
  }
  return taken;
}

/** `marked` has sites for each kind of mark, and `towns` the heaviest first: `{id, at, radius}`. */
export function drawMarks(context, view, marked, towns) {
  const count = marked.open.length;
  const half = count > 100 ? 3 : count > LABELLED_SITES ? 4 : 5;
  const reach = marked.kept.length ? 2 * half : half + 1;
  const inView = (places) => places.filter(({ at }) => shows(at, view));
  const labels = new Labels(context, view);
  for (const [kind, mark] of Object.entries(MARKS)) {
    for (const { at } of inView(marked[kind])) {
      mark(context, ...at, half);
      if (kind !== "rejected" && kind !== "recurring") labels.keepClear(at, reach);
    }
  }
  const named = spreadOut(inView(towns), Math.min(LABELLED_PLACES, Math.ceil(view.width / 90)));
  for (const { at, radius } of named) labels.keepClear(at, 0.6 * radius + 1);
  for (const [kind, ink] of [
    ["open", "chosen"],
    ["existing", "ink"],
  ]) {
    const sites = inView(marked[kind]);
    if (sites.length > LABELLED_SITES) continue;
    for (const { id, at } of sites) labels.write(id, at, reach + 4, ink, 600);
  }
  for (const { id, at, radius } of named) labels.write(id, at, radius + 2, "ink", 400);
}
