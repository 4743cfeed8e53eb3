// Frames a drawing with its title, legend and caveat, and saves it as SVG or PNG.
const FAMILY = "system-ui, -apple-system, 'Segoe UI', Roboto, Helvetica, Arial, sans-serif";
const PNG_WIDTH = 2400;
const EDGE = 14;
const ICON = `<svg viewBox="0 0 16 16" width="14" height="14" aria-hidden="true" fill="none" stroke="currentColor"
  stroke-width="1.6" stroke-linecap="round" stroke-linejoin="round"><path d="M8 2v8M4.5 7 8 10.5 11.5 7M3 14h10"/></svg>`;

// A string among the children stays text.
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}
const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const wordsOf = (node) => node?.textContent.replace(/\s+/g, " ").trim() ?? "";
const shown = (parent, selector) => [...parent.querySelectorAll(selector)].filter((part) => part.getClientRects().length);
const networkOf = (page) => wordsOf(page.querySelector(".ic-picker select")?.selectedOptions[0]);

// What a page says is synthetic or assumed.
function caveatOf(page) {
  const own = shown(page, ".ic-centre .ic-caveat").map(wordsOf).join(" ");
  return own || shown(page, ".ic-picker > .ic-note").map(wordsOf).join(" ");
}

function fileName(...parts) {
  const words = parts.join(" ").toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? ["infracas"];
  return words.slice(0, 14).join("-").slice(0, 100);
}

function textWidth(text, size, weight = 400) {
  const ruler = (textWidth.ruler ??= html("canvas").getContext("2d"));
  ruler.font = `${weight} ${size}px ${FAMILY}`;
  return ruler.measureText(text).width;
}

// Deals items into rows that are at most `room` wide.
function rowsOf(items, room, widthOf) {
  const rows = [];
  for (const item of items) {
    if (rows.length && widthOf([...rows.at(-1), item]) <= room) rows.at(-1).push(item);
    else rows.push([item]);
  }
  return rows;
}

// `drawing` is an SVG element with a width and a height. A key has a `label` and a `mark`, an SVG element 18 by 12.
function framed({ title, subtitle, drawing, keys, caveat }) {
  const [width, height] = ["width", "height"].map((name) => parseFloat(drawing.getAttribute(name)));
  const parts = [];
  let y = EDGE - 4;
  function write(text, size, colour, weight = 400) {
    const widthOf = (row) => textWidth(row.join(" "), size, weight);
    for (const row of rowsOf(text.match(/\S{1,40}/g) ?? [], width, widthOf)) {
      y += 1.35 * size;
      parts.push(svg("text", { x: EDGE, y, "font-size": size, "font-weight": weight, fill: colour }, row.join(" ")));
    }
  }

  write(title, 14, "#1c2733", 600);
  write(subtitle, 11, "#5b6877");
  parts.push(svg("g", { transform: `translate(${EDGE} ${y + 12})` }, drawing));
  y += 12 + height;
  const widthOf = (row) => row.reduce((sum, key) => sum + 34 + textWidth(key.label, 11), 0);
  for (const row of rowsOf(keys, width + 12, widthOf)) {
    y += 16;
    row.forEach(({ mark, label }, place) => {
      const transform = `translate(${EDGE + widthOf(row.slice(0, place))} ${y - 10})`;
      parts.push(svg("g", { transform }, mark, svg("text", { x: 22, y: 10, "font-size": 11, fill: "#1c2733" }, label)));
    });
  }
  y += 6;
  write(caveat, 9.5, "#5b6877");
  const size = { width: Math.ceil(width + 2 * EDGE), height: Math.ceil(y + EDGE) };
  const whole = { ...size, viewBox: `0 0 ${size.width} ${size.height}`, "font-family": FAMILY };
  return svg("svg", whole, svg("title", {}, title), svg("rect", { ...size, fill: "#fff" }), ...parts);
}

async function savePicture(picture, name, format) {
  const text = new XMLSerializer().serializeToString(picture).replace(/[\0-\x08\v\f\x0e-\x1f]/g, ""); // XML forbids these
  if (format === "svg") return saveFile(`${name}.svg`, text);
  const image = html("img", { src: `data:image/svg+xml,${encodeURIComponent(text)}` });
  await image.decode();
  const canvas = html("canvas", { width: PNG_WIDTH, height: Math.round((PNG_WIDTH * image.height) / image.width) });
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  saveFile(`${name}.png`, await new Promise((done) => canvas.toBlob(done)));
}

// Lets a button show and hide what follows it in `whole`. Escape, a choice, or a press or the focus elsewhere hides it.
function unfolds(whole, button) {
  let open;
  function set(on) {
    open?.abort();
    open = on ? new AbortController() : null;
    button.setAttribute("aria-expanded", on);
    for (const type of on ? ["pointerdown", "focusin"] : []) {
      addEventListener(type, ({ target }) => whole.contains(target) || set(false), { capture: true, signal: open.signal });
    }
  }
  function close() {
    if (open) button.focus();
    set(false);
  }

  set(false);
  whole.dataset.lmSuppressShortcuts = "true"; // or JupyterLab would take Enter and Escape
  whole.addEventListener("keydown", ({ key }) => key === "Escape" && close());
  whole.addEventListener("click", ({ target }) => {
    if (button.contains(target)) set(!open);
    else if (target.closest("button")) close();
  });
}

// Returns a small button that offers PNG and SVG, and calls `save` with the one chosen.
function pictureMenu(name, save) {
  const button = html("button", { "aria-label": name, title: name });
  button.innerHTML = ICON;
  const choices = ["png", "svg"].map((format) =>
    Object.assign(html("button", {}, format.toUpperCase()), { onclick: () => save(format) }),
  );
  const menu = html("div", { class: "ic-picture-menu" }, button, html("div", {}, ...choices));
  unfolds(menu, button);
  return menu;
}
