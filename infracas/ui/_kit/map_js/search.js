// The search box. It finds nodes, towns and links by part of a name or id, whatever the case and the accents.
// The arrow keys choose a match, and Enter or a click picks it.
import { linkDetail, linkName } from "./cards.js";
import { make } from "./dom.js";
import { pointAt } from "./view.js";

const PAUSE = 250; // milliseconds without typing, after which the map moves
const LISTED = 7;
const TOWNS_BEYOND = 0.3; // world units round the network, some 35 km at mid latitudes
const BETWEEN = ["to", "-", "–", "→"];
const [EXACT_ID, ID, NAME, START, PART, LINK] = [0, 1, 2, 3, 4, 5]; // how a match ranks

function plain(text) {
  return text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().replaceAll("ß", "ss").replace(/\s+/g, " ").trim();
}

// An entry has a `node`, a `town` or a `link`, by its row, and the `points` that show it.
function entriesOf(net, places) {
  const entries = net.ids.map((id, node) => ({ node, name: plain(net.names[node]), id: plain(id), points: [pointAt(net.xy, node)] }));
  const [left, top, right, bottom] = net.box;
  places?.towns.names.forEach((name, town) => {
    const [x, y] = pointAt(places.towns.xy, town);
    const beyond = Math.max(left - x, x - right, top - y, y - bottom);
    if (beyond <= TOWNS_BEYOND) entries.push({ town, name: plain(name), id: "", points: [[x, y]] });
  });
  return entries;
}

function find(net, entries, text, withLinks) {
  const wanted = plain(text);
  if (!wanted) return [];
  const words = wanted.split(" ");
  const has = ({ name, id }, word) => name.includes(word) || id.includes(word);
  const rankOf = ({ node, name, id }) => {
    if (net.ids[node] === text.trim()) return EXACT_ID; // ids may differ by their case alone
    if (id === wanted) return ID;
    if (name === wanted) return NAME;
    return name.startsWith(wanted) || id.startsWith(wanted) ? START : PART;
  };
  const found = entries.filter((entry) => words.every((word) => has(entry, word)));
  const ranked = found.map((entry) => ({ ...entry, rank: rankOf(entry) })).sort((a, b) => a.rank - b.rank);
  // A link is found by one end, or by one and then the other.
  const named = words.filter((word) => !BETWEEN.includes(word));
  const halves = named.map((_, cut) => [named.slice(0, cut).join(" "), named.slice(cut).join(" ")]);
  for (let link = 0; withLinks && link < net.directed.length; link++) {
    const [a, b] = [entries[net.ends[2 * link]], entries[net.ends[2 * link + 1]]];
    const fits = ([one, other]) => (has(a, one) && has(b, other)) || (has(b, one) && has(a, other));
    if (halves.some(fits)) ranked.push({ link, rank: LINK, points: [...a.points, ...b.points] });
  }
  return ranked;
}

export class Search {
  #box = make("input", { type: "search", role: "combobox", ariaAutoComplete: "list", ariaExpanded: "false", spellcheck: false });
  #list = make("div", { role: "listbox", ariaLabel: "Matches", id: `ic-matches-${Math.random().toString(36).slice(2)}` });
  #remark = make("small", { role: "status" });
  #panel = make("div", { hidden: true }, this.#list, this.#remark);
  #found = [];
  #chosen = 0;
  #entries;
  #timer;
  element = make("div", { className: "ic-search" }, this.#box, this.#panel);
  withLinks = false;

  // `onFound` gets the entries to show on the map, and `onPick` the one that is chosen. `onLeave` ends that.
  constructor(onFound, onPick, onLeave) {
    Object.assign(this, { onFound, onPick });
    this.#box.setAttribute("aria-controls", this.#list.id);
    this.#box.addEventListener("input", () => this.#typed());
    this.#box.addEventListener("keydown", (event) => this.#pressed(event));
    this.#box.addEventListener("blur", () => this.#open(false));
    this.#box.addEventListener("blur", onLeave);
    this.#box.addEventListener("keydown", ({ key }) => key === "Escape" && onLeave());
    this.#panel.addEventListener("mousedown", (event) => event.preventDefault()); // the box keeps the focus
  }

  // A search that is being typed goes on in the new network.
  reset(net, places) {
    clearTimeout(this.#timer);
    const value = this.#panel.hidden ? "" : this.#box.value;
    Object.assign(this, { net, places, sought: places ? "node or town" : "node" });
    Object.assign(this.#box, { value, placeholder: `Find a ${this.sought}`, ariaLabel: `Find a ${this.sought}` });
    [this.#entries, this.#found] = [null, []];
    if (value) this.#typed();
  }

  #typed() {
    this.#entries ??= entriesOf(this.net, this.places);
    const found = (this.#found = find(this.net, this.#entries, this.#box.value, this.withLinks));
    const options = found.slice(0, LISTED).map((entry, place) => {
      const [name, detail] = this.#describe(entry);
      const properties = { role: "option", id: `${this.#list.id}-${place}`, onclick: () => this.#pick(place) };
      return make("div", properties, name, make("small", {}, detail));
    });
    this.#list.replaceChildren(...options);
    const more = found.length > LISTED ? `and ${(found.length - LISTED).toLocaleString("en")} more` : "";
    this.#remark.textContent = found.length ? more : `No ${this.sought} here matches.`;
    this.#choose(0);
    this.#open(true);
    const places = found.filter(({ rank }) => rank < LINK);
    const best = found[0]?.rank <= NAME ? [found[0]] : places.length ? places : found;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(this.onFound, PAUSE, best);
  }

  #describe({ node, town, link }) {
    const { net, places } = this;
    if (link !== undefined) return [linkName(net, link), linkDetail(net, link)];
    if (town !== undefined) return [places.towns.names[town], `town of ${places.towns.people[town].toLocaleString("en")}`];
    return [net.names[node], `${net.groups[net.group[node]].kind} · ${net.ids[node]}`];
  }

  #pressed(event) {
    const move = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (move) {
      event.preventDefault();
      this.#choose(this.#chosen + move);
      this.#open(true);
    } else if (event.key === "Enter" && !event.isComposing) {
      this.#pick(this.#chosen);
    } else if (event.key === "Escape") {
      this.#open(false);
    }
  }

  #open(wanted) {
    this.#panel.hidden = !wanted || !this.#box.value.trim();
    this.#box.ariaExpanded = String(!this.#panel.hidden);
  }

  #choose(place) {
    const options = [...this.#list.children];
    this.#chosen = Math.max(0, Math.min(place, options.length - 1));
    options.forEach((option, other) => (option.ariaSelected = String(other === this.#chosen)));
    this.#box.setAttribute("aria-activedescendant", options[this.#chosen]?.id ?? "");
  }

  #pick(place) {
    const entry = this.#found[place];
    if (!entry) return;
    clearTimeout(this.#timer);
    this.#open(false);
    this.#box.select(); // so that the next name replaces this one
    this.onFound([entry]);
    this.onPick(entry);
  }
}
