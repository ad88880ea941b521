"""Times a cold solve, build included, of each plant with a belt filter or cellulose, in turns with BSM2's."""

from functools import partial
from statistics import median

from pyplant.flowsheets import belt_filter, bsm2, bsm2_rbf, cellulose

import official

ROUNDS = 7
PLANTS = {
    "`belt_filter`": [partial(belt_filter.build, mode) for mode in ("level_control", "fixed_speed", "capacity")],
    "`bsm2_rbf`": [partial(bsm2_rbf.build, mode) for mode in ("level_control", "fixed_speed")],
    **{
        f"`cellulose`, `n2o={n2o}`": [partial(cellulose.build, k, n2o) for k in (1, 2, 3, 4)]
        for n2o in cellulose.MODELS
    },
}


def over_bsm2(build):
    return median(official.cold(build) / official.cold(bsm2.build) for _ in range(ROUNDS))


def main():
    official.cold(bsm2.build)  # imports
    rows = ([name, f"{max(map(over_bsm2, builds)):.1f}"] for name, builds in PLANTS.items())
    official.table(["Plant", "Slowest mode or scenario, over BSM2"], rows)


if __name__ == "__main__":
    main()
