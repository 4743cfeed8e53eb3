// One map on the page. It puts the parts together, and repaints the sheets that a change touches.
import { fileName } from "../export/file.js";
import { mapDrawing } from "../export/map_picture.js";
import { framed, pictureMenu } from "../export/picture.js";
import { caveatOf, dotted, networkOf, questionOf } from "../export/words.js";
import { BaseMap } from "./basemap.js";
import { Camera } from "./camera.js";
import { iconButton, make } from "./dom.js";
import { legendElements, switchElements } from "./legend.js";
import { Painter, SHEETS } from "./painter.js";
import { CanvasPen } from "./pens.js";
import { Player } from "./player.js";
import { Pointer } from "./pointer.js";
import { Search } from "./search.js";
import { Sight } from "./sight.js";
import { View, boxAround, scaleBar } from "./view.js";

const MOST_RINGED = 150;
const QUICK_PAINT = 60; // milliseconds; a slower map is not repainted in the middle of a drag

export class Viewer {
  #switches = make("div", { className: "ic-switches", role: "group", ariaLabel: "Show or hide" });
  #legend = make("div", { className: "ic-legend" });
  #note = make("p", { className: "ic-map-note" });
  #tools = make("div", { className: "ic-map-tools" });
  #scale = make("div", { className: "ic-map-scale" });
  #credit = make("div", { className: "ic-credit" });
  #sheets = Object.fromEntries(SHEETS.map((name) => [name, make("canvas", {})]));
  #hidden = new Set();
  #found = [];
  #stale = null; // what the next frame repaints: "layers" or "all"
  #paintTime = 0;
  #closed = new AbortController();
  stage = make("div", { className: "ic-stage" });
  scene = { items: [], keys: [], captions: [] };
  caveat = "";

