// A window on the world. World coordinates are Web Mercator pixels at zoom 0, counted from the network's origin.
const FEW_NODES = 60;
const NEAREST_NODES = 30;

export class View {
  // `margin` is how many pixels beyond the window are painted too.
  constructor({ centre, zoom, width, height, margin = 0 }) {
    const scale = 2 ** zoom;
    Object.assign(this, { centre, zoom, width, height, margin, scale });
    this.left = centre[0] - width / 2 / scale;
    this.top = centre[1] - height / 2 / scale;
  }

  x(world) {
    return (world - this.left) * this.scale;
  }

  y(world) {
    return (world - this.top) * this.scale;
  }

  // One bit for each side beyond which a pixel lies. A line whose ends share a bit cannot be seen.
  outside(x, y, margin = this.margin + 12) {
    return (x < -margin) | ((x > this.width + margin) << 1) | ((y < -margin) << 2) | ((y > this.height + margin) << 3);
  }
}

// Boxes are left, top, right and bottom.
export function boxOf(points) {
  const grow = (box, [x, y]) => [Math.min(box[0], x), Math.min(box[1], y), Math.max(box[2], x), Math.max(box[3], y)];
  return points.reduce(grow, [Infinity, Infinity, -Infinity, -Infinity]);
}

export function pointAt(xy, row) {
  return [xy[2 * row], xy[2 * row + 1]];
}

// The closest view that shows a box, with room for labels and buttons.
export function fitted(net, [left, top, right, bottom], width, height) {
  const [across, down] = net.ids.length <= FEW_NODES ? [150, 100] : [110, 52];
  const room = (pixels, spare, span) => Math.max(pixels - Math.min(spare, pixels / 4), 50) / Math.max(span, 4e-3);
  const scale = Math.min(room(width, across, right - left), room(height, down, bottom - top));
  const zoom = Math.floor(Math.log2(scale) * 20) / 20;
  return new View({ centre: [(left + right) / 2, (top + bottom) / 2], zoom, width, height });
}

// A box that is centred on some points, and holds their nearest nodes.
export function boxAround(net, points) {
  const box = boxOf(points);
  const corners = [pointAt(box, 0), pointAt(box, 1)];
  if (net.ids.length <= FEW_NODES) return boxOf([...corners, pointAt(net.box, 0), pointAt(net.box, 1)]);
  const [x, y] = [(box[0] + box[2]) / 2, (box[1] + box[3]) / 2];
  const distance = (_, row) => Math.max(Math.abs(net.xy[2 * row] - x), Math.abs(net.xy[2 * row + 1] - y));
  const reach = Float32Array.from(net.ids, distance).sort()[NEAREST_NODES - 1];
  return boxOf([...corners, [x - reach, y - reach], [x + reach, y + reach]]);
}

// A round distance of at most 100 pixels at the middle of a view of the Earth.
export function scaleBar(net, view) {
  const parallel = 40075017 / Math.cosh(2 * Math.PI * (0.5 - (net.origin[1] + view.centre[1]) / 256));
  const most = (100 * parallel) / 256 / view.scale;
  const decade = 10 ** Math.floor(Math.log10(most));
  const metres = decade * [5, 2, 1].find((digit) => digit * decade <= most);
  return { pixels: (100 * metres) / most, words: metres < 1000 ? `${metres} m` : `${metres / 1000} km` };
}
