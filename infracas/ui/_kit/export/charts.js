// Reads a chart off the page as a vector drawing: one of Bokeh's, or an SVG image with its legend beside it.
const CHARTS = ".ic-chart, :is(.ic-plot, .widget-html-content):has(> svg[role=img])";
const CLICK_HINT = / \(click [^)]*\)/gi;

// Returns its `drawing`, the `keys` of a legend that the drawing lacks, and a `title`; null if it is not drawn yet.
function readChart(chart) {
  return chart.matches(".ic-chart") ? readBokeh(chart) : readImage(chart);
}

function readBokeh(chart) {
  const view = window.Bokeh?.index.roots.find((root) => chart.contains(root.el));
  if (!view?.bbox.width) return null;
  const { width, height } = view.bbox;
  const drawing = fill(view.export("svg", false).canvas, { viewBox: `0 0 ${width} ${height}`, overflow: "visible" }, []);
  for (const text of drawing.querySelectorAll("text")) text.textContent = text.textContent.replace(CLICK_HINT, "");
  const plots = view.model.children ?? [view.model];
  const [y, x] = ["left", "below"].map((side) =>
    plots.flatMap((plot) => plot[side].flatMap((axis) => axis.axis_label || [])).join(", "),
  );
  const title = (x ? `${y}, by ${x}` : y).replace(CLICK_HINT, "");
  return { drawing, title, keys: plots.flatMap(stackKeys) };
}

// A stack of bars may leave its legend to the map. Its tooltips name the parts.
function stackKeys(plot) {
  if ([...plot.center, ...plot.below].some((part) => part.type === "Legend")) return [];
  const tips = plot.toolbar.tools.flatMap((tool) => (Array.isArray(tool.tooltips) ? tool.tooltips : []));
  return tips.flatMap(([label, field]) => {
    const colour = plot.renderers.find(({ name }) => field === `@${name}`)?.glyph.fill_color?.value;
    return colour ? { label, mark: patch(colour) } : [];
  });
}

function readImage(chart) {
  const image = chart.querySelector(":scope > svg[role=img]");
  const { width, height } = image.viewBox.baseVal;
  const drawing = fill(image.cloneNode(true), { width, height }, []);
  drawing.removeAttribute("style");
  const keys = [...chart.querySelectorAll("figcaption > span, .ic-key")].map((key) => {
    const swatch = key.firstElementChild;
    const mark = swatch.matches("svg") ? fill(swatch.cloneNode(true), { y: 2 }, []) : patch(swatch.style.backgroundColor);
    return { label: wordsOf(key), mark };
  });
  const [before, after] = [new Range(), new Range()];
  for (const range of [before, after]) range.selectNodeContents(chart);
  before.setEndBefore(image);
  after.setStartAfter([image, ...chart.querySelectorAll("figcaption, .ic-key")].at(-1));
  const remark = after.cloneContents();
  remark.querySelector(".ic-picture-menu")?.remove();
  const title = wordsOf(before.cloneContents()) || (image.getAttribute("aria-label") ?? "");
  return { drawing, keys, title, remark: wordsOf(remark) };
}

const patch = (colour) => svg("rect", { x: 6, width: 12, height: 12, rx: 2, fill: colour });

// The heading that stands over a chart with nothing but notes and controls between.
function headingOf(chart) {
  for (let part = chart.closest(".widget-html") ?? chart; (part = part.previousElementSibling); ) {
    const heading = part.matches(".ic-heading") ? part : part.querySelector(".ic-row > .ic-heading");
    if (heading) return wordsOf(heading);
    if (!part.matches(".ic-note, .ic-switch")) break;
  }
  return "";
}

async function saveChart(page, chart, format) {
  const read = readChart(chart);
  if (!read) return;
  const [subject, network] = [headingOf(chart) || read.title, networkOf(page)];
  const subtitle = [subject, read.remark, network].filter(Boolean).join(" · ");
  const picture = framed({ ...read, title: wordsOf(page.querySelector("h1")), subtitle, caveat: caveatOf(page) });
  await savePicture(picture, fileName(network, subject), format);
}

function addChartMenus(page) {
  for (const chart of page.querySelectorAll(CHARTS)) {
    if (chart.querySelector(":scope > .ic-picture-menu")) continue;
    chart.append(pictureMenu("Download this chart", (format) => saveChart(page, chart, format)));
  }
}