  // `on` has `click(thing)`, `drawn(shape)`, and the player's `step(number)` and `rest(number)`.
  constructor(element, on) {
    Object.assign(this, { element, on, pointer: new Pointer(this, on.click) });
    this.search = new Search((entries) => this.#showFound(entries), (entry) => this.#pick(entry), () => this.pointer.show(null));
    this.player = new Player((step) => {
      this.repaint("layers");
      on.step(step);
    }, on.rest);
    this.stage.append(this.search.element, this.#tools, this.#scale, this.#credit, this.pointer.card);
    this.stage.addEventListener("keydown", ({ key }) => key === "Escape" && this.pointer.drawing && this.#drawn(null));
    element.append(this.#switches, this.stage, this.#legend, this.player.element, this.#note);
    // JupyterLab would take the arrow keys and the letters. It keeps those with Control or Command, such as Save.
    const claim = ({ ctrlKey, metaKey }) => element.toggleAttribute("data-lm-suppress-shortcuts", !ctrlKey && !metaKey);
    window.addEventListener("keydown", claim, { capture: true, signal: this.#closed.signal });
  }

  // Takes the Leaflet map that lies on the stage.
  attach(map, baseMaps) {
    const painted = (action) => (pixel) => this.#ready() && action(pixel && this.camera.toPainted(pixel));
    this.camera = new Camera(map, {
      moved: () => this.repaint("all"),
      uncovered: () => this.#paintTime < QUICK_PAINT && this.repaint("all"),
      point: painted((pixel) => this.pointer.point(pixel)),
      click: painted((pixel) => this.pointer.click(pixel)),
      drawn: (shape) => this.#drawn(shape),
    });
    this.camera.stack.append(...Object.values(this.#sheets), this.pointer.outline);
    this.base = new BaseMap(map, baseMaps, () => this.repaint("all"));
    this.#tools.append(
      iconButton("closer", "Zoom in", () => map.zoomIn()),
      iconButton("farther", "Zoom out", () => map.zoomOut()),
      iconButton("home", "Show the whole network", () => this.net && this.camera.fit(this.net.box)),
      this.base.element,
      pictureMenu("Map", () => this.#ready() && { name: fileName(this.net.name, "map"), svg: this.svg() }),
    );
  }

  // An edited network keeps the switches as they were.
  open(net, places) {
    const labels = (network) => network?.switches.map(({ group, label }) => [group, label]).join();
    if (labels(net) !== labels(this.net)) this.#hidden = new Set(net.hidden);
    Object.assign(this, { net, places, sight: null });
    this.camera.net = net;
    this.#found = [];
    this.pointer.show(null);
    this.search.reset(net, places);
    this.#switches.replaceChildren(...switchElements(net.switches, this.#hidden, () => this.repaint("all")));
    this.element.classList.toggle("ic-earth", Boolean(places));
    this.base.element.hidden = !places;
    if (!places) this.base.choose(null);
    this.repaint("all");
  }

  show(scene) {
    this.scene = scene;
    this.#legend.replaceChildren(...legendElements(scene.keys));
    this.#note.textContent = this.net.note;
    this.player.load(scene.captions);
  }

  draw(shape) {
    this.camera.draw(shape, this.net?.theme.blue);
    this.pointer.drawing = shape;
  }

  get items() {
    const rows = this.#found.length <= MOST_RINGED ? this.#found : [];
    return [...this.scene.items, { draw: "rings", rows, size: 1, colour: this.net.theme.blue }];
  }

  repaint(what) {
    if (!this.#stale) requestAnimationFrame(() => this.#paint());
    if (this.#stale !== "all") this.#stale = what;
  }

  // What a download shows: the window without its margin, and with the labels where they are.
  picture() {
    this.#paint();
    const { net, places, covered, base } = this.painter;
    const sight = new Sight(net, new View({ ...this.sight.view, margin: 0 }), this.#hidden);
    const { step, last } = this.player;
    const { keys, captions, still } = this.scene;
    return {
      painter: new Painter(sight, places, { covered, base }),
      items: this.items,
      step,
      tiles: this.base.picture(),
      caption: `${last && !still ? `Step ${step} of ${last}.` : ""} ${captions[step] ?? ""}`,
      keys: [...keys, ...net.switches.filter(({ group }) => !this.#hidden.has(group))],
      caveat: caveatOf(this.element.closest(".ic-dashboard"), net.note, this.caveat),
      credit: `${net.credit} ${this.#credit.textContent}`,
    };
  }

  svg() {
    const [picture, page] = [this.picture(), this.element.closest(".ic-dashboard")];
    const subtitle = dotted(networkOf(page), picture.caption.trim());
    return framed({ ...picture, ...mapDrawing(picture), title: questionOf(page), subtitle });
  }

  close() {
    this.#closed.abort();
    this.player.pause();
    this.camera?.close();
  }

  #ready() {
    if (!this.sight) this.#paint();
    return this.sight;
  }

  #paint() {
    const [stale, view, start] = [this.#stale, this.camera?.view, performance.now()];
    this.#stale = null;
    if (!stale || !view) return;
    const all = stale === "all" || !this.sight;
    if (all) this.#look(view);
    const density = Math.min(window.devicePixelRatio, 2);
    for (const name of all ? SHEETS : ["under", "over"]) {
      this.painter[name](new CanvasPen(this.#sheets[name], this.sight.view, density), this.items, this.player.step);
    }
    if (all) this.#paintTime = performance.now() - start;
    this.pointer.refresh();
    this.element.dispatchEvent(new Event("painted"));
  }

  #look(view) {
    const { net, places } = this;
    const base = this.base.shown;
    const credits = [base?.credit, places && !base?.hasNames && places.credit];
    this.#credit.textContent = credits.filter(Boolean).join(" · ");
    const { pixels, words } = scaleBar(net, view);
    Object.assign(this.#scale, { textContent: words, hidden: !places }).style.width = `${pixels}px`;
    this.element.classList.toggle("ic-based", Boolean(base));

    const frame = this.stage.getBoundingClientRect();
    const covered = [this.#tools, this.search.element.firstChild, this.#scale, this.#credit].map((control) => {
      const { left, top, right, bottom } = control.getBoundingClientRect();
      return [left - frame.x, top - frame.y, right - frame.x, bottom - frame.y];
    });
    this.sight = new Sight(net, view, this.#hidden);
    this.painter = new Painter(this.sight, places, { covered, base });
    this.camera.place(view);
  }

  #showFound(entries) {
    this.#found = entries.map(({ node }) => node).filter((node) => node !== undefined);
    this.pointer.show(null);
    if (entries.length) this.camera.fit(boxAround(this.net, entries.flatMap(({ points }) => points)));
    this.repaint("layers");
  }

  #pick({ node, link, town }) {
    if (town !== undefined || !this.#ready()) return;
    this.pointer.show({ node, link });
    this.pointer.press({ node, link });
  }

  #drawn(shape) {
    this.draw(null);
    this.on.drawn(shape);
  }
}
