// Places as flat arrays, which can be scanned for every frame even when there are very many.

export class Points {
  /** From a list as the API gives it. One without coordinates has no points. */
  constructor(list, frame) {
    this.coordinates = list?.coordinates ?? [];
    this.ids = list?.ids ?? [];
    this.labels = list?.labels ?? [];
    this.count = this.coordinates.length;
    this.weights = new Float64Array(list?.weights ?? this.count);
    this.x = new Float64Array(this.count);
    this.y = new Float64Array(this.count);
    this.coordinates.forEach((pair, k) => {
      ({ x: this.x[k], y: this.y[k] } = frame.project(pair));
    });
  }

  /** The positions of these ids. As everywhere, an id matches by its text. */
  find(ids) {
    this.positions ??= new Map(this.ids.slice(0, this.count).map((id, k) => [String(id), k]));
    return ids.map((id) => this.positions.get(String(id))).filter((k) => k !== undefined);
  }

  /** What to write beside a point. */
  titleOf(k) {
    return this.labels[k] ?? this.ids[k];
  }

  pixel(k, { scale, left, top }) {
    return [this.x[k] * scale - left, this.y[k] * scale - top];
  }

  /** The point nearest a pixel and its gap, if one is within `reach`. By default of all points. */
  nearest([x, y], { scale, left, top }, reach, among) {
    let [best, least] = [null, reach ** 2];
    for (let i = 0; i < (among?.length ?? this.count); i++) {
      const k = among ? among[i] : i;
      const gap = (this.x[k] * scale - left - x) ** 2 + (this.y[k] * scale - top - y) ** 2;
      if (gap < least) [best, least] = [k, gap];
    }
    return best === null ? null : { k: best, gap: Math.sqrt(least) };
  }

  /**
   * The points in a view, with those that share a square of `side` pixels merged at their mean.
   * So the work of painting depends on the size of the map, and not on the number of points.
   */
  merged({ scale, left, top, width, height }, side) {
    const { x: xs, y: ys, weights, count } = this;
    const across = Math.ceil(width / side);
    // For each square: the number of its points, and the sums of their x, y and weight.
    const sums = new Float64Array(4 * across * Math.ceil(height / side));
    for (let k = 0; k < count; k++) {
      const x = xs[k] * scale - left;
      const y = ys[k] * scale - top;
      if (x < 0 || y < 0 || x >= width || y >= height) continue;
      const at = 4 * (((y / side) | 0) * across + ((x / side) | 0));
      sums[at] += 1;
      sums[at + 1] += x;
      sums[at + 2] += y;
      sums[at + 3] += weights[k];
    }
    const dots = [];
    for (let at = 0; at < sums.length; at += 4) {
      const n = sums[at];
      if (n) dots.push({ x: sums[at + 1] / n, y: sums[at + 2] / n, weight: sums[at + 3] });
    }
    return dots;
  }
}
