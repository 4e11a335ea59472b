// How coordinates lie on a Leaflet map: degrees in Web Mercator, and planar ones as they are.

const EARTH_RADIUS_KM = 6371.0088;
const RADIANS = Math.PI / 180;
const RING_CORNERS = 72;

/** The same meridian as `lon`, written as near to `middle` as it can be. */
export const unwrapped = (lon, middle) => lon - 360 * Math.round((lon - middle) / 360);

function meanLongitude(coordinates) {
  let [east, north] = [0, 0];
  for (const [lon] of coordinates) {
    east += Math.sin(lon * RADIANS);
    north += Math.cos(lon * RADIANS);
  }
  return Math.atan2(east, north) / RADIANS;
}

const bearings = (count) => Array.from({ length: count }, (_, k) => (2 * Math.PI * k) / count);

/** Where one gets to on the sphere, as longitude and latitude. */
function destination([lon, lat], km, bearing) {
  const [arc, from] = [km / EARTH_RADIUS_KM, lat * RADIANS];
  const rise = Math.sin(from) * Math.cos(arc) + Math.cos(from) * Math.sin(arc) * Math.cos(bearing);
  const turn = Math.atan2(
    Math.sin(bearing) * Math.sin(arc) * Math.cos(from),
    Math.cos(arc) - Math.sin(from) * rise,
  );
  return [lon + turn / RADIANS, Math.asin(rise) / RADIANS];
}

export class Frame {
  /** Longitudes are kept near those of `coordinates`, so the 180th meridian splits nothing. */
  constructor(geographic, coordinates) {
    this.geographic = geographic;
    this.crs = geographic ? L.CRS.EPSG3857 : L.CRS.Simple;
    this.middle = geographic ? meanLongitude(coordinates) : 0;
    this.latLng = ([x, y]) => L.latLng(y, geographic ? unwrapped(x, this.middle) : x);
    this.bounds = L.latLngBounds([]);
    for (const pair of coordinates) this.bounds.extend(this.latLng(pair));
  }

  /** A pair's pixel at zoom 0. At any other zoom it is a multiple of that. */
  project(pair) {
    return this.crs.latLngToPoint(this.latLng(pair), 0);
  }

  /** In kilometres, or in the coordinates' own unit. */
  distance(from, to) {
    return this.crs.distance(from, to) / (this.geographic ? 1000 : 1);
  }

  /** The corners of the outline at `radius` from a pair, as pixels at zoom 0. */
  ring(pair, radius, metric) {
    const { lng: x, lat: y } = this.latLng(pair);
    const corner = (turn) =>
      metric === "haversine"
        ? destination([x, y], radius, turn)
        : [x + radius * Math.sin(turn), y + radius * Math.cos(turn)];
    return bearings(metric === "manhattan" ? 4 : RING_CORNERS)
      .map(corner)
      .map(([lng, lat]) => this.crs.latLngToPoint({ lat, lng }, 0));
  }
}
