// A canvas that lies on the map. Leaflet shifts it during a drag; it is painted afterwards.

import { element } from "../common/dom.js";

/** What shows, and `margin` pixels round it: a point is at `scale * point - (left, top)`. */
export function viewOf(map, margin = 0) {
  const corner = map.getPixelOrigin().add(map.containerPointToLayerPoint([-margin, -margin]));
  const { x: width, y: height } = map.getSize().add([2 * margin, 2 * margin]);
  return { scale: 2 ** map.getZoom(), left: corner.x, top: corner.y, width, height };
}

/** Calls `paint(context, view)` whenever the view changes, and gives a function that does so now. */
export function addOverlay(map, className, margin, paint) {
  const canvas = map.getPane("overlayPane").appendChild(element("canvas", { className }));
  let painted;

  function repaint() {
    const view = viewOf(map, margin);
    const { width, height } = view;
    const [across, down] = [width, height].map((side) => Math.round(side * devicePixelRatio));
    if (canvas.width !== across || canvas.height !== down) {
      Object.assign(canvas, { width: across, height: down });
    }
    Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
    L.DomUtil.setPosition(canvas, map.containerPointToLayerPoint([-margin, -margin]));
    const context = canvas.getContext("2d");
    context.reset();
    context.scale(devicePixelRatio, devicePixelRatio);
    paint(context, view);
    painted = place();
  }
  const place = () => JSON.stringify([viewOf(map, margin), map.getPixelOrigin()]);
  map.on("zoom moveend", () => place() === painted || repaint());
  repaint();
  return repaint;
}
