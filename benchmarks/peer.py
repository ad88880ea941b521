"""BSM1 and BSM2 in bsm2-python, in the peer's own environment. Each line of input calls a method of `Peer`."""

import json
import resource
import sys
import time

import numpy as np
from bsm2_python.bsm1_ol import BSM1OL
from bsm2_python.bsm2_ol import BSM2OL

STATES = "S_I S_S X_I X_S X_BH X_BA X_P S_O S_NO S_NH S_ND X_ND S_ALK TSS Q".split()
DIGESTER = "S_su S_aa S_fa S_va S_bu S_pro S_ac S_h2 S_ch4 S_IC S_IN S_I X_c X_ch X_pr X_li".split()
DIGESTER += "X_su X_aa X_fa X_c4 X_pro X_ac X_h2 X_I".split()
DAY = 1440

# What holds a plant's state, and so passes from one run to the next.
CARRIED = {"bsm1": "ys_out", "bsm2": "ys_r primclar adm1_reactor storage yst_sp_p yt_sp_p"}


def influent(path, repeats=1):
    """In the peer's layout, with a closing row so that it reaches the last day."""
    rows = np.loadtxt(path, delimiter=",", skiprows=1)
    table = np.pad(np.atleast_2d(rows), ((0, 0), (0, 5)))
    table = np.vstack([*[table] * repeats, table[-1:]])
    table[:, 0] = np.arange(len(table)) / 96
    return table


def made(name, table, minutes):
    if name == "bsm1":
        return BSM1OL(data_in=table, timestep=minutes / DAY)
    return BSM2OL(data_in=table, timestep=minutes / DAY, evaltime=[0, 1], tempmodel=True)


def state(plant):
    streams = {f"tank{k}": getattr(plant, f"y_out{k}") for k in range(1, 6)}
    values = {f"settler.TSS_{j}": float(x) for j, x in enumerate(plant.ys_tss_internal, 1)}
    if isinstance(plant, BSM1OL):
        streams |= {"effluent": plant.ys_eff, "ras": plant.ys_out}
    else:
        streams |= {"effluent": plant.y_eff, "ras": plant.ys_r}
        values |= {f"digester.{name}": float(plant.yd_out[k]) for k, name in enumerate(DIGESTER)}
    return values | {
        f"{place}.{name}": float(row[k]) for place, row in streams.items() for k, name in enumerate(STATES)
    }


class Peer:
    def settle(self, name, constant, minutes, official, accuracy):
        """From the peer's own start values, until it is within `accuracy` of the official state."""
        table = influent(constant)
        table[-1, 0] = 300
        started = time.perf_counter()
        self.name, self.plant = name, (plant := made(name, table, minutes))
        for i in range(len(plant.simtime) - 1):
            plant.step(i)
            if i % (DAY // minutes) == 0:
                values = state(plant)
                error = max(abs(values[name] / value - 1) for name, value in official.items() if name in values)
                if error <= accuracy:
                    break
        return {"seconds": time.perf_counter() - started, "error": error}

    def start(self, path, repeats):
        """A file at a one-minute step, from the last steady state."""
        settled, self.plant, self.minute = self.plant, made(self.name, influent(path, repeats), 1), 0
        for part in f"reactor1 reactor2 reactor3 reactor4 reactor5 settler y_out5_r {CARRIED[self.name]}".split():
            setattr(self.plant, part, getattr(settled, part))

    def advance(self, days):
        started, end = time.perf_counter(), min(self.minute + days * DAY, len(self.plant.timesteps))
        for i in range(self.minute, end):
            self.plant.step(i)
        self.minute = end
        return time.perf_counter() - started

    def means(self, since):
        window = slice(since * DAY, self.minute)
        effluent = getattr(self.plant, "ys_eff_all" if self.name == "bsm1" else "y_eff_all")[window]
        means = np.average(effluent, axis=0, weights=effluent[:, 14])
        values = {f"effluent.{name}": float(means[STATES.index(name)]) for name in ("S_NH", "S_NO", "TSS")}
        return values | {"plant.EQI": float(self.plant.eqi_all[window].mean())}

    def megabytes(self):
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


if __name__ == "__main__":
    peer = Peer()
    for line in sys.stdin:
        method, arguments = json.loads(line)
        print("answer", json.dumps(getattr(peer, method)(*arguments)), flush=True)
