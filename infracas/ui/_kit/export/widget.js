// The title bar's Download button. It also makes the files that come from the screen: the charts' and the page's own.
import { make } from "../map_js/dom.js";
import { addChartMenus } from "./charts.js";
import { savePage } from "./page.js";

// Lets a button unfold the rest of `whole`. Escape, a choice, or a press or the focus elsewhere folds it.
function unfolds(whole, button, signal) {
  const isOpen = () => button.ariaExpanded === "true";
  const set = (open) => (button.ariaExpanded = String(open));
  function close() {
    if (isOpen()) button.focus();
    set(false);
  }

  set(false);
  whole.dataset.lmSuppressShortcuts = "true"; // JupyterLab would take the keys
  whole.addEventListener("keydown", ({ key }) => key === "Escape" && close());
  whole.addEventListener("click", ({ target }) => (target === button ? set(!isOpen()) : target.closest("button") && close()));
  for (const type of ["pointerdown", "focusin"]) {
    addEventListener(type, ({ target }) => isOpen() && !whole.contains(target) && set(false), { capture: true, signal });
  }
}

function render({ model, el }) {
  const button = make("button", { className: "jupyter-button" }, "Download");
  el.append(make("span", {}, "Download"), button);
  let page;
  let asked = false; // here, and not in another view of the same page
  const [changes, ended] = [new MutationObserver(() => addChartMenus(page)), new AbortController()];

  const search = setInterval(() => {
    if (!(page = el.closest(".ic-dashboard"))) return; // a widget is drawn before it is put on the page
    clearInterval(search);
    unfolds(el.closest(".ic-downloads"), button, ended.signal);
    page.addEventListener("click", ({ target }) => (asked ||= Boolean(target.closest(".ic-save-page"))), true);
    changes.observe(page, { subtree: true, childList: true });
    addChartMenus(page);
  }, 50);
  model.on("msg:custom", (parts) => {
    if (asked) savePage(page, model.widget_manager, parts);
    asked = false;
  });
  return () => {
    clearInterval(search);
    changes.disconnect();
    ended.abort();
  };
}

export default { render };
