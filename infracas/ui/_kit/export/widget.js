// The title bar's Download button, which also sees to the page's other browser-made files: its charts and the page itself.
function render({ model, el }) {
  const button = html("button", { class: "jupyter-button" }, "Download");
  el.append(html("span", {}, "Download"), button);

  let changes;
  const search = setInterval(() => {
    const page = el.closest(".ic-dashboard"); // a widget is drawn before it is put on the page
    if (!page) return;
    clearInterval(search);
    const downloads = el.closest(".ic-downloads");
    unfolds(downloads, button);
    downloads.addEventListener("click", ({ target }) => target.closest(".ic-save-page") && savePage(page, model));
    changes = new MutationObserver(() => addChartMenus(page));
    changes.observe(page, { subtree: true, childList: true });
    addChartMenus(page);
  }, 50);
  return () => {
    clearInterval(search);
    changes?.disconnect();
  };
}

export default { render };
