// Leaflet's part: it pans and zooms a stack of sheets, reports the mouse, and lets the user draw.
import { make } from "./dom.js";
import { View, fitted } from "./view.js";

const MARGIN = 0.2; // of the window's longer side is painted all round it, so that a pan finds no edge
const MOST_MARGIN = 200; // pixels
const REFIT = 40; // pixels; a legend that gains a row must not move the map under the mouse

export class Camera {
  #target = null; // the box that the view was fitted to, until the user moves it
  #fittedSize = [0, 0];
  #fitting = false;
  #painted = null;
  #observer = new ResizeObserver(() => this.#resized());
  stack = make("div", { className: "ic-sheets leaflet-zoom-animated" });

  // `on` has `moved()`, `uncovered()` for a pan past what is painted, `point(pixel)`, `click(pixel)` and `drawn(shape)`.
  constructor(map, on) {
    Object.assign(this, { map, on, container: map.getContainer() });
    Object.assign(this.container, { role: "application", ariaLabel: "Map. The arrow keys move it; plus and minus zoom." });
    map.createPane("network").append(this.stack);
    map.getPane("network").style.zIndex = 350; // over the base map, and under what the user draws
    map.on("movestart zoomstart", () => this.#fitting || (this.#target = null));
    map.on("moveend", on.moved);
    map.on("zoomanim", ({ center, zoom }) => this.#shift(center, zoom));
    map.on("zoom viewreset", () => this.#shift(map.getCenter(), map.getZoom()));
    map.on("drag", () => this.#covered() || on.uncovered());
    map.on("mousemove", ({ containerPoint: { x, y } }) => on.point([x, y]));
    map.on("mouseout dragstart", () => on.point(null));
    map.on("click", ({ containerPoint: { x, y } }) => on.click([x, y]));
    map.on("pm:create", ({ layer }) => {
      const corners = layer.getRadius ? [layer.getLatLng()] : layer.getLatLngs()[0];
      layer.remove();
      on.drawn({ corners: corners.map(({ lng, lat }) => [lng, lat]), radius: layer.getRadius?.() });
    });
    this.#observer.observe(this.container);
  }

  // The view on screen, or null while the map has no room.
  get view() {
    const { x: width, y: height } = this.map.getSize();
    if (!this.net || !width || !height) return null;
    const zoom = this.map.getZoom();
    const corner = this.map.getPixelBounds().min;
    const centre = [corner.x + width / 2, corner.y + height / 2].map((pixel, axis) => pixel / 2 ** zoom - this.net.origin[axis]);
    const margin = Math.min(Math.round(MARGIN * Math.max(width, height)), MOST_MARGIN);
    return new View({ centre, zoom, width, height, margin });
  }

  // A pixel of the window, as one of the view that is painted. The two differ while the map moves.
  toPainted([x, y]) {
    const [now, painted] = [this.view, this.#painted];
    return [painted.x(now.left + x / now.scale), painted.y(now.top + y / now.scale)];
  }

  fit(box) {
    this.#target = box;
    this.#measure();
    const { x: width, y: height } = this.map.getSize();
    this.#fittedSize = [width, height];
    if (!width || !height) return;
    const { centre, zoom } = fitted(this.net, box, width, height);
    const middle = this.map.unproject(centre.map((world, axis) => world + this.net.origin[axis]), 0);
    this.#fitting = true;
    this.map.setView(middle, zoom, { animate: false });
    this.#fitting = false;
  }

  // Lays the stack over the view for which its sheets were painted.
  place(view) {
    this.#painted = view;
    this.stack.style.width = `${view.width + 2 * view.margin}px`;
    this.stack.style.height = `${view.height + 2 * view.margin}px`;
    this.#shift();
  }

  // Starts the drawing of a "Polygon" or a "Circle", or with null ends it.
  draw(shape, color) {
    this.map.pm.disableDraw();
    const [line, pathOptions] = [{ color, weight: 2 }, { color, weight: 2, fillOpacity: 0.1 }];
    const hintlineStyle = { ...line, dashArray: [5, 5] };
    if (shape) this.map.pm.enableDraw(shape, { pathOptions, templineStyle: line, hintlineStyle, snappable: false, tooltips: false });
  }

  close() {
    this.#observer.disconnect();
  }

  #shift(centre, zoom = this.map.getZoom()) {
    const { map } = this;
    const view = this.#painted;
    if (!view) return;
    const corner = centre && map.project(centre, zoom).subtract(map.getSize().divideBy(2)).round();
    const origin = corner ? corner.add(map.layerPointToContainerPoint([0, 0])) : map.getPixelOrigin();
    const pixel = (world, axis) => (world + this.net.origin[axis] - view.margin / view.scale) * 2 ** zoom;
    const [x, y] = [pixel(view.left, 0) - origin.x, pixel(view.top, 1) - origin.y].map(Math.round);
    this.stack.style.transform = `translate3d(${x}px, ${y}px, 0) scale(${2 ** (zoom - view.zoom)})`;
  }

  #covered() {
    return !this.#painted || this.toPainted([0, 0]).every((pixel) => Math.abs(pixel) <= this.#painted.margin);
  }

  #measure() {
    this.map.invalidateSize({ animate: false, pan: false });
  }

  #resized() {
    const { clientWidth: width, clientHeight: height } = this.container;
    if (!width || !height) return;
    const changed = width !== this.#fittedSize[0] || Math.abs(height - this.#fittedSize[1]) > REFIT;
    if (this.#target && changed) this.fit(this.#target);
    else this.#measure();
    this.on.moved();
  }
}
