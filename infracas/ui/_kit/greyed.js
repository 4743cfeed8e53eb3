// Greys out the options in the list before this widget that Python has a reason against, and lists the reasons.
function render({ model, el }) {
  let list;

  function grey() {
    for (const option of list?.options ?? []) {
      const reason = model.get("reasons")[option.value];
      option.disabled = Boolean(reason);
      option.title = reason ?? "";
    }
  }

  function draw() {
    const make = (tag, ...children) => {
      const element = document.createElement(tag);
      element.append(...children); // a string stays text
      return element;
    };
    const reasons = Object.entries(model.get("reasons"));
    const noun = model.get("noun");
    const title = `Why ${reasons.length > 1 ? `are ${reasons.length} ${noun}s` : `is one ${noun}`} greyed out?`;
    const rows = reasons.map(([name, reason]) => make("p", make("b", `${name}. `), reason));
    el.replaceChildren(...(rows.length ? [make("details", make("summary", title), ...rows)] : []));
    grey();
  }

  const ended = new AbortController();
  const rebuilt = new MutationObserver(grey); // ipywidgets makes new options whenever the list changes
  const search = setInterval(() => {
    list = el.closest(".ic-greyed")?.previousElementSibling?.querySelector(":scope > select"); // views are placed in no fixed order
    if (!list) return;
    clearInterval(search);
    rebuilt.observe(list, { childList: true });
    // A network may have been saved meanwhile. The list should know of it before it unfolds.
    const ask = () => model.send({});
    for (const type of ["focus", "pointerenter"]) list.addEventListener(type, ask);
    addEventListener("focus", ask, { signal: ended.signal });
    grey();
  }, 100);
  model.on("change:reasons", draw);
  draw();
  return () => {
    clearInterval(search);
    rebuilt.disconnect();
    ended.abort();
  };
}

export default { render };
