// The map as a PNG or SVG file: the view that is on screen, over its legend and its notes.
import { make } from "./dom.js";
import { drawSwatch, partWidth, partsOf } from "./legend.js";
import { CanvasPen, SvgPen, textWidth } from "./pens.js";
import { drawBox } from "./shapes.js";
import { scaleBar } from "./view.js";

const PAD = 12;
const PNG_DENSITY = 2;

// A picture is { painter, items, step, tiles, caption, keys, caveat, credit }. `tiles` is a canvas of the base map.
export function svgOf(picture) {
  const [pen, { width, height, draw }] = [new SvgPen(), laidOut(picture)];
  draw(pen);
  return pen.document(width, height);
}

export function pngOf(picture) {
  const [canvas, { width, height, draw }] = [make("canvas", {}), laidOut(picture)];
  draw(new CanvasPen(canvas, { width, height }, PNG_DENSITY));
  return new Promise((done) => canvas.toBlob(done));
}

export function saveFile(name, content, type) {
  const href = URL.createObjectURL(new Blob([content], { type }));
  make("a", { download: name, href }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function laidOut({ painter, items, step, tiles, caption, keys, caveat, credit }) {
  const { view, theme, net } = painter;
  const words = (text) => text.split(/\s+/).filter(Boolean).map((word) => [word]);
  const blocks = [
    [words(caption), { size: 13, colour: theme.ink }],
    [keys.map(partsOf), { size: 12, colour: theme.ink }, 14],
    [words(caveat), { size: 11, colour: theme.muted }],
    [words(credit), { size: 9.5, colour: theme.muted }],
  ];
  const placed = [];
  let bottom = view.height + 4;
  for (const [units, style, gap] of blocks.filter(([units]) => units.length)) {
    bottom = flow(placed, units, { ...style, anchor: "start" }, gap, bottom + 4, view.width);
  }
  const height = Math.ceil(bottom + PAD);

  function draw(pen) {
    drawBox(pen, [0, 0, view.width, view.height], { fill: painter.places ? theme.sea : theme.land });
    if (tiles) pen.image(tiles, view.width, view.height);
    painter.paint(pen, items, step);
    if (painter.places) drawScale(pen, scaleBar(net, view), view.height - 8, theme.ink);
    drawBox(pen, [0, view.height, view.width, height], { fill: "#fff" });
    drawBox(pen, [0, view.height, view.width, view.height + 1], { fill: theme.border });
    for (const { part, x, y, style } of placed) {
      if (typeof part === "string") pen.text(x, y, part, style);
      else drawSwatch(pen, x, y - 4, part);
    }
  }
  return { width: view.width, height, draw };
}

// Sets units side by side in lines under `top`, and returns the last baseline. Without a `gap` they are words,
// and those of one line become one text.
function flow(placed, units, style, gap, top, width) {
  let [x, y] = [PAD, top + style.size * 1.4];
  for (const parts of units) {
    const widths = parts.map((part) => partWidth(part, style));
    if (x > PAD && x + widths.reduce((sum, own) => sum + own + 5, -5) > width - PAD) [x, y] = [PAD, y + style.size * 1.5];
    parts.forEach((part, place) => {
      if (!gap && x > PAD) placed.at(-1).part += ` ${part}`;
      else placed.push({ part, x, y, style });
      x += widths[place] + (place < parts.length - 1 ? 5 : (gap ?? textWidth(" ", style)));
    });
  }
  return y;
}

function drawScale(pen, { pixels, words }, y, colour) {
  pen.draw({ stroke: colour }, (path) => {
    path.moveTo(8, y - 5);
    [[8, y], [8 + pixels, y], [8 + pixels, y - 5]].forEach((corner) => path.lineTo(...corner));
  });
  pen.text(13, y - 4, words, { size: 11, colour, anchor: "start", halo: 0.85 });
}
