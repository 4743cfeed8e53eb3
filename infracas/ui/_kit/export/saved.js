// Runs in a saved page. It replaces the map's still picture by one that fits the screen, has cards, and plays.
import { make } from "../map_js/dom.js";
import { Painter } from "../map_js/painter.js";
import { CanvasPen } from "../map_js/pens.js";
import { Player } from "../map_js/player.js";
import { Pointer } from "../map_js/pointer.js";
import { Sight } from "../map_js/sight.js";
import { View } from "../map_js/view.js";
import { drawMap } from "./map_picture.js";
import { unpacked } from "./packing.js";

class SavedMap {
  #canvas = make("canvas", { role: "img", ariaLabel: "Map" });
  #pointer = new Pointer(this, () => {});
  #player = new Player((step) => this.#show(step));

  constructor(element, { net, places, scene, remarks, view, hidden, step }) {
    Object.assign(this, { net, places, scene, items: scene.items, saved: view, hidden: new Set(hidden) });
    this.stage = element.querySelector(".ic-stage");
    this.stage.replaceChildren(this.#canvas, this.#pointer.outline, this.#pointer.card);
    this.#pointer.remarks = remarks;
    this.#player.step = step;
    this.#fit();
    new ResizeObserver(() => this.#fit()).observe(this.stage);
    for (const type of ["pointermove", "pointerdown"]) {
      this.#canvas.addEventListener(type, ({ offsetX, offsetY }) => this.#pointer.point([offsetX, offsetY]));
    }
    this.#canvas.addEventListener("mouseleave", () => this.#pointer.point(null));
    if (scene.captions.length > 1 && !scene.still) {
      element.querySelector(".ic-saved-caption").replaceWith(this.#player.element);
      this.#player.load(scene.captions);
    }
  }

  // Shows the part of the world that was saved, on as many pixels as there are.
  #fit() {
    const { clientWidth: width, clientHeight: height } = this.stage;
    if (!width) return;
    const zoom = this.saved.zoom + Math.log2(Math.min(width / this.saved.width, height / this.saved.height));
    this.sight = new Sight(this.net, new View({ centre: this.saved.centre, zoom, width, height }), this.hidden);
    this.painter = new Painter(this.sight, this.places, { covered: [[0, height - 26, 116, height]] }); // the scale
    this.#show(this.#player.step);
  }

  #show(step) {
    const { painter, items, scene } = this;
    drawMap(new CanvasPen(this.#canvas, painter.view, Math.max(devicePixelRatio, 2)), { painter, items, step });
    for (const part of document.querySelectorAll("[data-follows]")) {
      part.innerHTML = scene.texts[part.dataset.follows][step]; // Python has escaped it
    }
    for (const line of document.querySelectorAll("[data-shifts]")) {
      line.style.translate = `${line.dataset.shifts.split(" ")[step]}px`;
    }
  }
}

const stored = document.querySelector("#map");
if (stored) new SavedMap(document.querySelector(".ic-map"), await unpacked(stored.textContent));
