// A Leaflet map that fits some bounds, with its buttons and its scale bar.

import { element } from "../common/dom.js";
import { measure } from "../common/format.js";

const FIT = { padding: [22, 22], animate: false };
const SCALE_BAR = 110;
const ZOOMS_OUT = 4;
const ZOOMS_IN = 12;
// Where the user had moved to. A revision has the same bounds as its parent, and opens there.
let last = null;

/** The longest of 1, 2 or 5 times a power of ten that is at most `length`. */
function roundLength(length) {
  const power = 10 ** Math.floor(Math.log10(length));
  return power * ([5, 2].find((step) => step * power <= length) ?? 1);
}

function addControl(map, position, node) {
  L.DomEvent.disableClickPropagation(node);
  Object.assign(L.control({ position }), { onAdd: () => node }).addTo(map);
}

function addScaleBar(map, frame) {
  const bar = element("p", { className: "scale-bar" });
  addControl(map, "bottomleft", bar);
  map.on("moveend", () => {
    const middle = map.project(map.getCenter());
    const perPixel = frame.distance(map.unproject(middle), map.unproject(middle.add([1, 0])));
    const length = roundLength(SCALE_BAR * perPixel);
    bar.style.width = `${length / perPixel}px`;
    bar.textContent = measure(length, frame.geographic ? "km" : "map units");
  });
}

/** The holder must be showing. */
export function openView(holder, frame, signal) {
  const { bounds: given, geographic } = frame;
  const lone = given.getSouthWest().equals(given.getNorthEast());
  const { lat, lng } = given.getCenter();
  const half = geographic ? 0.05 : 1;
  const bounds = lone ? L.latLngBounds([lat - half, lng - half], [lat + half, lng + half]) : given;
  const map = L.map(holder, {
    crs: frame.crs,
    minZoom: -64,
    maxZoom: 64,
    zoomSnap: 0,
    zoomControl: false,
    scrollWheelZoom: false,
    trackResize: false,
    // Leaflet finishes an animated zoom on a timer, which fails if the map has gone by then.
    zoomAnimation: false,
  });
  map.attributionControl.setPrefix(false);
  addScaleBar(map, frame);

  let fitted = true;
  function fit() {
    map.fitBounds(bounds, FIT);
    fitted = true;
  }
  fit();
  map.options.minZoom = Math.max(map.getZoom() - ZOOMS_OUT, geographic ? 0 : -Infinity);
  map.options.maxZoom = Math.min(map.getZoom() + ZOOMS_IN, geographic ? 20 : Infinity);
  map.on("movestart", () => (fitted = false));
  if (last?.bounds.equals(bounds)) map.setView(last.center, last.zoom, { animate: false });

  const button = (text, ariaLabel, onclick) =>
    element("button", { type: "button", ariaLabel, onclick }, text);
  const buttons = [
    button("+", "Zoom in", () => map.zoomIn()),
    button("−", "Zoom out", () => map.zoomOut()),
    button("Fit", "Fit the whole map", fit),
  ];
  addControl(map, "topright", element("div", { className: "zoom" }, ...buttons));
  // The wheel scrolls the page as usual, until the map has the focus.
  map.on("focus", () => map.scrollWheelZoom.enable());
  map.on("blur", () => map.scrollWheelZoom.disable());

  const observer = new ResizeObserver(([{ contentRect: { width } }]) => {
    if (!width || map.getSize().equals([holder.clientWidth, holder.clientHeight])) return;
    const refit = fitted;
    map.invalidateSize();
    if (refit) fit();
  });
  observer.observe(holder);
  signal.addEventListener("abort", () => {
    last = fitted ? null : { bounds, center: map.getCenter(), zoom: map.getZoom() };
    observer.disconnect();
    map.remove();
  });
  return map;
}
