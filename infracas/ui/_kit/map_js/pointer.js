// What the mouse, a finger or the search box points at: its card, its outline, and what a click on it does.
// A thing has a `node` or a `link`, by its row, or else the `title` and `remark` of a shaded area.
import { card, linkDetail, linkName, nodeCard } from "./cards.js";
import { make } from "./dom.js";
import { SvgPen } from "./pens.js";
import { traceCircle } from "./shapes.js";

const HINTS = { Polygon: "Click each corner, then the first one again.", Circle: "Click the centre, then the edge." };
const AFTER_DRAWING = 300; // milliseconds in which the click that ended a drawing may still arrive

export class Pointer {
  #thing = null;
  #onRight;
  #drawing = null;
  #deafUntil = 0;
  card = make("div", { className: "ic-hover", role: "status" });
  outline = make("div", { className: "ic-outline", ariaHidden: "true" });
  remarks = [];
  clickable = null; // a flag for each node, if not all may be clicked
  withLinks = false;

  // `onClick` gets the thing that is clicked.
  constructor(viewer, onClick) {
    Object.assign(this, { viewer, onClick });
  }

  set drawing(shape) {
    if (this.#drawing && !shape) this.#deafUntil = performance.now() + AFTER_DRAWING;
    this.#drawing = shape;
    this.show(null);
  }

  get drawing() {
    return this.#drawing;
  }

  point(pixel) {
    const thing = pixel && !this.#drawing ? this.#thingAt(...pixel) : null;
    if (JSON.stringify(thing) === JSON.stringify(this.#thing)) return;
    this.show(thing, pixel?.[0] < this.viewer.sight.view.width / 2);
  }

  click(pixel) {
    if (performance.now() < this.#deafUntil) return;
    this.point(pixel);
    this.press(this.#thing);
  }

  press(thing) {
    if (this.#drawing) return;
    if (thing?.link !== undefined || (thing?.node !== undefined && this.clickable?.[thing.node] !== 0)) this.onClick(thing);
  }

  // The card keeps to the side that the mouse is not on or, without a mouse, that the thing is not on.
  show(thing, onRight) {
    this.#thing = thing;
    this.#onRight = onRight;
    this.refresh();
  }

  refresh() {
    const { net, sight } = this.viewer;
    const { node, link, title, remark } = this.#thing ?? {};
    const pen = new SvgPen();
    let shown = title === undefined ? "" : card(title, "", remark);
    if (this.#drawing) {
      shown = card("", "", HINTS[this.#drawing]);
    } else if (node !== undefined) {
      shown = nodeCard(net, this.remarks, node);
      pen.draw({ stroke: net.theme.blue, width: 1.5 }, (path) => traceCircle(path, ...sight.at(node), sight.radius * 1.3 + 3));
    } else if (link !== undefined) {
      shown = card(linkName(net, link), linkDetail(net, link));
      pen.draw({ stroke: net.theme.blue, width: 6, opacity: 0.5 }, (path) => sight.traceLink(path, link));
    }
    const row = node ?? (link === undefined ? undefined : net.ends[2 * link]);
    const isLeft = row !== undefined && sight.at(row)[0] < sight.view.width / 2 - 1;
    this.card.classList.toggle("ic-right", this.#onRight ?? isLeft);
    this.card.replaceChildren(shown);
    this.outline.innerHTML = pen.body && pen.document(sight.view.width, sight.view.height);
    this.outline.style.inset = `${sight?.view.margin ?? 0}px`;
    this.viewer.stage.classList.toggle("ic-pointing", Boolean(pen.body));
  }

  // A node that is hit squarely comes first, then a link, then a node nearby, then a shaded area.
  #thingAt(x, y) {
    const { sight, items } = this.viewer;
    const link = this.withLinks ? sight.linkAt(x, y, 7) : -1;
    const node = sight.nodeAt(x, y, link < 0 ? 8 : 3, this.clickable);
    if (node >= 0) return { node };
    if (link >= 0) return { link };
    for (const item of items.filter(({ draw }) => draw === "shades")) {
      const area = sight.shadeAt(x, y, item);
      if (area >= 0) return { title: item.names[area], remark: item.remarks[area] };
    }
    return null;
  }
}
