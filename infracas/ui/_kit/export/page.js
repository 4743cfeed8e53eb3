// Saves what a page shows as one HTML file that needs nothing else.
import { make } from "../map_js/dom.js";
import { legendElements } from "../map_js/legend.js";
import { fileName, saveFile } from "./file.js";
import { mapDrawing } from "./map_picture.js";
import { packed } from "./packing.js";
import { rastered } from "./picture.js";
import { isShown, ownClasses, plainParts, setting } from "./plain.js";
import { caveatOf, dotted, networkName, networkOf, questionOf, wordsOf } from "./words.js";

const NO_REQUESTS = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'; img-src data:";
const STILL_WIDTH = 1000; // pixels of the map that shows where scripts do not run, as in a preview of an attachment

// `style` and `script` are the saved page's own. `manager` holds the page's widgets.
export async function savePage(page, manager, { style, script }) {
  const find = (selector) => page.querySelector(selector);
  const { viewer } = find(".ic-map");
  const film = { ...viewer.scene, followers: await followersOf(viewer.scene, manager) };
  const [under, results, settings] = ["centre", "results", "controls"].map((name) => plainParts(find(`.ic-${name}`), film));
  const modes = plainParts(find(".ic-flow"), film).map(wordsOf);
  const day = new Date().toLocaleDateString("en-GB", { dateStyle: "long" });
  const caveat = caveatOf(page) || viewer.net?.note;
  const map = viewer.sight && isShown(viewer.element) ? await savedMap(viewer) : [];
  if (caveat) map.push(make("p", { className: "ic-saved-caveat" }, caveat));

  const head = [
    make("meta", { httpEquiv: "Content-Security-Policy", content: NO_REQUESTS }),
    make("meta", { name: "viewport", content: "width=device-width, initial-scale=1" }),
    make("title", {}, questionOf(page)),
    ...[...page.querySelectorAll(".ic-header style")].map((sheet) => sheet.cloneNode(true)),
    make("style", {}, style),
  ];
  const about = dotted(networkOf(page), ...modes, `Saved from infracas on ${day}`);
  const main = make(
    "main",
    { className: `${ownClasses(page)} ic-saved` },
    make("header", {}, make("h1", {}, questionOf(page)), make("p", {}, about)),
    make("section", { className: "ic-saved-map" }, ...map, ...under),
    section("results", "Results", results),
    section("settings", "Settings", [...standingSettings(page), ...settings]),
    section("guide", "How to read this", guideOf(page)),
  );
  const start = `<!doctype html><html lang="en"><meta charset="utf-8">${head.map((part) => part.outerHTML).join("")}`;
  const name = fileName(networkName(page), wordsOf(find("nav [aria-current]")));
  saveFile(`${name}.html`, start, main.outerHTML, `<script type="module">${script}</script></html>`);
}

// The elements whose text follows the step, with their names in the scene.
async function followersOf({ texts = {} }, manager) {
  const followers = new Map();
  for (const id of Object.keys(texts)) {
    for (const view of await Promise.all(Object.values((await manager.get_model(id)).views))) followers.set(view.el, id);
  }
  return followers;
}

// The nodes' attributes stay behind: whoever shares a view does not expect them to go along.
async function savedMap(viewer) {
  const { net, places, scene, sight } = viewer;
  const picture = viewer.picture();
  const { remarks } = viewer.pointer;
  const data = { net: { ...net, facts: [] }, places, scene, remarks, view: sight.view, hidden: [...sight.hidden] };
  const still = await rastered(mapDrawing(picture).drawing, STILL_WIDTH);
  const stage = make("div", { className: "ic-stage" }, make("img", { alt: "Map", src: still.toDataURL("image/jpeg", 0.8) }));
  stage.style.aspectRatio = `${sight.view.width} / ${sight.view.height}`;
  const map = make(
    "div",
    { className: "ic-map" },
    stage,
    make("div", { className: "ic-legend" }, ...legendElements(picture.keys)),
    make("p", { className: "ic-saved-credit" }, picture.credit.trim()),
    make("p", { className: "ic-saved-caption" }, picture.caption.trim()),
  );
  return [map, make("script", { type: "text/plain", id: "map" }, await packed({ ...data, step: picture.step }))];
}

// A page of several steps hides the network and what strikes it after the first, though they still hold.
function standingSettings(page) {
  const panel = page.querySelector(".ic-controls > :has(.ic-picker)");
  if (!panel || isShown(panel)) return [];
  const holds = (part) => part === panel || (isShown(part) && holds(part.parentElement));
  return [...panel.querySelectorAll(".ic-field, .ic-tick")].filter(holds).flatMap(setting);
}

// Without what there is to try, which the file cannot do.
function guideOf(page) {
  const guide = page.querySelector(".ic-guide")?.cloneNode(true);
  for (const term of guide?.querySelectorAll("dt") ?? []) {
    if (wordsOf(term) === "Try") [term.nextElementSibling, term].forEach((part) => part.remove());
  }
  return [...(guide?.querySelectorAll(":scope > :not(h2, button)") ?? [])];
}

// A heading over nothing but buttons is left out with them.
function section(name, title, all) {
  const parts = all.filter((part, place) => !part.matches("h3") || all[place + 1]?.matches(":not(h3)"));
  return parts.length ? make("section", { className: `ic-saved-${name}` }, make("h2", {}, title), ...parts) : "";
}
