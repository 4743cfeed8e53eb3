// What a dashboard says of itself, read off the screen. `page` is null for a map that stands alone.
export const CLICK_HINT = / \(click [^)]*\)/gi;

export const wordsOf = (node) => node?.textContent.replace(/\s+/g, " ").trim() ?? "";
export const questionOf = (page) => wordsOf(page?.querySelector("h1"));
export const networkName = (page) => wordsOf(page?.querySelector(".ic-picker select")?.selectedOptions[0]).replace(/^Saved: /, "");
export const dotted = (...parts) => parts.filter(Boolean).join(" · ");

// The network, and what strikes it if the page says so.
export const networkOf = (page) => dotted(networkName(page), wordsOf(page?.querySelector(".ic-subject")));

// What is synthetic or assumed: the page's own line or else its picker's notes, and whatever `more` adds to that.
export function caveatOf(page, ...more) {
  const said = (selector) => [...(page?.querySelectorAll(selector) ?? [])].map(wordsOf).filter(Boolean);
  const own = said(".ic-centre .ic-caveat");
  const parts = [...(own.length ? own : said(".ic-picker > .ic-note")), ...more];
  return parts.reduce((all, part) => (all.includes(part) ? all : `${all} ${part}`), "").trim();
}
