// Lists the text on a dashboard that is cut off, lies over other text, or leaves the screen.
() => {
  const found = new Set();
  const lines = [];
  const walker = document.createTreeWalker(document.querySelector(".ic-dashboard"), NodeFilter.SHOW_TEXT);
  while (walker.nextNode()) {
    const text = walker.currentNode.data.trim();
    const element = walker.currentNode.parentElement;
    if (!text || !element.checkVisibility({ visibilityProperty: true }) || element.closest("select")) continue;
    const range = new Range();
    range.selectNode(walker.currentNode);
    for (const box of range.getClientRects()) {
      // A line's box is taller than its letters.
      const line = { text, element, left: box.left, right: box.right };
      Object.assign(line, { top: box.top + box.height / 5, bottom: box.bottom - box.height / 5 });
      if (box.width > 1 && isInView(line)) lines.push(line);
    }
  }

  // Text in a pane that scrolls up and down is not cut off, but may be out of view.
  function isInView(line) {
    for (let pane = line.element; pane !== document.body; pane = pane.parentElement) {
      const { overflowX, overflowY, display, position } = getComputedStyle(pane);
      if (display === "contents" || display === "inline") continue;
      const box = pane.getBoundingClientRect();
      const right = box.right - (pane.offsetWidth - pane.clientWidth || 0); // less its scroll bar
      const beside = line.left < box.left - 1 || line.right > right + 1;
      const beyond = line.top < box.top - 1 || line.bottom > box.bottom + 1;
      if (overflowX !== "visible" && beside && !pane.matches("td")) found.add(`cut off: ${line.text}`);
      if (overflowX !== "visible" && beside) line.right = Math.min(line.right, right);
      if (overflowY !== "visible" && beyond) {
        if (["hidden", "clip"].includes(overflowY)) found.add(`cut off: ${line.text}`);
        return false;
      }
      if (position === "fixed") break;
    }
    if (line.left < 0 || line.right > innerWidth) found.add(`off the screen: ${line.text}`);
    return true;
  }

  lines.forEach((one, place) => {
    for (const other of lines.slice(place + 1)) {
      const across = Math.min(one.right, other.right) - Math.max(one.left, other.left);
      const down = Math.min(one.bottom, other.bottom) - Math.max(one.top, other.top);
      const underHeader = [one, other].some((line) => line.element.closest("thead"));
      if (across > 1 && down > 1 && !underHeader) found.add(`overlap: ${one.text} / ${other.text}`);
    }
  });
  return [...found];
}
