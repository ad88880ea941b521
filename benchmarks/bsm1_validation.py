"""Prints the tables of docs/validation.md."""

import time

import pyplant as pp
from pyplant.flowsheets import bsm1

import official

MEANS = [f"effluent.{name}" for name in "S_NH S_NO TSS TKN TN COD BOD5".split()]


def table(header, rows):
    print("", f"| {' | '.join(header)} |", "|---" * len(header) + "|", sep="\n")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def worst(result, expected):
    error, name = official.worst(result, expected)
    return f"{100 * error:.3f} % ({name})"


def steady(data):
    for control, expected in (
        ("open_loop", official.reference(data, "bsm1_steady.csv")),
        ("closed_loop", official.reference(data, "bsm1_dry_weather.csv", "closed_loop_steady")),
    ):
        yield control, len(expected), worst(pp.solve(bsm1.build(control)), expected)


def dynamic(data):
    for control in "open_loop", "closed_loop":
        for weather in "dry", "rain", "storm":
            case = control if weather == "dry" else f"{control}_{weather}"
            expected = official.reference(data, "bsm1_dry_weather.csv", case)
            files = {"warmup": official.influent(data, "dry"), "influent": official.influent(data, weather)}
            result = pp.simulate(bsm1.build(control), days=14, evaluate_from=7, **files)
            indices = [
                f"{result[n]:.0f} ({100 * (result[n] / expected[n] - 1):+.3f} %)" for n in ("plant.EQI", "plant.OCI")
            ]
            means = {name: expected[name] for name in MEANS if name in expected}
            yield control, weather, *indices, worst(result, means) if means else "none published"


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
        started = time.perf_counter()
        result = pp.optimize(bsm1.build(), days=1, intervals=24, influent=influent)
        best, constant = result["plant.OCI"], result.about["objective"]["best_constant"]
        saving, peak = f"{100 * (1 - best / constant):.1f} %", f"{result['effluent.S_NH_max']:.3f}"
        yield label, f"{constant:.0f}", f"{best:.0f}", saving, peak, f"{time.perf_counter() - started:.0f}"


def main():
    data = official.parser(__doc__).parse_args().data
    table(["Control", "Values compared", "Worst error"], steady(data))
    table(["Control", "Weather", "EQI (error)", "OCI (error)", "Worst effluent mean"], dynamic(data))
    table(["Method", "Largest error in effluent S_NH, g/m3", "Relative error in EQI"], collocation(data))
    table(["Influent", "OCI, best constant", "OCI, schedule", "Saving", "Peak S_NH", "Seconds"], schedules(data))


if __name__ == "__main__":
    main()
