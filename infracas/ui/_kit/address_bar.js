// Keeps the address and the links to other pages in step with Python. It adds nothing to the history.
const PAUSE = 350; // milliseconds; Safari allows a hundred changes of the address in half a minute

function render({ model, el }) {
  const ended = new AbortController();
  let pause;

  function write() {
    if (model.get("query") === null) return;
    const isForeign = (part) => !model.get("names").includes(part.split("=")[0]);
    const parts = [...location.search.slice(1).split("&").filter(isForeign), model.get("query")].filter(Boolean);
    const search = parts.length ? `?${parts.join("&")}` : "";
    if (search === location.search) return;
    history.replaceState(history.state, "", location.pathname + search + location.hash);
    pause = setTimeout(() => {
      pause = undefined;
      write();
    }, PAUSE);
  }

  // A link is completed when it is about to be used, since Python may draw it anew at any time.
  function complete(event) {
    const link = event.target.closest?.(".ic-dashboard a[href]");
    if (!link?.pathname.endsWith(".ipynb") || link.origin !== location.origin) return;
    if (link.search && !link.dataset.onward) return;
    write();
    link.dataset.onward = "yes";
    link.search = model.get(link.pathname === location.pathname ? "query" : "onward") ?? "";
  }

  const mark = () => el.toggleAttribute("data-unsaved", model.get("unsaved")); // for the template's leaving.js
  model.on("change:unsaved", mark);
  mark();
  for (const type of ["pointerover", "pointerdown", "focusin", "click"]) {
    addEventListener(type, complete, { capture: true, signal: ended.signal });
  }
  model.on("change:query", () => pause ?? write());
  write();
  return () => ended.abort();
}

export default { render };
