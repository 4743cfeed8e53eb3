// Two pens with the same methods, so that one painter draws both the screen and an SVG file.
//
// `draw(style, trace)` draws one path, which `trace` is given to build. `each(style, items, trace)` draws a figure for
// every item. A style has `fill`, `fillOpacity`, `stroke`, `width`, `opacity` and `dash`; that of a text has `size`,
// `colour`, `slant`, `weight`, `anchor` and `halo`.
const FONT = "system-ui, -apple-system, 'Segoe UI', Roboto, Helvetica, Arial, sans-serif";
const BATCH = 48; // a canvas draws many short paths far sooner than one long one
const RULER = document.createElement("canvas").getContext("2d");

function fontOf({ size, slant = "normal", weight = 400 }) {
  return `${slant} ${weight} ${size}px ${FONT}`;
}

export function textWidth(words, style) {
  RULER.font = fontOf(style);
  return RULER.measureText(words).width;
}

export class CanvasPen {
  // Clears the canvas, and gives it `density` pixels to one of the view's, and a margin all round.
  constructor(canvas, { width, height, margin = 0 }, density = 1) {
    const size = [width, height].map((side) => Math.round((side + 2 * margin) * density));
    if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
    this.context = canvas.getContext("2d");
    this.context.resetTransform();
    this.context.clearRect(0, 0, ...size);
    this.context.setTransform(density, 0, 0, density, margin * density, margin * density);
    this.context.lineCap = this.context.lineJoin = "round";
  }

  draw(style, trace) {
    this.each(style, [0], trace);
  }

  each({ fill, fillOpacity = 1, stroke, width = 1, opacity = 1, dash = [] }, items, trace) {
    const { context } = this;
    Object.assign(context, { fillStyle: fill, strokeStyle: stroke, lineWidth: width });
    context.setLineDash(dash);
    for (let first = 0; first < items.length; first += BATCH) {
      context.beginPath();
      for (let i = first; i < Math.min(first + BATCH, items.length); i++) trace(context, items[i]);
      context.globalAlpha = opacity * fillOpacity;
      if (fill) context.fill();
      context.globalAlpha = opacity;
      if (stroke) context.stroke();
    }
  }

  text(x, y, words, style) {
    const { context } = this;
    const textAlign = style.anchor ?? "center";
    Object.assign(context, { font: fontOf(style), textAlign, fillStyle: style.colour, strokeStyle: "#fff" });
    Object.assign(context, { lineWidth: 3, globalAlpha: style.halo ?? 0 });
    context.setLineDash([]);
    if (style.halo) context.strokeText(words, x, y);
    context.globalAlpha = 1;
    context.fillText(words, x, y);
  }

  image(canvas, width, height) {
    this.context.globalAlpha = 1;
    this.context.drawImage(canvas, 0, 0, width, height);
  }
}

const tenths = (...numbers) => numbers.map((number) => Math.round(number * 10) / 10).join(" ");

function escaped(words) {
  return words.replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, "").replace(/[&<>"]/g, (sign) => `&#${sign.charCodeAt(0)};`);
}

function tag(name, attributes, body = "") {
  const given = Object.entries(attributes).filter(([, value]) => value !== undefined);
  return `<${name}${given.map(([key, value]) => ` ${key}="${escaped(String(value))}"`).join("")}>${body}</${name}>`;
}

// The part of a canvas's path methods that the painter uses. Its arcs are all whole circles.
class SvgPath {
  data = "";
  moveTo = (x, y) => (this.data += `M${tenths(x, y)}`);
  lineTo = (x, y) => (this.data += `L${tenths(x, y)}`);
  quadraticCurveTo = (...numbers) => (this.data += `Q${tenths(...numbers)}`);
  closePath = () => (this.data += "z");
  arc = (_x, _y, r) => (this.data += `a${tenths(r, r, 0, 1, 0, -2 * r, 0, r, r, 0, 1, 0, 2 * r, 0)}`);
}

export class SvgPen {
  body = "";

  draw(style, trace) {
    this.each(style, [0], trace);
  }

  each({ fill = "none", fillOpacity, stroke, width, opacity, dash }, items, trace) {
    const path = new SvgPath();
    for (const item of items) trace(path, item);
    const line = { stroke, "stroke-width": width && +width.toFixed(2), "stroke-dasharray": dash?.join(" ") };
    if (path.data) this.body += tag("path", { d: path.data, fill, "fill-opacity": fillOpacity, opacity, ...line });
  }

  // The halo is a text of its own, since office programs ignore `paint-order`.
  text(x, y, words, { size, colour, slant, weight, anchor = "middle", halo }) {
    const place = { x: tenths(x), y: tenths(y), "text-anchor": anchor };
    const font = { ...place, "font-size": size, "font-style": slant, "font-weight": weight };
    const rim = { fill: "none", stroke: "#fff", "stroke-width": 3, opacity: halo };
    if (halo) this.body += tag("text", { ...font, ...rim }, escaped(words));
    this.body += tag("text", { ...font, fill: colour }, escaped(words));
  }

  image(canvas, width, height) {
    this.body += tag("image", { width, height, href: canvas.toDataURL("image/jpeg", 0.9) });
  }

  document(width, height) {
    const frame = { xmlns: "http://www.w3.org/2000/svg", width, height, viewBox: `0 0 ${width} ${height}` };
    const style = { "stroke-linecap": "round", "stroke-linejoin": "round", "font-family": FONT };
    return tag("svg", { ...frame, ...style }, this.body);
  }
}
