// The menu of base maps. Nothing is asked of another server until the user chooses one.
import { make, menu } from "./dom.js";

const FADED = 0.7; // so that the network stands out

export class BaseMap {
  #layer = null;
  #remark = make("small", { role: "status" });
  shown = null; // the chosen base map, once a tile of it has arrived

  // Each of the `choices` has a `name`, a `url`, a `credit`, a `maxZoom`, and `hasNames` if it names the towns.
  constructor(map, choices, changed) {
    Object.assign(this, { map, changed });
    const name = `ic-base-${Math.random()}`;
    const options = [null, ...choices].map((choice) => {
      const radio = make("input", { type: "radio", name, checked: !choice, onchange: () => this.choose(choice) });
      return make("label", {}, radio, choice?.name ?? "Outlines");
    });
    this.element = menu("layers", "Base map", ...options, this.#remark);
    this.choose(null);
  }

  choose(choice) {
    this.#layer?.off("tileload tileerror").remove();
    this.#layer = null;
    this.#remark.textContent = "Streets and satellite pictures come from the internet, whose servers see where you look.";
    this.#show(null);
    if (!choice) return void (this.element.querySelector("input").checked = true);
    const options = { maxZoom: 20, maxNativeZoom: choice.maxZoom, opacity: FADED, crossOrigin: true, noWrap: true };
    this.#layer = window.L.tileLayer(choice.url, options).addTo(this.map);
    this.#layer.on("tileload", () => this.#show(choice));
    this.#layer.on("tileerror", () => {
      if (!this.shown) this.#remark.textContent = "This base map cannot be reached. Is there a connection to the internet?";
    });
  }

  // The tiles as they are on screen, on a canvas.
  picture() {
    if (!this.shown) return null;
    const frame = this.map.getContainer().getBoundingClientRect();
    const context = make("canvas", { width: frame.width, height: frame.height }).getContext("2d");
    for (const tile of this.#layer.getContainer().querySelectorAll("img.leaflet-tile-loaded")) {
      const { x, y, width, height } = tile.getBoundingClientRect();
      context.drawImage(tile, Math.floor(x - frame.x), Math.floor(y - frame.y), Math.ceil(width) + 1, Math.ceil(height) + 1);
    }
    Object.assign(context, { fillStyle: "#fff", globalAlpha: 1 - FADED }).fillRect(0, 0, frame.width, frame.height);
    Object.assign(context, { globalCompositeOperation: "destination-over", globalAlpha: 1 }).fillRect(0, 0, frame.width, frame.height);
    return context.canvas;
  }

  #show(choice) {
    if (choice === this.shown) return;
    this.shown = choice;
    this.changed();
  }
}
