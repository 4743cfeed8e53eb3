// The keys of the legend and of the layer switches, for the page and for a downloaded picture alike.
import { make } from "./dom.js";
import { SvgPen, textWidth } from "./pens.js";
import { drawBox, drawSymbols, traceCircle, traceHead } from "./shapes.js";

const SHADE_WIDTH = 16;

export function swatchWidth({ swatch, colours }) {
  return swatch === "scale" ? SHADE_WIDTH * colours.length : 14;
}

// Draws a key's swatch from `x` to the right, centred on `y`.
export function drawSwatch(pen, x, y, { swatch, colour, colours, opacity, size = 1 }) {
  const line = (style) => pen.draw({ stroke: colour, ...style }, (path) => {
    path.moveTo(x + 1.5, y);
    path.lineTo(x + 12.5, y);
  });
  if (swatch === "scale") {
    colours.forEach((fill, place) => {
      drawBox(pen, [x + SHADE_WIDTH * place, y - 5, x + SHADE_WIDTH * (place + 1), y + 5], { fill, opacity });
    });
  } else if (swatch === "area") {
    drawBox(pen, [x + 1.5, y - 4.5, x + 12.5, y + 4.5], { fill: colour, fillOpacity: 0.14, stroke: colour });
  } else if (swatch === "ring") {
    pen.draw({ stroke: colour, width: 2 }, (path) => traceCircle(path, x + 7, y, 4.5));
  } else if (swatch === "line") {
    line({ width: 3 });
  } else if (swatch === "dashes") {
    line({ width: 1.5, dash: [3, 4] });
  } else if (swatch === "arrow") {
    line({ width: 1.5 });
    pen.draw({ fill: colour }, (path) => traceHead(path, [x + 14, y], [x, y], 7));
  } else {
    drawSymbols(pen, [x + 7, y], [0], swatch, size <= 0.7 ? 3 : swatch === "circle" ? 5.3 : 4.8, colour);
  }
}

// What a key reads, from left to right: words, and the key itself where its swatch goes.
export function partsOf(key) {
  return key.swatch === "scale" ? [key.label, key.low, key, key.high] : [key, key.label];
}

export function partWidth(part, style) {
  return typeof part === "string" ? textWidth(part, style) : swatchWidth(part);
}

function elementsOf(key) {
  return partsOf(key).map((part) => {
    if (typeof part === "string") return make("span", {}, part);
    const pen = new SvgPen();
    drawSwatch(pen, 0, 7, part);
    return make("i", { ariaHidden: "true", innerHTML: pen.document(swatchWidth(part), 14) });
  });
}

// A scale stays on one line with its two ends.
export function legendElements(keys) {
  return keys.map((key) => {
    const [first, ...rest] = elementsOf(key);
    const parts = key.swatch === "scale" ? [make("span", { className: "ic-scale" }, ...rest)] : rest;
    return make("span", { className: "ic-key" }, first, ...parts);
  });
}

// A button for each switch, which puts its group into the set `hidden` or takes it out.
export function switchElements(switches, hidden, changed) {
  return switches.map((key) => {
    const button = make("button", { type: "button", className: "ic-key", title: "Show or hide" }, ...elementsOf(key));
    button.ariaPressed = String(!hidden.has(key.group));
    button.onclick = () => {
      if (!hidden.delete(key.group)) hidden.add(key.group);
      button.ariaPressed = String(!hidden.has(key.group));
      changed();
    };
    return button;
  });
}
