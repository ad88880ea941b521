"""Prints BSM1's tables of docs/validation.md."""

import time

import pyplant as pp
from pyplant.flowsheets import bsm1

import official

MEANS = [f"effluent.{name}" for name in "S_NH S_NO TSS TKN TN COD BOD5".split()]


def steady(data):
    for control, expected in (
        ("open_loop", official.reference(data, "bsm1_steady.csv")),
        ("closed_loop", official.reference(data, "bsm1_dry_weather.csv", "closed_loop_steady")),
    ):
        yield control, len(expected), official.worst_in_words(pp.solve(bsm1.build(control)), expected)


def dynamic(data):
    for control in "open_loop", "closed_loop":
        for weather in "dry", "rain", "storm":
            case = control if weather == "dry" else f"{control}_{weather}"
            expected = official.reference(data, "bsm1_dry_weather.csv", case)
            files = {"warmup": official.influent(data, "dry"), "influent": official.influent(data, weather)}
            result = pp.simulate(bsm1.build(control), days=14, evaluate_from=7, **files)
            indices = [official.beside(result[name], expected[name]) for name in ("plant.EQI", "plant.OCI")]
            means = {name: expected[name] for name in MEANS if name in expected}
            yield control, weather, *indices, official.worst_in_words(result, means) if means else "none published"


def collocation(data):
    def run(**options):
        return pp.simulate(bsm1.build(), days=2, influent=official.influent(data, "dry"), **options)

    exact = run(tolerance=1e-8)
    runs = [
        (f"collocation, {n} elements a day", {"method": "collocation", "elements": 2 * n}) for n in (12, 24, 48, 96)
    ]
    for label, options in [*runs, ("integrator, default tolerance", {})]:
        result = run(**options)
        gap = (result.series["effluent.S_NH"] - exact.series["effluent.S_NH"]).abs().max()
        yield label, f"{gap:.1e}", f"{abs(result['plant.EQI'] / exact['plant.EQI'] - 1):.1e}"


def schedules(data):
    for label, influent in (
        ("built-in diurnal", "diurnal"),
        ("official dry weather, day 1", official.influent(data, "dry")),
    ):
        for method in "collocation", "shooting":
            started = time.perf_counter()
            result = pp.optimize(bsm1.build(), days=1, intervals=24, influent=influent, method=method)
            best, constant = result["plant.OCI"], result.about["objective"]["best_constant"]
            saving, peak = f"{100 * (1 - best / constant):.1f} %", f"{result['effluent.S_NH_max']:.3f}"
            yield label, method, f"{constant:.0f}", f"{best:.0f}", saving, peak, f"{time.perf_counter() - started:.0f}"


def main():
    data = official.parser(__doc__).parse_args().data
    official.table(["Control", "Values compared", "Worst error"], steady(data))
    official.table(["Control", "Weather", "EQI (error)", "OCI (error)", "Worst effluent mean"], dynamic(data))
    official.table(["Method", "Largest error in effluent S_NH, g/m3", "Relative error in EQI"], collocation(data))
    official.table(
        ["Influent", "Method", "OCI, best constant", "OCI, schedule", "Saving", "Peak S_NH", "Seconds"], schedules(data)
    )


if __name__ == "__main__":
    main()
