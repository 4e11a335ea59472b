// Polygons that are projected once, and traced with no more corners than the view can show.

const FINEST_PIXELS = 0.4;
const OVERHANG = 4;

export class Polygon {
  #rings;
  #project;
  #projected = null;

  /** `project` gives a pair's pixel at zoom 0. It must keep the order of each coordinate. */
  constructor(rings, project) {
    [this.#rings, this.#project] = [rings, project];
    let [left, bottom, right, top] = [Infinity, Infinity, -Infinity, -Infinity];
    for (const pair of rings[0]) {
      left = Math.min(left, pair[0]);
      right = Math.max(right, pair[0]);
      bottom = Math.min(bottom, pair[1]);
      top = Math.max(top, pair[1]);
    }
    this.box = L.bounds(project([left, bottom]), project([right, top]));
  }

  /** Whether the two have much the same box. */
  resembles({ box }) {
    const slack = this.box.min.distanceTo(this.box.max) / 10;
    return ["min", "max"].every((corner) => box[corner].distanceTo(this.box[corner]) < slack);
  }

  /** Adds the part of it that is in the view to the context's path. */
  trace(context, { scale, left, top, width, height }) {
    const [near, far] = [
      [left, top],
      [left + width, top + height],
    ];
    const margin = L.point(OVERHANG, OVERHANG);
    const corners = [L.point(near).subtract(margin), L.point(far).add(margin)];
    const view = L.bounds(corners.map((corner) => corner.divideBy(scale)));
    if (!this.box.intersects(view)) return;
    this.#projected ??= this.#rings.map((ring) => ring.map(this.#project));
    for (const ring of this.#projected) {
      const shown = L.LineUtil.simplify(L.PolyUtil.clipPolygon(ring, view), FINEST_PIXELS / scale);
      shown.forEach(({ x, y }, k) =>
        context[k ? "lineTo" : "moveTo"](x * scale - left, y * scale - top),
      );
      context.closePath();
    }
  }
}
