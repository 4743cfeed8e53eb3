// A network as one view sees it: where its nodes are, how large, and what lies under a pixel.
import { traceCircle, traceRun } from "./shapes.js";
import { pointAt } from "./view.js";

export const DEPENDENCIES = -1; // stands for the dependencies among the hidden groups
const DISC = 7; // the radius of a shaded area that is only a point

export class Sight {
  // `xy` holds the nodes' pixels, and `radius` their size, which shrinks as more of them are in the window.
  constructor(net, view, hidden = new Set()) {
    Object.assign(this, { net, view, hidden, inWindow: 0, xy: new Float64Array(net.xy.length) });
    const { xy } = this;
    for (let i = 0; i < xy.length; i += 2) {
      xy[i] = view.x(net.xy[i]);
      xy[i + 1] = view.y(net.xy[i + 1]);
      if (!view.outside(xy[i], xy[i + 1], 10)) this.inWindow += 1;
    }
    const room = (view.width * view.height) / Math.max(1, this.inWindow);
    this.radius = Math.min(Math.max(0.135 * Math.sqrt(room), 1.3), 8);
    this.sides = new Uint8Array(net.ids.length);
    this.shown = new Uint8Array(net.ids.length);
    this.rows = []; // of the nodes that are painted
    for (let row = 0; row < net.ids.length; row++) {
      xy[2 * row] += net.nudge[2 * row] * this.radius;
      xy[2 * row + 1] += net.nudge[2 * row + 1] * this.radius;
      this.sides[row] = view.outside(xy[2 * row], xy[2 * row + 1]);
      this.shown[row] = !hidden.has(net.group[row]);
      if (this.sees(row)) this.rows.push(row);
    }
  }

  at(row) {
    return pointAt(this.xy, row);
  }

  sees(row) {
    return this.shown[row] && !this.sides[row];
  }

  // Whether a straight line between two nodes is switched on, and may cross the view.
  joins(a, b) {
    return this.shown[a] && this.shown[b] && !(this.sides[a] & this.sides[b]);
  }

  showsLink(link) {
    return this.shown[this.net.ends[2 * link]] && this.shown[this.net.ends[2 * link + 1]];
  }

  hasRoute(link) {
    return this.net.routes.first[link] < this.net.routes.first[link + 1];
  }

  // Traces a link along its route if it has one, else straight.
  traceLink(path, link) {
    const { routes, ends } = this.net;
    if (!this.hasRoute(link)) return this.traceLine(path, ends[2 * link], ends[2 * link + 1]);
    for (let run = routes.first[link]; run < routes.first[link + 1]; run++) traceRun(path, this.view, routes, run);
  }

  traceLine(path, a, b) {
    const { xy, sides } = this;
    const length = Math.abs(xy[2 * a] - xy[2 * b]) + Math.abs(xy[2 * a + 1] - xy[2 * b + 1]);
    if (sides[a] & sides[b] || length <= this.radius) return;
    path.moveTo(xy[2 * a], xy[2 * a + 1]);
    path.lineTo(xy[2 * b], xy[2 * b + 1]);
  }

  // The row of the nearest node whose edge is within `reach` of a pixel, and that is `allowed`; or else -1.
  nodeAt(x, y, reach, allowed) {
    let [best, least] = [-1, (this.radius + reach) ** 2];
    for (const row of this.rows) {
      const square = (this.xy[2 * row] - x) ** 2 + (this.xy[2 * row + 1] - y) ** 2;
      if (square < least && (!allowed || allowed[row])) [best, least] = [row, square];
    }
    return best;
  }

  // The same for links. Each is traced as it is painted, on a path that only measures.
  linkAt(x, y, reach) {
    let [best, least, link, fromX, fromY] = [-1, reach ** 2, 0, 0, 0];
    const gauge = {
      moveTo(toX, toY) {
        fromX = toX;
        fromY = toY;
      },
      lineTo(toX, toY) {
        const square = squareToSegment(x - fromX, y - fromY, toX - fromX, toY - fromY);
        if (square < least) [best, least] = [link, square];
        this.moveTo(toX, toY);
      },
    };
    for (; link < this.net.ends.length / 2; link++) if (this.showsLink(link)) this.traceLink(gauge, link);
    return best;
  }

  // The number of the first area of a "shades" item that holds a pixel, or else -1.
  shadeAt(x, y, { rings, first, points }) {
    const [worldX, worldY] = [this.view.left + x / this.view.scale, this.view.top + y / this.view.scale];
    for (let area = 0; area < first.length - 1; area++) {
      let inside = Math.hypot(points[2 * area] - worldX, points[2 * area + 1] - worldY) * this.view.scale < DISC;
      for (let run = first[area]; run < first[area + 1]; run++) inside ^= encloses(rings, run, worldX, worldY);
      if (inside) return area;
    }
    return -1;
  }

  traceShade(path, { rings, first, points }, area) {
    const [x, y] = [this.view.x(points[2 * area]), this.view.y(points[2 * area + 1])];
    if (!Number.isNaN(x) && !this.view.outside(x, y)) traceCircle(path, x, y, DISC);
    for (let run = first[area]; run < first[area + 1]; run++) traceRun(path, this.view, rings, run);
  }
}

// The squared distance from a point to a segment that starts at 0, 0.
function squareToSegment(x, y, endX, endY) {
  const share = Math.min(Math.max((x * endX + y * endY) / (endX ** 2 + endY ** 2 || 1), 0), 1);
  return (x - share * endX) ** 2 + (y - share * endY) ** 2;
}

function encloses({ xy, starts }, run, x, y) {
  let inside = false;
  for (let i = 2 * starts[run]; i < 2 * starts[run + 1] - 2; i += 2) {
    if (xy[i + 1] > y === xy[i + 3] > y) continue;
    if (x < xy[i] + ((y - xy[i + 1]) / (xy[i + 3] - xy[i + 1])) * (xy[i + 2] - xy[i])) inside = !inside;
  }
  return inside;
}
