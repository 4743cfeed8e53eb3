// Paints a network and a display list with either pen. It needs neither Leaflet nor a kernel.
//
// The picture is four sheets, from the bottom up, so that a new result or step repaints only two of them.
import { TOWN_INK, badgeSpots, nodeLabels, placeLabels } from "./labels.js";
import { drawArrows, drawRuns, drawSymbols, traceCircle, traceHead } from "./shapes.js";
import { DEPENDENCIES } from "./sight.js";
import { pointAt } from "./view.js";

export const SHEETS = ["ground", "under", "nodes", "over"];
const ARROWED_UP_TO = 150; // nodes in the window
const upTo = (count) => Array.from({ length: count }, (_, number) => number);

export class Painter {
  #nodeLabels;
  #placeLabels;

  // `places` has the land and the towns. No label goes into a `covered` box. A `base` map replaces the land.
  constructor(sight, places, { covered = [], base = null } = {}) {
    Object.assign(this, { sight, places, covered, base, net: sight.net, view: sight.view, theme: sight.net.theme });
  }

  paint(pen, items, step) {
    for (const sheet of SHEETS) this[sheet](pen, items, step);
  }

  ground(pen) {
    const { sight, net, theme } = this;
    if (this.places && !this.base) this.#land(pen);
    const width = Math.min(Math.max(sight.radius * 0.3, 0.6), 2);
    const systems = new Map(net.groups.map(({ system, colour }) => [system, { colour, links: [] }]));
    for (let link = 0; link < net.directed.length; link++) {
      if (sight.showsLink(link)) systems.get(net.groups[net.group[net.ends[2 * link]]].system).links.push(link);
    }
    for (const { colour, links } of systems.values()) {
      const sparse = 8 * links.length < net.directed.length; // a small system must not vanish under a large one
      const style = { stroke: colour, width: sparse ? Math.max(width, 1.5) : width, opacity: this.base ? 1 : 0.7 };
      pen.each(style, links, (path, link) => sight.traceLink(path, link));
      if (sight.inWindow <= ARROWED_UP_TO) this.#directions(pen, links, colour);
    }
    if (sight.hidden.has(DEPENDENCIES)) return;
    const pairs = upTo(net.dependencies.length / 2).map((row) => pointAt(net.dependencies, row));
    this.#arrows(pen, pairs, { stroke: theme.grey, width: width * 0.7, dash: [3, 4] });
  }

  under(pen, items, step) {
    const { sight, view, theme } = this;
    for (const item of items.filter(({ draw }) => draw === "shades")) {
      [undefined, ...item.colours].forEach((fill, shade) => {
        const areas = upTo(item.shades.length).filter((area) => item.shades[area] === shade - 1);
        const style = { fill, fillOpacity: item.opacity, stroke: theme.grey, width: 0.5 };
        pen.draw(style, (path) => areas.forEach((area) => sight.traceShade(path, item, area)));
      });
    }
    for (const item of items) {
      if (item.draw === "area") {
        drawRuns(pen, view, item.rings, { fill: item.colour, fillOpacity: item.opacity, stroke: item.colour, width: 1.5 });
        drawRuns(pen, view, item.lines, { stroke: item.colour, width: 1.5 });
      } else if (item.draw === "links") {
        const style = { stroke: item.colour, width: item.width };
        pen.each(style, reached(item, step), (path, link) => sight.traceLink(path, link));
        pen.each(style, upTo(item.pairs.length / 2), (path, row) => sight.traceLine(path, ...pointAt(item.pairs, row)));
      }
    }
  }

  nodes(pen) {
    this.#symbols(pen, this.sight.rows, 1);
  }

