// Saves what a page shows as one HTML file that needs nothing else.
const NO_REQUESTS = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data: blob:";
const LEFT_OUT = "button, input, style, script, .ic-picture-menu, .ic-contents, .ic-greyed, .ic-chooser, .ic-tools, .ic-keeping";
const INSTRUCTION = /(?<=^|[.?] )(Click|Press|Upload) [a-z].*?\.( |$)/g;

// Returns the plain form of a widget, as a list of elements. Controls become text, and buttons are left out.
function plain(widget) {
  if (widget.matches(LEFT_OUT) || !isShown(widget)) return [];
  if (widget.matches(".ic-map")) return [];
  if (widget.matches(".ic-field, .ic-tick, .ic-switch, .widget-toggle-buttons")) return setting(widget);
  if (widget.matches(".ic-chart")) return plainChart(widget);
  if (widget.matches(".ic-heading")) return wordsOf(widget) ? [html("h3", {}, wordsOf(widget).replace(CLICK_HINT, ""))] : [];
  if (widget.matches(".widget-box:not(.ic-table)")) return plainParts(widget);
  const parts = plainContent(widget.matches(".ic-table") ? widget.firstElementChild : widget);
  return parts.length ? [html("div", { class: `ic-part ${ownClasses(widget)}` }, ...parts)] : [];
}

const ownClasses = (element) => [...element.classList].filter((name) => name.startsWith("ic-")).join(" ");

function isShown(widget) {
  return getComputedStyle(widget).display !== "none";
}

function plainParts(...boxes) {
  return boxes.flatMap((box) => [...(box?.children ?? [])].flatMap(plain));
}

// A heading over nothing but buttons is left out with them.
function section(name, title, all) {
  const parts = all.filter((part, place) => !part.matches("h3") || all[place + 1]?.matches(":not(h3)"));
  return parts.length ? [html("section", { class: name }, html("h2", {}, title), ...parts)] : [];
}

function plainContent(widget) {
  const copy = (widget.querySelector(":scope > .widget-html-content") ?? widget).cloneNode(true);
  for (const part of copy.querySelectorAll(LEFT_OUT)) part.remove();
  for (const link of copy.querySelectorAll("a")) link.replaceWith(...link.childNodes);
  for (const part of copy.querySelectorAll("table, tr")) {
    for (const name of ["role", "aria-label", "aria-selected", "tabindex"]) part.removeAttribute(name);
  }
  for (const fold of copy.querySelectorAll("details")) fold.open = true;
  if (widget.matches(".ic-note") && !copy.children.length) copy.textContent = wordsOf(copy).replace(INSTRUCTION, "");
  return wordsOf(copy) ? [html("div", { class: "widget-html-content" }, ...copy.childNodes)] : [];
}

function setting(widget) {
  const [list, box] = ["select", "input"].map((tag) => widget.querySelector(tag));
  let value = wordsOf(widget.querySelector(".widget-readout, .mod-active"));
  if (list) value = [...list.selectedOptions].map(wordsOf).join(", ");
  if (box) value = box.type === "checkbox" ? (box.checked ? "yes" : "no") : box.value;
  const caption = wordsOf(widget.querySelector(".widget-label-basic") ?? widget.querySelector("label"));
  return value ? [html("p", { class: "ic-setting" }, caption && `${caption}: `, html("b", {}, value))] : [];
}

function plainChart(chart) {
  const { drawing, keys, title } = readChart(chart) ?? {};
  if (!drawing) return [];
  const legend = keys.map(({ mark, label }) => html("span", {}, svg("svg", { width: 18, height: 12 }, mark), label));
  fill(drawing, { role: "img", "aria-label": title }, []);
  return [html("figure", { class: "ic-plot" }, drawing, html("figcaption", {}, ...legend))];
}

function savedPage(page, model) {
  const find = (selector) => page.querySelector(selector);
  const question = wordsOf(find("h1"));
  const day = new Date().toLocaleDateString("en-GB", { dateStyle: "long" });
  const caveat = caveatOf(page);
  const guide = [...(find(".ic-guide")?.querySelectorAll(":scope > :not(h2, button)") ?? [])];
  const head = html(
    "head",
    {},
    html("meta", { charset: "utf-8" }),
    html("meta", { "http-equiv": "Content-Security-Policy", content: NO_REQUESTS }),
    html("meta", { name: "viewport", content: "width=device-width, initial-scale=1" }),
    html("title", {}, question),
    ...[...page.querySelectorAll(".ic-header style")].map((style) => style.cloneNode(true)),
    html("style", {}, model.get("saved_style")),
  );
  const main = html(
    "main",
    { class: `${ownClasses(page)} ic-saved` },
    html(
      "header",
      {},
      html("h1", {}, question),
      html("p", {}, [networkOf(page), `Saved from infracas on ${day}`].filter(Boolean).join(" · ")),
      caveat && html("p", { class: "ic-saved-caveat" }, caveat),
    ),
    ...section("ic-saved-map", "Map", plainParts(find(".ic-centre"))),
    ...section("ic-saved-results", "Results", plainParts(find(".ic-results"))),
    ...section("ic-saved-settings", "Settings", plainParts(find(".ic-flow"), find(".ic-controls"))),
    ...section("ic-saved-guide", "How to read this", guide.map((part) => part.cloneNode(true))),
  );
  return `<!doctype html>${html("html", { lang: "en" }, head, html("body", {}, main)).outerHTML}`;
}

async function savePage(page, model) {
  saveFile(`${fileName(networkOf(page), wordsOf(page.querySelector("nav [aria-current]")))}.html`, savedPage(page, model));
}
