// Gives a screen reader and a keyboard what ipywidgets leaves out: the names of sliders, lists and boxes,
// which button of a switch is on, and a way into what scrolls.
const PARTS = ".noUi-handle, .widget-readout, select, input[type=text], input[type=number]";

function mend(page) {
  const set = (element, name, value) => element.getAttribute(name) === value || element.setAttribute(name, value);
  for (const part of page.querySelectorAll(PARTS)) {
    const label = part.closest(".jupyter-widgets")?.querySelector(":scope > label");
    const name = label && (label.textContent.trim() || label.title || part.title || part.placeholder);
    if (name) set(part, "aria-label", name);
    if (part.matches(".widget-readout")) set(part, "role", "textbox");
  }
  for (const button of page.querySelectorAll(".widget-toggle-button")) {
    set(button, "aria-pressed", String(button.matches(".mod-active")));
  }
  for (const pane of page.querySelectorAll(".ic-results, .ic-table")) {
    if (!pane.querySelector("[role=grid]")) set(pane, "tabindex", "0");
  }
  for (const alert of page.querySelectorAll(".ic-error")) set(alert, "role", "alert");
  for (const answer of page.querySelectorAll(".ic-answer")) set(answer, "aria-live", "polite");
}

function render({ el }) {
  let page, waiting;
  const changes = new MutationObserver(soon);

  // The widget is drawn before it is put on the page, and widgets come and go afterwards.
  function soon() {
    waiting ??= setTimeout(() => {
      waiting = null;
      if (!page && (page = el.closest(".ic-dashboard"))) {
        changes.observe(page, { subtree: true, childList: true, attributeFilter: ["class"] });
      }
      page ? mend(page) : soon();
    }, 100);
  }

  soon();
  return () => {
    clearTimeout(waiting);
    changes.disconnect();
  };
}

export default { render };
