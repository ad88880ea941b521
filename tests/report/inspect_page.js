// What the browser has drawn, and where text runs into something.
() => {
  const all = (root, selector) => [...root.querySelectorAll(selector)];
  // A line's box is taller than its letters.
  const inked = (element) => {
    const { left, right, top, bottom } = element.getBoundingClientRect();
    return { left: left + 1, right: right - 1, top: top + 2, bottom: bottom - 2, text: element.textContent };
  };
  const meet = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  const within = (a, b) => a.left >= b.left && a.right <= b.right && a.top >= b.top && a.bottom <= b.bottom;
  const clashes = [];

  for (const drawing of all(document, ".chart, .flowsheet")) {
    const name = drawing.dataset.name ?? "flowsheet";
    const texts = all(drawing, "text:not(.node-label)").filter((text) => text.textContent.trim());
    const shapes = all(drawing, ".box rect, .node-rect");
    const boxes = texts.map(inked);
    boxes.forEach((box, k) => {
      const own = texts[k].parentNode.querySelector(".box rect") ?? drawing;
      if (!within(box, own.getBoundingClientRect())) clashes.push(`${name}: ${box.text} sticks out`);
      for (const other of boxes.slice(0, k)) if (meet(box, other)) clashes.push(`${name}: ${box.text} on ${other.text}`);
      const covers = (shape) => shape !== own && meet(box, shape.getBoundingClientRect());
      if (shapes.some(covers)) clashes.push(`${name}: ${box.text} on a node`);
    });
  }
  all(document, "details").forEach((table) => (table.open = true));
  for (const table of all(document, ".scroll")) {
    if (table.scrollWidth > table.clientWidth) clashes.push(`${table.previousElementSibling.textContent} is too wide`);
  }

  const marks = ".js-line, .point, .sankey-link, .hm image";
  const charts = all(document, ".chart").map((chart) => [
    chart.dataset.name,
    {
      marks: all(chart, marks).length,
      titles: all(chart, ".xtitle, .ytitle, .y2title").map((title) => title.textContent),
      texts: all(chart, "text").map((text) => text.textContent),
    },
  ]);
  return {
    clashes,
    charts: Object.fromEntries(charts),
    units: all(document, ".flowsheet .box").length,
    text: document.body.innerText,
    foreign: all(document, "body img, body u, .chart a[href]:not(.modebar-btn)").length,
  };
}
