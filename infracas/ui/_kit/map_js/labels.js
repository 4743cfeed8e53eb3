// Words on the map: the names of nodes, towns and areas, and badges, placed so that none hides another.
// A label is { x, y, words, style }, and a box is left, top, right and bottom.
import { textWidth } from "./pens.js";
import { DEPENDENCIES } from "./sight.js";
import { pointAt } from "./view.js";

const LABELLED_UP_TO = 60; // nodes in the window
const NAMED_AFTER_TOWNS_UP_TO = 15;
const NARROW = 480; // pixels
const TOWN_SPACING = 72; // pixels
const CITY = 500_000; // people
const AREA_WIDTHS = [85, 1500]; // pixels between which an area is named
const MOST_HIDDEN = 4; // nodes under the name of an area
export const TOWN_INK = "#3f4c5a";
const AREA_STYLE = { size: 10, colour: "#727d89", halo: 0.7 };
const COUNTRIES = new Intl.DisplayNames(["en"], { type: "region" });

const overlap = (a, b) => a[0] < b[2] && a[1] < b[3] && a[2] > b[0] && a[3] > b[1];
const square = ([x, y], half) => [x - half, y - half, x + half, y + half];
const fromMiddle = (box, [x, y]) => Math.hypot((box[0] + box[2]) / 2 - x, (box[1] + box[3]) / 2 - y);
const padded = (box) => [box[0] - 6, box[1] - 4, box[2] + 6, box[3] + 4];

function crosses([a, b], box) {
  if (!overlap([Math.min(a[0], b[0]), Math.min(a[1], b[1]), Math.max(a[0], b[0]), Math.max(a[1], b[1])], box)) return false;
  const side = (x, y) => Math.sign((b[0] - a[0]) * (y - a[1]) - (b[1] - a[1]) * (x - a[0]));
  return Math.abs(side(box[0], box[1]) + side(box[2], box[1]) + side(box[0], box[3]) + side(box[2], box[3])) < 4;
}

// The places that a label may take round its point, the best first.
function sidesOf(half, gap) {
  const [aside, below, above] = [half + gap, gap + 11, -gap - 4];
  const corners = [[aside - 4, below - 3], [4 - aside, below - 3], [aside - 4, above + 3]];
  return [[0, below], [0, above], [aside + 3, 4], [-aside - 3, 4], ...corners];
}

// Returns the label at the cheapest of its offsets that is in the window and free, if there is one.
function cheapest(view, taken, point, words, style, offsets, cost) {
  const half = textWidth(words, style) / 2 + 1.5;
  let best;
  offsets(half).forEach(([across, down], rank) => {
    const [x, y] = [point[0] + across, point[1] + down];
    const box = [x - half, y - style.size + 2, x + half, y + 2];
    const cut = view.outside(box[0], box[1], 0) || view.outside(box[2], box[3], 0);
    if (cut || taken.some((other) => overlap(box, other))) return;
    const price = cost(box, rank);
    if (price < (best?.price ?? Infinity)) best = { x, y, words, style, box, price };
  });
  return best;
}

// Names the nodes if few are in the window, each on the side where it crosses the fewest lines.
// A name whose middle is nearer to another node would be read as that one's, and is left out.
export function nodeLabels(sight, covered) {
  const { net, view, radius } = sight;
  if (sight.inWindow > LABELLED_UP_TO) return { labels: [], taken: [] };
  const rows = sight.rows.filter((row) => !view.outside(...sight.at(row), 0));
  const taken = [...covered, ...rows.map((row) => square(sight.at(row), radius))];
  const lines = [];
  for (const ends of sight.hidden.has(DEPENDENCIES) ? [net.ends] : [net.ends, net.dependencies]) {
    for (let i = 0; i < ends.length; i += 2) {
      if (sight.sees(ends[i]) || sight.sees(ends[i + 1])) lines.push([sight.at(ends[i]), sight.at(ends[i + 1])]);
    }
  }
  const short = (name) => (name.length <= 24 ? name : `${name.slice(0, 23)}…`);
  const wanted = rows.filter((row) => net.ownName[row]).map((row) => [row, short(net.names[row])]);
  if (sight.inWindow <= NAMED_AFTER_TOWNS_UP_TO) { // such names are long, and the towns are on the map
    wanted.push(...rows.filter((row) => !net.ownName[row]).map((row) => [row, net.names[row]]));
  }
  const style = { size: view.width < NARROW ? 10 : 11, colour: net.theme.ink, halo: 1 };
  const crossings = (box) => lines.filter((line) => crosses(line, box)).length;
  const labels = wanted.flatMap(([row, words]) => {
    const point = sight.at(row);
    const misleads = (box) => rows.some((other) => fromMiddle(box, sight.at(other)) < fromMiddle(box, point));
    const cost = (box) => (misleads(box) ? Infinity : crossings(box));
    const label = cheapest(view, taken, point, words, style, (half) => sidesOf(half, radius * 1.4), cost);
    if (label) taken.push(label.box);
    return label ?? [];
  });
  return { labels, taken };
}

