// The cards that describe what is under the mouse.
import { make } from "./dom.js";
import { pointAt } from "./view.js";

const WHOLE = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });

// As `amount` does in Python: thousands separators, and about three significant digits.
function amount(number) {
  return Math.abs(number) >= 100 || Number.isInteger(number) ? WHOLE.format(number) : String(+number.toPrecision(3));
}

// A column has `numbers`, or else `texts` and each row's place among them in `codes`.
function cell({ numbers, texts, codes }, row) {
  if (numbers) return Number.isNaN(numbers[row]) ? undefined : amount(numbers[row]);
  return texts[codes[row]];
}

export function card(title, detail, remark, ...more) {
  const parts = [["b", title], ["small", detail], ["p", remark]].filter(([, words]) => words);
  return make("div", { className: "ic-card" }, ...parts.map(([tag, words]) => make(tag, {}, words)), ...more);
}

export function nodeCard(net, remarks, row) {
  const { system, kind } = net.groups[net.group[row]];
  const remark = remarks.map((column) => cell(column, row)).filter(Boolean).join(" ");
  const facts = net.facts.filter((column) => cell(column, row) !== undefined).slice(0, net.mostFacts);
  const list = facts.flatMap((column) => [make("dt", {}, column.name), make("dd", {}, cell(column, row))]);
  return card(net.names[row], `${system} ${kind} · id ${net.ids[row]}`, remark, make("dl", {}, ...list));
}

export function linkName(net, link) {
  return pointAt(net.ends, link).map((row) => net.names[row]).join(net.directed[link] ? " → " : " – ");
}

export function linkDetail(net, link) {
  const ends = pointAt(net.ends, link);
  return `${net.groups[net.group[ends[0]]].system} link · ${ends.map((row) => net.ids[row]).join(" to ")}`;
}
