"""BSM1 in bsm2-python, in the peer's own environment. Each line of input calls a method of `Peer`."""

import json
import resource
import sys
import time

import numpy as np
from bsm2_python.bsm1_ol import BSM1OL

STATES = "S_I S_S X_I X_S X_BH X_BA X_P S_O S_NO S_NH S_ND X_ND S_ALK TSS Q".split()
DAY = 1440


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


class Peer:
    def settle(self, constant, minutes, official, accuracy):
        """From the peer's own start values, until it is within `accuracy` of the official state."""
        table = influent(constant)
        table[-1, 0] = 300
        started = time.perf_counter()
        self.plant = plant = BSM1OL(data_in=table, timestep=minutes / DAY)
        for i in range(len(plant.simtime) - 1):
            plant.step(i)
            if i % (DAY // minutes) == 0:
                values = state(plant)
                error = max(abs(values[name] / value - 1) for name, value in official.items() if name in values)
                if error <= accuracy:
                    break
        return {"seconds": time.perf_counter() - started, "error": error}

    def start(self, dry):
        """The dry-weather file twice over, at a one-minute step, from the last steady state."""
        settled, self.plant, self.minute = self.plant, BSM1OL(data_in=influent(dry, repeats=2), timestep=1 / DAY), 0
        for name in "reactor1 reactor2 reactor3 reactor4 reactor5 settler ys_out y_out5_r".split():
            setattr(self.plant, name, getattr(settled, name))

    def advance(self, days):
        started, end = time.perf_counter(), min(self.minute + days * DAY, len(self.plant.timesteps))
        for i in range(self.minute, end):
            self.plant.step(i)
        self.minute = end
        return time.perf_counter() - started

    def last_week(self):
        window = slice(21 * DAY, self.minute)
        effluent = self.plant.ys_eff_all[window]
        means = np.average(effluent, axis=0, weights=effluent[:, 14])
        values = {f"effluent.{name}": float(means[STATES.index(name)]) for name in ("S_NH", "S_NO", "TSS")}
        return values | {"plant.EQI": float(self.plant.eqi_all[window].mean())}

    def megabytes(self):
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


if __name__ == "__main__":
    peer, answers, sys.stdout = Peer(), sys.stdout, sys.stderr
    for line in sys.stdin:
        method, arguments = json.loads(line)
        print(json.dumps(getattr(peer, method)(*arguments)), file=answers, flush=True)
