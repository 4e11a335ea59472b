// Coordinates as points on a flat map, with the same scale in both directions.

const EARTH_RADIUS_KM = 6371.0088;
const RADIANS = Math.PI / 180;

const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

function direction([longitude, latitude]) {
  const [lon, lat] = [longitude * RADIANS, latitude * RADIANS];
  return [Math.cos(lat) * Math.cos(lon), Math.cos(lat) * Math.sin(lon), Math.sin(lat)];
}

/**
 * The azimuthal equidistant projection about the middle of `coordinates`, in kilometres.
 * It works on directions in space, so the 180th meridian and the poles are nothing special.
 */
export function projectionAround(coordinates) {
  const [x, y, z] = coordinates
    .map(direction)
    .reduce((sum, next) => sum.map((part, axis) => part + next[axis]));
  const [lon, lat] = [Math.atan2(y, x) / RADIANS, Math.atan2(z, Math.hypot(x, y)) / RADIANS];
  const axes = [[lon + 90, 0], [lon, lat + 90], [lon, lat]].map(direction);
  return (pair) => {
    const towards = direction(pair);
    const [east, north, up] = axes.map((axis) => dot(axis, towards));
    const aside = Math.hypot(east, north);
    const stretch = aside && (EARTH_RADIUS_KM * Math.atan2(aside, up)) / aside;
    return [east * stretch, north * stretch];
  };
}

/** The middle and the size of the box around some points. A lone point gets a size of 1. */
export function extentOf(points) {
  const [[left, right], [bottom, top]] = [0, 1].map((axis) => [
    points.reduce((least, point) => Math.min(least, point[axis]), Infinity),
    points.reduce((most, point) => Math.max(most, point[axis]), -Infinity),
  ]);
  const [width, height] = [right - left, top - bottom];
  return { x: left + width / 2, y: bottom + height / 2, width: width || (height ? 0 : 1), height };
}

/** The longest of 1, 2 or 5 times a power of ten that is at most `length`. */
export function roundLength(length) {
  const power = 10 ** Math.floor(Math.log10(length));
  return power * ([5, 2].find((step) => step * power <= length) ?? 1);
}
