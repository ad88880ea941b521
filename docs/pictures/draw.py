"""Draws the pictures of the worked studies. It needs the extra `test`, and Chromium on PATH."""

import shutil
from pathlib import Path

from playwright.sync_api import sync_playwright

import pyplant as pp
from pyplant.flowsheets import bas, bsm1, cellulose

GREY, ORANGE = "#93a0ac", "#c9701c"


def seasons():
    winter = {"weight": 4, "influent.T": 10, "influent.Q": 21_000, "effluent.S_NH <=": 4}
    summer = {"weight": 8, "influent.T": 20, "influent.Q": 17_000, "effluent.S_NH <=": 1}
    size = {"tank1.volume": (200, 5000), "tank3.volume": (500, 8000), "settler.area": (1000, 3000)}
    return pp.optimize(bsm1.build(), size=size, scenarios={"winter": winter, "summer": summer}).figures["decisions"]


def filter_or_clarifier():
    asked = {"minimize": ["economics.annual_cost", "effluent.TN"], "between": (9, 15), "points": 13}
    limits = ["effluent.S_NH <= 4", "effluent.TSS <= 30", "digester.pH >= 6.5"]
    figure, other = (pp.pareto(cellulose.build(k), **asked, require=limits).figures["front"] for k in (1, 3))
    figure.data = [figure.data[0].update(name="clarifier")]
    return figure.add_trace(other.data[0].update(name="belt filter", line_color=ORANGE))


def doses():
    def spread(N, P, waste):
        plant = bas.build().set({"dosing.N": N, "dosing.P": P, "was.Q": waste})
        load = {"influent.S_F": "normal:1593:160", "influent.Q": "normal:20000:1500"}
        return pp.uncertainty(plant, vary=load, samples=400)

    name, results = "plant.mbbr_removal", [spread(34.45, 3.777, 654), spread(38.5, 4.2, 792)]
    figure = results[0].figures[f"distribution/{name}"]
    figure.data, figure.layout.shapes = [], figure.layout.shapes[2:]  # the limit stays, the percentiles go
    for result, label, colour in zip(results, ["for the mean load", "for three loads"], [GREY, None], strict=True):
        style = {"histnorm": "percent", "xbins_size": 1, "xbins_start": 20, "marker_color": colour or "#1f6aa5"}
        figure.add_histogram(x=result.table("rows")[name], name=f"doses {label}", opacity=0.7, **style)
    return figure.update_layout(barmode="overlay", height=320)


if __name__ == "__main__":
    figures = {draw.__name__.replace("_", "-"): draw() for draw in (seasons, filter_or_clarifier, doses)}
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for name, figure in figures.items():
            page = browser.new_page(offline=True, viewport={"width": 760, "height": 600})
            page.set_content(figure.to_html(config={"staticPlot": True}))
            page.locator(".plotly-graph-div").screenshot(path=Path(__file__).with_name(f"{name}.png"))
