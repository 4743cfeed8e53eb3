(() => {
  // page.css ends the wait when the first widget is drawn; a page without widgets ends it here.
  const outputs = [...document.querySelectorAll('script[type="application/vnd.voila.cell-output+json"]')];
  if (!outputs.some((output) => output.textContent.includes("application/vnd.jupyter.widget-view+json"))) {
    document.getElementById("ic-waiting").remove();
  }

  // Controls whose kernel is gone would still look alive, beside numbers that no longer follow them.
  const { baseUrl, kernelId } = JSON.parse(document.getElementById("jupyter-config-data").textContent);
  const watch = setInterval(async () => {
    const answer = await fetch(`${baseUrl}api/kernels/${kernelId}?no_track_activity=1`).catch(() => null);
    const unbuilt = [...document.querySelectorAll(".jp-OutputArea-output")].some(
      (output) => !output.firstElementChild && output.textContent.startsWith("Error displaying widget"),
    );
    document.getElementById("ic-ended").hidden = answer?.ok && !unbuilt;
    if (answer?.status === 404) clearInterval(watch);
  }, 5000);
})();
