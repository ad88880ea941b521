"""Times the symbiosis plant in turns with BSM2, and with --schedules its doses around a bypass (ten minutes more)."""

import time
from statistics import median

import numpy as np

import pyplant as pp
from pyplant.flowsheets import bsm2, symbiosis
from pyplant.studies.publications.symbiosis import BYPASSES, EVENTS, daily_means

import official

ROUNDS = 7
DOSES = {"dosing.H3PO4_B": (0, 300), "reject.N_load": (200, 1000)}


def speed(influent):
    official.cold(bsm2.build)  # imports
    years = official.timed(pp.simulate, bsm2.build(), days=609, influent=influent)[0]
    for scenario in 1, 2:
        pairs = [(official.cold(symbiosis.build, scenario), official.cold(bsm2.build)) for _ in range(ROUNDS)]
        seconds, run = official.timed(pp.simulate, symbiosis.build(scenario), days=200, events=EVENTS)
        windows = [slice(int(start), int(start) + 17) for start, _ in BYPASSES.values()]
        peaks = [", ".join(f"{daily_means(run, load)[days].max():.0f}" for days in windows) for load in ("COD", "NH4")]
        ratio = median(ours / theirs for ours, theirs in pairs)
        yield (
            scenario,
            f"{np.median(pairs, axis=0)[0]:.1f} ({ratio:.1f})",
            f"{seconds:.0f} ({seconds / years:.2f})",
            *peaks,
        )


def schedule(urea):
    started = time.perf_counter()
    try:
        best = pp.optimize(
            symbiosis.build(),
            minimize="plant.nutrients",
            vary=DOSES | {urea: (0, 2000)},
            require=["effluent.COD_load <= 13700", "effluent.NH4_load <= 400"],
            days=8,
            events=[(1, "ecsb.feed_share", 0), (4, "ecsb.feed_share", 90)],
            warmup="constant",
            intervals=8,
            elements=32,
        )
        print(best.table("schedule").round(1), best.table("limits"), best["plant.nutrients"], *best.warnings, sep="\n")
    except pp.Infeasible as refusal:
        print(refusal)
    print(f"With {urea}: {time.perf_counter() - started:.0f} s", flush=True)


def main():
    parser = official.parser(__doc__)
    parser.add_argument("--schedules", action="store_true", help="also optimise the doses around a bypass")
    options = parser.parse_args()
    header = ["Scenario", "Cold solve, s (over BSM2's)", "200 days, s (over BSM2's 609)", "Peak COD", "Peak NH4"]
    official.table(header, speed(official.influent(options.data, "bsm2_dynamic.csv.gz")))
    for urea in ("dosing.urea_B", "dosing.urea") if options.schedules else ():
        schedule(urea)


if __name__ == "__main__":
    main()
