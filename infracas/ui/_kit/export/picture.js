// Frames a map or a chart with its title, legend and notes, and saves it as SVG or PNG.
import { make, menu } from "../map_js/dom.js";
import { drawSwatch, partWidth, partsOf } from "../map_js/legend.js";
import { SvgPen, textWidth } from "../map_js/pens.js";
import { drawBox } from "../map_js/shapes.js";
import { saveFile } from "./file.js";

const EDGE = 12;
const PNG_WIDTH = 2000; // pixels at least
const [TITLE_INK, NOTE_INK] = ["#1c2733", "#5b6877"];

// Returns an SVG file. `drawing` is one too, of this `width` and `height`, and `keys` are those of a map's legend.
export function framed({ title, subtitle, drawing, width, height, keys, caveat, credit = "" }) {
  const pen = new SvgPen();
  const scale = width > 500 ? 1.2 : 1;
  const write = (text, top, size, colour, weight) => {
    const words = (text.match(/\S{1,40}/gu) ?? []).map((word) => [word]);
    return flow(pen, words, { size: scale * size, colour, weight }, top, width);
  };

  let y = write(title, EDGE - 5, 13.5, TITLE_INK, 600);
  y = Math.round(write(subtitle, y + 2, 10.5, NOTE_INK) + 12);
  pen.body += `<g transform="translate(${EDGE} ${y})">${drawing}</g>`;
  y = flow(pen, keys.map(partsOf), { size: 11.5, colour: TITLE_INK }, y + height + 3, width, 12);
  y = write(credit, write(caveat, y + 5, 9.5, NOTE_INK), 8.5, NOTE_INK);

  const [paper, size] = [new SvgPen(), [Math.ceil(width + 2 * EDGE), Math.ceil(y + EDGE)]];
  drawBox(paper, [0, 0, ...size], { fill: "#fff" });
  paper.body += pen.body;
  return paper.document(...size);
}

// Sets units side by side in lines under `top`, and returns the last baseline. Without a `gap` they are words,
// and those of one line become one text.
function flow(pen, units, style, top, width, gap) {
  const placed = [];
  let [x, y] = [Infinity, top];
  for (const parts of units) {
    const widths = parts.map((part) => partWidth(part, style));
    if (x + widths.reduce((sum, own) => sum + own + 5, -5) > width) [x, y] = [0, y + style.size * 1.4];
    parts.forEach((part, place) => {
      if (!gap && x) placed.at(-1).part += ` ${part}`;
      else placed.push({ part, x: EDGE + x, y });
      x += widths[place] + (place < parts.length - 1 ? 5 : (gap ?? textWidth(" ", style)));
    });
  }
  for (const { part, x, y } of placed) {
    if (typeof part === "string") pen.text(x, y, part, { ...style, anchor: "start" });
    else drawSwatch(pen, x, y - 4, part);
  }
  return y;
}

// Paints an SVG file on a canvas that is at least so wide.
export async function rastered(svg, width) {
  const image = make("img", { src: `data:image/svg+xml,${encodeURIComponent(svg)}` });
  await image.decode();
  const density = Math.max(width / image.width, 1);
  const canvas = make("canvas", { width: Math.round(density * image.width), height: Math.round(density * image.height) });
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  return canvas;
}

// The button that offers a `noun` as PNG and SVG. `get()` returns its file's `name` and its framed `svg`, or nothing.
export function pictureMenu(noun, get) {
  async function save(format) {
    const { name, svg } = get() ?? {};
    whole.open = false;
    whole.firstChild.focus();
    if (!svg) return;
    if (format === "SVG") saveFile(`${name}.svg`, svg);
    else (await rastered(svg, PNG_WIDTH)).toBlob((png) => saveFile(`${name}.png`, png));
  }

  const choice = (format) => make("button", { type: "button", onclick: () => save(format) }, `${noun} as ${format}`);
  const whole = menu("download", `Download the ${noun.toLowerCase()}`, choice("PNG"), choice("SVG"));
  return whole;
}
