// Roads, and the routes that a plan's waste takes.

import { colour } from "../common/dom.js";

const ROUTE_COLOURS = 4;
const THINNEST = 1;
const WIDEST = 7;

/** A line's corners as pixels at zoom 0, projected once. */
export const projected = (coordinates, frame) => coordinates.map((pair) => frame.project(pair));

function trace(context, { scale, left, top }, corners) {
  corners.forEach(({ x, y }, k) =>
    context[k ? "lineTo" : "moveTo"](x * scale - left, y * scale - top),
  );
}

export function drawRoads(context, view, lines) {
  context.save();
  context.beginPath();
  for (const corners of lines) trace(context, view, corners);
  Object.assign(context, { strokeStyle: colour("road"), lineWidth: 0.7 });
  context.stroke();
  context.restore();
}

/** Each has `corners`, a `demand` and its `site`'s number. One that is `off_road` is dashed. */
export function drawRoutes(context, view, routes) {
  const most = routes.reduce((greatest, { demand }) => Math.max(greatest, demand), 0) || 1;
  context.lineJoin = "round";
  for (const { corners, demand, site, off_road } of routes) {
    const width = Math.max(THINNEST, WIDEST * Math.sqrt(demand / most)) * (off_road ? 0.6 : 1);
    Object.assign(context, {
      strokeStyle: colour(`route-${site % ROUTE_COLOURS}`),
      lineWidth: width,
      lineCap: off_road ? "butt" : "round",
    });
    context.setLineDash(off_road ? [3, 2] : []);
    context.beginPath();
    trace(context, view, corners);
    context.stroke();
  }
}
