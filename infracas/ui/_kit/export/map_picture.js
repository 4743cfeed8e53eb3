// A map as a picture: the view that is on screen, with its scale.
import { SvgPen } from "../map_js/pens.js";
import { drawBox } from "../map_js/shapes.js";
import { scaleBar } from "../map_js/view.js";

// `tiles` is a canvas of the base map.
export function drawMap(pen, { painter, items, step, tiles }) {
  const { view, theme, net, places } = painter;
  drawBox(pen, [0, 0, view.width, view.height], { fill: places ? theme.sea : theme.land });
  if (tiles) pen.image(tiles, view.width, view.height);
  painter.paint(pen, items, step);
  if (!places) return;
  const [{ pixels, words }, y] = [scaleBar(net, view), view.height - 8];
  pen.draw({ stroke: theme.ink }, (path) => {
    path.moveTo(8, y - 5);
    [[8, y], [8 + pixels, y], [8 + pixels, y - 5]].forEach((corner) => path.lineTo(...corner));
  });
  pen.text(13, y - 4, words, { size: 11, colour: theme.ink, anchor: "start", halo: 0.85 });
}

// Returns the `drawing` as SVG, and its size.
export function mapDrawing(picture) {
  const [pen, { width, height }] = [new SvgPen(), picture.painter.view];
  drawMap(pen, picture);
  return { drawing: pen.document(width, height), width, height };
}
