// Makes elements. A string among the children stays text, so nothing from a network is ever read as HTML.
export function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

const ICONS = {
  closer: "M3 8h10M8 3v10",
  farther: "M3 8h10",
  home: "M2 8l6-5.5L14 8M4 7v6.5h8V7",
  layers: "M8 2l6 3.5L8 9 2 5.5zM2 9.5L8 13l6-3.5",
  download: "M8 2v8M4.5 7L8 10.5 11.5 7M3 13.5h10",
  play: "M5 3l8 5-8 5z",
  pause: "M5.5 3v10M10.5 3v10",
  rewind: "M4 3v10M12.5 3.5L6.5 8l6 4.5z",
};

// Gives an element an icon for its face, and words for its tooltip and for screen readers.
export function withIcon(element, icon, words) {
  element.innerHTML = `<svg class="ic-icon" viewBox="0 0 16 16" aria-hidden="true"><path d="${ICONS[icon]}"/></svg>`;
  return Object.assign(element, { title: words, ariaLabel: words });
}

export function iconButton(icon, words, onclick) {
  return withIcon(make("button", { type: "button", onclick }), icon, words);
}

// A button that opens a small panel, which closes on Escape or when the user turns to something else.
export function menu(icon, words, ...children) {
  const summary = withIcon(make("summary", {}), icon, words);
  const details = make("details", {}, summary, make("div", { tabIndex: -1 }, ...children));
  details.addEventListener("focusout", ({ relatedTarget }) => {
    if (!details.contains(relatedTarget)) details.open = false;
  });
  details.addEventListener("keydown", ({ key }) => {
    if (key !== "Escape") return;
    details.open = false;
    summary.focus();
  });
  return details;
}
