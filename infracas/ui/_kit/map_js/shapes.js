// Symbols, lines and arrows, in pixels, for either pen.
import { pointAt } from "./view.js";

const OUTLINES = {
  triangle: [[0, -1.25], [1.15, 0.85], [-1.15, 0.85]],
  diamond: [[0, -1.3], [1.3, 0], [0, 1.3], [-1.3, 0]],
  square: [[-0.9, -0.9], [0.9, -0.9], [0.9, 0.9], [-0.9, 0.9]],
};
const LONGEST_DASHED = 5000; // pixels; a canvas works out every dash, also those that are out of sight

export function traceCircle(path, x, y, radius) {
  path.moveTo(x + radius, y);
  path.arc(x, y, radius, 0, 2 * Math.PI);
}

export function tracePolygon(path, corners) {
  corners.forEach(([x, y], place) => (place ? path.lineTo(x, y) : path.moveTo(x, y)));
  path.closePath();
}

export function drawBox(pen, [left, top, right, bottom], style) {
  pen.draw(style, (path) => tracePolygon(path, [[left, top], [right, top], [right, bottom], [left, bottom]]));
}

// Draws a symbol at each of these rows of `xy`, with a white rim if it is large enough.
export function drawSymbols(pen, xy, rows, shape, radius, fill) {
  const trace = (size) => (path, row) => {
    const [x, y] = pointAt(xy, row);
    if (shape === "circle") traceCircle(path, x, y, size);
    else tracePolygon(path, OUTLINES[shape].map(([across, down]) => [x + across * size, y + down * size]));
  };
  if (radius > 1.8) pen.each({ fill: "#fff" }, rows, trace(radius + Math.min(1.2, radius * 0.3)));
  pen.each({ fill }, rows, trace(radius));
}

// Traces one of the runs of vertices in world coordinates, without those that are out of sight or too close to tell.
export function traceRun(path, view, { xy, starts }, run) {
  const [first, last] = [starts[run], starts[run + 1] - 1];
  const sideOf = (vertex) => view.outside(view.x(xy[2 * vertex]), view.y(xy[2 * vertex + 1]));
  let [penX, penY, penSide] = [view.x(xy[2 * first]), view.y(xy[2 * first + 1]), sideOf(first)];
  let started = false;
  for (let vertex = first + 1; vertex <= last; vertex++) {
    const [x, y, side] = [view.x(xy[2 * vertex]), view.y(xy[2 * vertex + 1]), sideOf(vertex)];
    const unseen = penSide & side & (vertex < last ? sideOf(vertex + 1) : started ? 0 : side);
    if (unseen || (vertex < last && Math.abs(x - penX) + Math.abs(y - penY) < 1.2)) continue;
    if (!started) path.moveTo(penX, penY);
    path.lineTo(x, y);
    [penX, penY, penSide, started] = [x, y, side, true];
  }
}

export function drawRuns(pen, view, runs, style) {
  pen.draw(style, (path) => {
    for (let run = 0; run < runs.starts.length - 1; run++) traceRun(path, view, runs, run);
  });
}

function towards([x, y], [toX, toY], distance) {
  const share = distance / (Math.hypot(toX - x, toY - y) || 1);
  return [x + (toX - x) * share, y + (toY - y) * share];
}

export function traceHead(path, tip, from, size) {
  const [x, y] = towards(tip, from, size);
  const [across, down] = [0.45 * (y - tip[1]), -0.45 * (x - tip[0])];
  tracePolygon(path, [tip, [x + across, y + down], [x - across, y - down]]);
}

// Draws a gently bent arrow for each pair of points, which stops `gap` pixels short of both.
export function drawArrows(pen, pairs, gap, style) {
  const length = ([a, b]) => Math.hypot(b[0] - a[0], b[1] - a[1]);
  const curves = pairs.filter((pair) => length(pair) > 2 * gap + 2).map(([a, b]) => {
    const bend = [(a[0] + b[0]) / 2 + 0.12 * (b[1] - a[1]), (a[1] + b[1]) / 2 - 0.12 * (b[0] - a[0])];
    return [towards(a, bend, gap), towards(b, bend, gap), bend];
  });
  const shaft = (path, [start, end, bend]) => {
    path.moveTo(...start);
    path.quadraticCurveTo(...bend, ...end);
  };
  pen.each(style, curves.filter((curve) => length(curve) <= LONGEST_DASHED), shaft);
  pen.each({ ...style, dash: undefined }, curves.filter((curve) => length(curve) > LONGEST_DASHED), shaft);
  pen.each({ fill: style.stroke }, curves, (path, [, end, bend]) => traceHead(path, end, bend, 3 + 2.2 * style.width));
}