// Puts each badge at the corner of its node, or of the middle of two, that is farthest from those before it.
export function badgeSpots(sight, { pairs, texts }) {
  const [placed, reach] = [[], sight.radius * 0.7 + 8];
  texts.forEach((words, number) => {
    const rows = pointAt(pairs, number);
    if (!rows.some((row) => sight.sees(row))) return;
    const [a, b] = rows.map((row) => sight.at(row));
    const spots = [[1, -1], [-1, -1], [1, 1], [-1, 1]].map(([across, down]) => {
      const [x, y] = [(a[0] + b[0]) / 2 + across * reach, (a[1] + b[1]) / 2 + down * reach];
      return { x, y, words, room: Math.min(18, ...placed.map((other) => Math.hypot(other.x - x, other.y - y))) };
    });
    placed.push(spots.reduce((best, spot) => (spot.room > best.room ? spot : best)));
  });
  return placed;
}

// Names the towns and areas that suit the zoom, clear of what is `covered` and over as few nodes as can be.
// Returns the labels, and the pixels of the towns' dots.
export function placeLabels(sight, { towns, areas }, covered, badges) {
  const { view, net } = sight;
  const taken = [...covered, ...badges.map(({ x, y }) => square([x, y], 11))];
  const every = Math.floor(sight.rows.length / 2000) + 1;
  const nodes = sight.rows.filter((_, place) => place % every === 0).map((row) => square(sight.at(row), 3));
  const hiding = (box, rank) => (nodes.filter((node) => overlap(node, box)).length + 0.4) * (1 + 0.3 * rank);
  const pixel = (xy, row) => [view.x(xy[2 * row]), view.y(xy[2 * row + 1])];
  const [labels, named, dots] = [[], [], []];

  const smallest = Math.min(5000 * 3.3 ** (8.2 - view.zoom), 4e6);
  for (let row = 0; row < towns.names.length && towns.people[row] >= smallest; row++) {
    const point = pixel(towns.xy, row);
    const near = ([x, y]) => Math.hypot(x - point[0], y - point[1]) < TOWN_SPACING;
    if (view.outside(...point, TOWN_SPACING) || named.some(near)) continue;
    named.push(point); // even if it finds no room, so that no suburb stands in for it
    if (view.outside(...point, 0)) continue;
    const [size, colour] = towns.people[row] >= CITY ? [13, TOWN_INK] : [11.5, net.theme.muted];
    const offsets = (half) => [...sidesOf(half, 3), [0, 27], [0, -19]];
    const label = cheapest(view, taken, point, towns.names[row], { size, colour, slant: "italic", halo: 0.85 }, offsets, hiding);
    if (!label) continue;
    if (!taken.some((box) => overlap(box, square(point, 2)))) dots.push(...point);
    taken.push(padded(label.box), square(point, 2));
    labels.push(label);
  }

  areas.names.forEach((name, row) => {
    const [point, width] = [pixel(areas.xy, row), areas.widths[row] * view.scale];
    if (view.outside(...point, 0) || width < AREA_WIDTHS[0] || width > AREA_WIDTHS[1]) return;
    if (row >= areas.firstCounty && view.zoom < areas.countyZoom) return;
    const words = (row < areas.firstState ? COUNTRIES.of(name) : name).toUpperCase();
    const stride = Math.min(width / 12, 24);
    const offsets = () => [0, -1, 1, -2, 2].map((strides) => [0, 4 + strides * stride]);
    const label = cheapest(view, taken, point, words, AREA_STYLE, offsets, hiding);
    if (!label || label.box[2] - label.box[0] > 1.2 * width || label.price > MOST_HIDDEN) return;
    taken.push(padded(label.box));
    labels.push(label);
  });
  return { labels, dots };
}
