// Reads a chart off the page as a vector drawing: one of Bokeh's, or an SVG image with its legend beside it.
import { textWidth } from "../map_js/pens.js";
import { fileName } from "./file.js";
import { framed, pictureMenu } from "./picture.js";
import { CLICK_HINT, caveatOf, dotted, networkName, networkOf, questionOf, wordsOf } from "./words.js";

const CHARTS = ".ic-chart, .ic-plot, .widget-html-content:has(svg[role=img]):not(:has(.ic-plot))";
const LATER_CAPITAL = /(?<=, by |; )\p{Lu}(?=\p{Ll})/gu; // where an axis's label is joined to another

// Gives each chart on the page its button, unless it has one.
export function addChartMenus(page) {
  for (const chart of page.querySelectorAll(CHARTS)) {
    if (chart.querySelector(":scope > .ic-chart-menu")) continue;
    const button = pictureMenu("Chart", () => chartFile(page, chart));
    button.className = "ic-chart-menu";
    button.dataset.lmSuppressShortcuts = "true"; // JupyterLab would take the keys
    chart.append(button);
  }
}

function chartFile(page, chart) {
  const { image, keys, subject, remark } = (chart.matches(".ic-chart") ? readBokeh(chart) : readImage(chart)) ?? {};
  if (!image) return null;
  const { width, height } = image.viewBox.baseVal;
  const flat = { "stroke-linecap": "butt", "stroke-linejoin": "miter" }; // the frame's are round
  for (const pair of Object.entries({ width, height, ...flat })) image.setAttribute(...pair);
  const drawing = new XMLSerializer().serializeToString(image).replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, " "); // not in XML
  const heading = headingOf(chart);
  const what = heading || subject.replace(LATER_CAPITAL, (letter) => letter.toLowerCase());
  const named = chart.matches(".ic-plot") ? heading : what; // such a drawing begins with its own title
  const words = { title: questionOf(page), subtitle: dotted(named, remark, networkOf(page)), caveat: caveatOf(page) };
  return { name: fileName(networkName(page), what.split(". ")[0]), svg: framed({ ...words, drawing, width, height, keys }) };
}

// Returns an SVG `image`, the `keys` of a legend that it lacks, and its `subject`; null if nothing is drawn yet.
export function readBokeh(chart) {
  const view = window.Bokeh?.index.roots.find((root) => chart.contains(root.el));
  if (!view?.bbox.width) return null;
  const image = view.export("svg", false).canvas;
  image.setAttribute("viewBox", `0 0 ${view.bbox.width} ${view.bbox.height}`);
  for (const text of image.querySelectorAll("text")) {
    const [hint] = text.textContent.match(CLICK_HINT) ?? [];
    if (!hint) continue;
    text.textContent = text.textContent.replace(hint, "");
    text.setAttribute("dx", textWidth(hint, { size: 12 }) / 2);
  }
  const plots = view.model.children ?? [view.model];
  const labels = (side) => plots.flatMap((plot) => plot[side].flatMap((axis) => axis.axis_label || [])).join("; ");
  const subject = [labels("left"), labels("below")].filter(Boolean).join(", by ").replace(CLICK_HINT, "");
  return { view, image, subject, keys: plots.flatMap(stackKeys) };
}

// A stack of bars may leave its legend to the map. Its tooltips name the parts.
function stackKeys(plot) {
  if ([...plot.center, ...plot.below].some((part) => part.type === "Legend")) return [];
  const tips = plot.toolbar.tools.flatMap((tool) => (Array.isArray(tool.tooltips) ? tool.tooltips : []));
  return tips.flatMap(([label, field]) => {
    const colour = plot.renderers.find(({ name }) => field === `@${name}`)?.glyph.fill_color?.value;
    return colour ? { label, colour, swatch: "square" } : [];
  });
}

// The words before the image are its subject, and those after its legend a `remark`.
function readImage(chart) {
  const copy = chart.cloneNode(true);
  const image = copy.querySelector("svg[role=img]");
  image.removeAttribute("style");
  const keys = [...copy.querySelectorAll("figcaption > span, .ic-key")].map((key) => {
    const [label, line] = [wordsOf(key), key.querySelector("path")];
    if (!line) return { label, colour: key.firstChild.style.backgroundColor, swatch: "square" };
    return { label, colour: line.getAttribute("stroke"), swatch: line.hasAttribute("stroke-dasharray") ? "dashes" : "line" };
  });
  for (const part of copy.querySelectorAll("figcaption, .ic-key, .ic-chart-menu")) part.remove();
  const before = new Range();
  before.setStart(copy, 0);
  before.setEndBefore(image);
  const subject = wordsOf(before.extractContents()) || (image.getAttribute("aria-label") ?? "");
  image.remove();
  return { image, keys, subject, remark: wordsOf(copy) };
}

// The heading that stands over a chart with nothing but notes and switches between.
function headingOf(chart) {
  for (let part = chart.closest(".widget-html") ?? chart; (part = part.previousElementSibling); ) {
    const heading = part.matches(".ic-heading") ? part : part.querySelector(":scope.ic-row > .ic-heading");
    if (heading) return wordsOf(heading);
    if (!part.matches(".ic-note, .ic-switch")) break;
  }
  return "";
}
