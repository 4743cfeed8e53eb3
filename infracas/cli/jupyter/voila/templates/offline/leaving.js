// Asks before a page with unsaved work is left. Voila ends its kernel on "beforeunload" even if the visitor then
// stays, so this listens before Voila does, and lets it hear of the leaving only on "pagehide".
(() => {
  const isUnsaved = () => document.querySelector("[data-unsaved]");
  addEventListener("beforeunload", (event) => {
    if (!event.isTrusted || !isUnsaved()) return;
    event.preventDefault();
    event.stopImmediatePropagation();
  }, { capture: true });
  addEventListener("pagehide", () => isUnsaved() && dispatchEvent(new Event("beforeunload")));
  addEventListener("pageshow", (event) => event.persisted && location.reload()); // Back found a page whose kernel has ended
})();
