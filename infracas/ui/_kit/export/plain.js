// A page's widgets as plain HTML. Controls become text, charts become SVG, and what only works with a kernel is left out.
import { make } from "../map_js/dom.js";
import { legendElements } from "../map_js/legend.js";
import { readBokeh } from "./charts.js";
import { CLICK_HINT, wordsOf } from "./words.js";

const LEFT_OUT = `button, input, style, script, .ic-map, .ic-centre .ic-caveat, .ic-chart-menu, .ic-chooser, .ic-contents,
  .ic-greyed, .ic-keeping, .ic-mending, .ic-of-buttons, .ic-tools`;
const INSTRUCTION = /(?<=^|[.?] )(Add|Click|Draw|Fail|Press|Upload) [a-z].*?\.( |$)/g;
const TOOL_CAPTION = /^(a )?click [^.]*$/i; // over a switch that says what a click on the map does
const MOST_ENLARGED = 1.25;

export const ownClasses = (element) => [...element.classList].filter((name) => name.startsWith("ic-")).join(" ");
export const isShown = (widget) => getComputedStyle(widget).display !== "none";

// Returns the plain form of what is in a box. `film` has the map's `cursor` and `captions`, and the names of its `followers`.
export function plainParts(box, film) {
  return [...(box?.children ?? [])].flatMap((widget) => {
    const copies = plain(widget, film);
    if (film.followers.has(widget) && copies.length) copies[0].lastChild.dataset.follows = film.followers.get(widget);
    return copies;
  });
}

function plain(widget, film) {
  if (widget.matches(LEFT_OUT) || !isShown(widget) || isTool(widget) || isTool(widget.nextElementSibling)) return [];
  if (widget.matches(".ic-field, .ic-tick, .ic-switch")) return setting(widget);
  if (widget.matches(".ic-chart")) return plainChart(widget, film);
  if (widget.matches(".widget-box:not(.ic-table)")) return plainParts(widget, film);
  const content = plainContent(widget.matches(".ic-table") ? widget.firstElementChild : widget);
  if (!wordsOf(content) && !film.followers.has(widget)) return [];
  if (widget.matches(".ic-heading")) return [make("h3", {}, make("span", {}, wordsOf(content).replace(CLICK_HINT, "")))];
  const copy = make("div", { className: `ic-part ${ownClasses(widget)}` }, content);
  if (widget.matches(".ic-table")) copy.tabIndex = 0; // it scrolls
  return [copy];
}

function isTool(widget) {
  return widget?.matches(".ic-switch") && TOOL_CAPTION.test(wordsOf(widget.previousElementSibling));
}

function plainContent(widget) {
  const copy = (widget.querySelector(":scope > .widget-html-content") ?? widget).cloneNode(true);
  for (const part of copy.querySelectorAll(LEFT_OUT)) part.remove();
  for (const link of copy.querySelectorAll("a")) link.replaceWith(...link.childNodes);
  for (const part of copy.querySelectorAll("table, tr")) {
    for (const name of ["role", "aria-label", "aria-selected", "tabindex"]) part.removeAttribute(name);
  }
  for (const fold of copy.querySelectorAll("details")) fold.open = true;
  copy.querySelectorAll("svg[role=img]").forEach(limitWidth);
  if (widget.matches(".ic-note") && !copy.children.length) copy.textContent = wordsOf(copy).replace(INSTRUCTION, "");
  return make("div", { className: "widget-html-content" }, ...copy.childNodes);
}

export function setting(widget) {
  const [list, box] = ["select", "input"].map((tag) => widget.querySelector(tag));
  let value = wordsOf(widget.querySelector(".widget-readout, .mod-active"));
  if (list) value = [...list.selectedOptions].map(wordsOf).join(", ");
  if (box) value = box.type === "checkbox" ? (box.checked ? "yes" : "no") : box.value;
  const label = wordsOf(widget.querySelector(".widget-label-basic") ?? widget.querySelector("label"));
  const caption = label || (widget.matches(".ic-switch:not(.ic-flow *, .ic-controls .ic-heading + *)") ? "View" : "");
  return value ? [make("p", { className: "ic-setting" }, caption && `${caption}: `, make("b", {}, value))] : [];
}

function plainChart(chart, film) {
  const { view, image, keys, subject } = readBokeh(chart) ?? {};
  if (!image) return [];
  image.setAttribute("role", "img");
  image.setAttribute("aria-label", subject);
  limitWidth(image);
  freeCursor(view, image, film);
  return [make("figure", {}, image, make("figcaption", {}, ...legendElements(keys)))];
}

// Notes on the dashed line that marks the step how far it must move for each.
function freeCursor(view, image, { cursor, captions }) {
  const span = view.model.center?.find(({ id }) => id === cursor);
  if (!span) return;
  const across = (step) => view.frame.x_scale.compute(step);
  const isCursor = (path) => Math.abs(parseFloat(path.getAttribute("d").slice(1)) - across(span.location)) < 1;
  const line = [...image.querySelectorAll("path[stroke-dasharray]")].findLast(isCursor);
  if (line) line.dataset.shifts = captions.map((_, step) => (across(step) - across(span.location)).toFixed(1)).join(" ");
}

function limitWidth(image) {
  image.style.maxWidth = `${MOST_ENLARGED * image.viewBox.baseVal.width}px`;
}