  over(pen, items, step) {
    const { sight } = this;
    const badges = [];
    for (const item of items) {
      if (item.draw === "nodes") {
        this.#symbols(pen, reached(item, step).filter((row) => sight.sees(row)), item.size, item.colour);
      } else if (item.draw === "rings") {
        const ring = (path, row) => traceCircle(path, ...sight.at(row), sight.radius * item.size + 5);
        pen.each({ stroke: item.colour, width: 2 }, reached(item, step).filter((row) => sight.sees(row)), ring);
      } else if (item.draw === "arrows") {
        const rows = upTo(item.pairs.length / 2).filter((row) => !item.steps || item.steps[row] === step);
        this.#arrows(pen, rows.map((row) => pointAt(item.pairs, row)), { stroke: item.colour, width: item.width });
      } else if (item.draw === "badges") {
        badges.push(...badgeSpots(sight, item).reverse().map((spot) => ({ ...spot, colour: item.colour })));
      }
    }
    this.#labels(pen, badges);
    for (const { x, y, words, colour } of badges) {
      drawSymbols(pen, [x, y], [0], "circle", 9, colour);
      pen.text(x, y + 4, words, { size: 11, weight: 700, colour: "#fff" });
    }
  }

  #land(pen) {
    const { view, places, theme } = this;
    drawRuns(pen, view, places.land, { fill: theme.land, stroke: theme.border, width: 0.8 });
    if (view.zoom >= places.areas.countyZoom) drawRuns(pen, view, places.counties, { stroke: "#e6e7e6", width: 0.8 });
    drawRuns(pen, view, places.lakes, { fill: theme.sea, stroke: theme.border, width: 0.8 });
    drawRuns(pen, view, places.borders, { stroke: theme.border, width: 0.8 });
  }

  // Puts an arrowhead on each straight, directed link that is long enough for one.
  #directions(pen, links, fill) {
    const { sight, net } = this;
    pen.each({ fill }, links.filter((link) => net.directed[link] && !sight.hasRoute(link)), (path, link) => {
      const rows = pointAt(net.ends, link);
      const [a, b] = rows.map((row) => sight.at(row));
      if (!sight.joins(...rows) || Math.hypot(b[0] - a[0], b[1] - a[1]) <= 30) return;
      traceHead(path, [0.42 * a[0] + 0.58 * b[0], 0.42 * a[1] + 0.58 * b[1]], a, sight.radius);
    });
  }

  #arrows(pen, pairs, style) {
    const { sight } = this;
    const ends = pairs.filter((pair) => sight.joins(...pair)).map((pair) => pair.map((row) => sight.at(row)));
    drawArrows(pen, ends, sight.radius * 1.5 + 1, style);
  }

  // The larger kinds lie on top. Of the symbols of one kind on one pixel, only the first is drawn.
  #symbols(pen, rows, size, colour) {
    const { sight, net } = this;
    const groups = net.groups.map((group) => ({ ...group, rows: [], pixels: new Set() }));
    for (const row of rows) {
      const group = groups[net.group[row]];
      const pixel = Math.round(sight.xy[2 * row]) * 16384 + Math.round(sight.xy[2 * row + 1]);
      if (!group.pixels.has(pixel)) group.rows.push(row);
      group.pixels.add(pixel);
    }
    const radius = Math.max(sight.radius, colour ? 1.7 : 0) * size;
    for (const group of groups.sort((a, b) => a.size - b.size)) {
      drawSymbols(pen, sight.xy, group.rows, group.shape, radius * group.size, colour ?? group.colour);
    }
  }

  // Towns stay where they are from one result to the next, unless the badges move.
  #labels(pen, badges) {
    const { sight, covered } = this;
    const { labels, taken } = (this.#nodeLabels ??= nodeLabels(sight, covered));
    const key = badges.map(({ x, y }) => [x, y]).join();
    if (this.places && !this.base?.hasNames && this.#placeLabels?.key !== key) {
      this.#placeLabels = { key, ...placeLabels(sight, this.places, [...covered, ...taken], badges) };
    }
    const { labels: names = [], dots = [] } = this.#placeLabels ?? {};
    pen.each({ fill: "#fff", stroke: TOWN_INK, width: 1.1 }, upTo(dots.length / 2), (path, dot) =>
      traceCircle(path, ...pointAt(dots, dot), 2.1),
    );
    for (const { x, y, words, style } of [...names, ...labels]) pen.text(x, y, words, style);
  }
}

// The rows of an item that a cascade has reached by a step.
function reached({ rows, steps }, step) {
  return steps ? rows.filter((_, place) => steps[place] <= step) : rows;
}
