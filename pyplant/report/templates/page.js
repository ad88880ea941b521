const buttons = [["zoom2d", "pan2d", "resetScale2d", "toImage"]];

async function drawCharts() {
  for (const chart of document.querySelectorAll(".chart")) {
    const figure = JSON.parse(chart.nextElementSibling.textContent);
    const config = {
      displaylogo: false,
      modeBarButtons: figure.data[0].type === "sankey" ? [["toImage"]] : buttons,
      toImageButtonOptions: { filename: chart.dataset.name, scale: 2 },
    };
    await Plotly.newPlot(chart, figure.data, figure.layout, config).catch(console.error);
    await new Promise((resume) => setTimeout(resume)); // the page can be read meanwhile
  }
  document.body.dataset.drawn = "all";
}
drawCharts();

// Paper cannot be unfolded.
let folded = [];
addEventListener("beforeprint", () => {
  folded = [...document.querySelectorAll("details:not([open])")];
  folded.forEach((table) => (table.open = true));
});
addEventListener("afterprint", () => folded.forEach((table) => (table.open = false)));
