"""BSM1 in bsm2-python. Runs in the peer's own environment; reads a job from standard input, prints JSON."""

import json
import sys
import time

import numpy as np
from bsm2_python.bsm1_ol import BSM1OL

STATES = "S_I S_S X_I X_S X_BH X_BA X_P S_O S_NO S_NH S_ND X_ND S_ALK TSS Q".split()


def influent(path, repeats=1):
    """In the peer's layout, with a closing row so that it reaches the last day."""
    table = np.pad(np.atleast_2d(np.loadtxt(path, delimiter=",", skiprows=1)), ((0, 0), (0, 5)))
    table = np.vstack([*[table] * repeats, table[-1:]])
    table[:, 0] = np.arange(len(table)) / 96
    return table


def state(plant):
    tanks = [plant.y_out1, plant.y_out2, plant.y_out3, plant.y_out4, plant.y_out5]
    streams = {f"tank{k}": tank for k, tank in enumerate(tanks, 1)} | {"effluent": plant.ys_eff, "ras": plant.ys_out}
    values = {f"{place}.{name}": float(row[k]) for place, row in streams.items() for k, name in enumerate(STATES)}
    return values | {f"settler.TSS_{j}": float(x) for j, x in enumerate(plant.ys_tss_internal, 1)}


def settled(job, minutes):
    """From the peer's own start values, until it is as close to the official state as pyplant is."""
    table = influent(job["constant"])
    table[-1, 0] = 300
    started = time.perf_counter()
    plant = BSM1OL(data_in=table, timestep=minutes / 1440)
    for i in range(len(plant.simtime) - 1):
        plant.step(i)
        if i % (1440 // minutes) == 0:
            values = state(plant)
            error = max(abs(values[name] / official - 1) for name, official in job["steady"].items() if name in values)
            if error <= job["accuracy"]:
                break
    return {
        "seconds": time.perf_counter() - started,
        "error": error,
        "minutes": minutes,
        "days": plant.simtime[i],
    }, plant


def dry_weather(job, start):
    """The official protocol at a one-minute step; only the last 14 days are timed."""
    plant = BSM1OL(data_in=influent(job["dry"], repeats=2), timestep=1 / 1440)
    for name in "reactor1 reactor2 reactor3 reactor4 reactor5 settler ys_out y_out5_r".split():
        setattr(plant, name, getattr(start, name))
    for i in range(14 * 1440):
        plant.step(i)
    started = time.perf_counter()
    for i in range(14 * 1440, min(28 * 1440, len(plant.timesteps))):
        plant.step(i)
    seconds, window = time.perf_counter() - started, slice(21 * 1440, i + 1)
    effluent = plant.ys_eff_all[window]
    means = np.average(effluent, axis=0, weights=effluent[:, 14])
    values = {f"effluent.{name}": float(means[STATES.index(name)]) for name in ("S_NH", "S_NO", "TSS")}
    return {"seconds": seconds, "values": values | {"plant.EQI": float(plant.eqi_all[window].mean())}}


def main():
    import resource

    job = json.load(sys.stdin)
    warm = BSM1OL(data_in=influent(job["constant"]), timestep=1 / 1440)
    for i in range(5):  # lets Numba compile before anything is timed
        warm.step(i)
    runs = [settled(job, minutes) for minutes in job["steps"]]
    steady, plant = min(runs, key=lambda run: (run[0]["error"] > job["accuracy"], run[0]["seconds"]))
    report = {"steady": steady, "tried": [run[0] for run in runs], "dynamic": dry_weather(job, plant)}
    print(json.dumps(report | {"megabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024}))


if __name__ == "__main__":
    main()
