// Painting the map's two layers. `pixel` turns a place into its position on the canvas.

import { colour } from "../common/dom.js";

const LONGEST_LABEL = 24;
const LABELLED_SITES = 30;
const LABELLED_PLACES = 12;

/** An empty canvas of this size, sharp on any screen. */
function cleared(canvas, { width, height }) {
  const [across, down] = [width, height].map((side) => Math.round(side * devicePixelRatio));
  if (canvas.width !== across || canvas.height !== down) {
    Object.assign(canvas, { width: across, height: down });
  }
  const context = canvas.getContext("2d");
  context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  context.clearRect(0, 0, width + 1, height + 1);
  return context;
}

const isNear = ([x, y], { width, height }, margin) =>
  x > -margin && y > -margin && x < width + margin && y < height + margin;

function circle(context, [x, y], radius) {
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
}

/**
 * Gives each client, the heaviest first, a `radius` whose area follows its weight.
 * However many there are, together they cover a modest share of a map of this `area`.
 */
export function sizeClients(clients, area) {
  const heaviest = clients[0]?.weight || 1;
  const shares = clients.reduce((sum, client) => sum + client.weight / heaviest, 0) || 1;
  const most = clients.at(-1)?.weight === heaviest ? 6 : 20; // equal weights need no emphasis
  const largest = Math.min(Math.sqrt((0.03 * area) / shares), 4 + 60 / Math.sqrt(shares), most);
  for (const client of clients) {
    client.radius = Math.max(1, largest * Math.sqrt(client.weight / heaviest));
  }
}

/** The clients and the candidate sites. `area` grows as the map is zoomed. */
export function drawPlaces(canvas, size, pixel, clients, candidates, area) {
  const context = cleared(canvas, size);
  context.fillStyle = colour("place");
  for (const client of clients) {
    const at = pixel(client);
    if (!isNear(at, size, client.radius)) continue;
    circle(context, at, client.radius);
    context.fill();
  }
  const side = Math.max(2, Math.min(4, Math.sqrt(area / candidates.length) / 6));
  context.strokeStyle = colour("candidate");
  for (const candidate of candidates) {
    const [x, y] = pixel(candidate);
    if (isNear([x, y], size, side)) context.strokeRect(x - side / 2, y - side / 2, side, side);
  }
}

/** Writes names beside their points, and leaves out those that find no free room. */
function drawLabels(context, size, taken, labels) {
  Object.assign(context, { textBaseline: "middle", lineJoin: "round", lineWidth: 3 });
  context.strokeStyle = colour("map");
  for (const { id, at: [x, y], gap } of labels) {
    const letters = [...String(id)];
    const text = letters.slice(0, LONGEST_LABEL).join("") + (letters[LONGEST_LABEL] ? "…" : "");
    const { width } = context.measureText(text);
    const centred = Math.max(2, Math.min(x - width / 2, size.width - width - 2));
    const box = [
      [x + gap, y],
      [x - gap - width, y],
      [centred, y - gap - 7],
      [centred, y + gap + 7],
      [x - 4, y - gap - 7],
      [x - width, y - gap - 7],
      [x - width, y + gap + 7],
    ]
      .map(([left, middle]) => [left, middle - 7, left + width, middle + 7])
      .find(
        ([left, top, right, bottom]) =>
          isNear([left, top], size, 0) &&
          isNear([right, bottom], size, 0) &&
          taken.every((it) => right <= it[0] || bottom <= it[1] || left >= it[2] || top >= it[3]),
      );
    if (!box) continue;
    taken.push(box);
    context.strokeText(text, box[0], box[1] + 7);
    context.fillText(text, box[0], box[1] + 7);
  }
}

/** The open sites, those of the kept plan, and the names of the sites and the heaviest clients. */
export function drawPlan(canvas, size, pixel, clients, open, kept) {
  const context = cleared(canvas, size);
  const visible = (places, gap, most = Infinity) => {
    const found = [];
    for (const place of places) {
      if (found.length === most) break;
      const at = pixel(place);
      if (isNear(at, size, 0)) found.push({ id: place.id, at, gap: gap + (place.radius ?? 0) });
    }
    return found;
  };
  const half = open.length > 100 ? 3 : open.length > LABELLED_SITES ? 4 : 6;
  const reach = kept.length ? 2 * half : half;
  const [sites, rings] = [visible(open, reach + 4), visible(kept)];

  Object.assign(context, { strokeStyle: colour("kept"), lineWidth: half / 3 });
  for (const { at } of rings) {
    circle(context, at, reach - 1);
    context.stroke();
  }
  Object.assign(context, { fillStyle: colour("chosen"), strokeStyle: "white", lineWidth: 1.5 });
  for (const { at: [x, y] } of sites) {
    context.fillRect(x - half, y - half, 2 * half, 2 * half);
    context.strokeRect(x - half, y - half, 2 * half, 2 * half);
  }

  const towns = visible(clients, 2, Math.min(LABELLED_PLACES, Math.ceil(size.width / 50)));
  const square = ([x, y], side) => [x - side, y - side, x + side, y + side];
  const taken = [
    ...[...sites, ...rings].map(({ at }) => square(at, reach)),
    ...towns.map(({ at, gap }) => square(at, 0.6 * gap)),
  ];
  Object.assign(context, { font: "600 11px system-ui, sans-serif", fillStyle: colour("chosen") });
  if (sites.length <= LABELLED_SITES) drawLabels(context, size, taken, sites);
  Object.assign(context, { font: "11px system-ui, sans-serif", fillStyle: colour("ink") });
  drawLabels(context, size, taken, towns);
}
