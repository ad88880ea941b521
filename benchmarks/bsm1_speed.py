"""Times BSM1 in pyplant and in bsm2-python, and gives each one's error. Linux only.

The two take turns, so that a machine whose speed drifts slows both alike.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from statistics import mean

import pyplant as pp
from pyplant.flowsheets import bsm1

import official

PEER = "bsm2-python==0.0.16"
PEER_STEPS = [15, 30, 60]  # minutes; it gets whichever reaches the steady state soonest
COMPARED = ["plant.EQI", "effluent.S_NH", "effluent.S_NO", "effluent.TSS"]


def timed(job):
    started = time.perf_counter()
    job()
    return time.perf_counter() - started


@contextmanager
def peer_process(python):
    """Gives a function that calls a method of the peer."""
    with tempfile.TemporaryDirectory() as scratch:
        if python is None:
            print(f"Installing {PEER} in a temporary environment", file=sys.stderr)
            subprocess.run([sys.executable, "-m", "venv", scratch], check=True)
            python = Path(scratch, "bin", "python")
            subprocess.run([python, "-m", "pip", "install", "--quiet", PEER], check=True)
        command = [python, Path(__file__).resolve().with_name("peer_bsm1.py")]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, cwd=scratch) as peer:

            def call(method, *arguments):
                print(json.dumps([method, arguments]), file=peer.stdin, flush=True)
                return json.loads(peer.stdout.readline())

            yield call


def row(job, ours, theirs, errors):
    cells = [f"{ours:.2f}", f"{theirs:.1f}", f"{theirs / ours:.0f}", *(f"{100 * error:.3f} %" for error in errors)]
    print(f"| {job} | {' | '.join(cells)} |", flush=True)


def steady(peer, data):
    expected = {name: value for name, value in official.reference(data, "bsm1_steady.csv").items() if value}
    accuracy = official.worst(pp.solve(bsm1.build()), expected)[0]

    def settle(minutes):
        return peer("settle", official.influent(data, "constant"), minutes, expected, accuracy)

    settle(PEER_STEPS[-1])  # lets Numba compile before anything is timed
    step = min(PEER_STEPS, key=lambda minutes: settle(minutes)["seconds"])
    ours, theirs = [], []
    for _ in range(5):
        ours += [timed(lambda: pp.solve(bsm1.build())) for _ in range(5)]
        theirs.append(settle(step))
    errors = accuracy, theirs[-1]["error"]
    row("Steady state from cold, build included", mean(ours), mean(run["seconds"] for run in theirs), errors)


def dynamic(peer, data):
    dry, plant = official.influent(data, "dry"), bsm1.build()
    expected = official.reference(data, "bsm1_dry_weather.csv", "open_loop")
    protocol = pp.simulate(plant, days=14, influent=dry, warmup=dry, evaluate_from=7)
    peer("start", dry)
    peer("advance", 14)
    built, cold, theirs = [], [], 0
    for _ in range(14):
        built.append(timed(lambda: pp.simulate(plant, days=14, influent=dry)))
        theirs += peer("advance", 1)
        cold.append(timed(lambda: pp.simulate(bsm1.build(), days=14, influent=dry)))
    compared = {name: expected[name] for name in COMPARED}
    errors = [official.worst(values, compared)[0] for values in (protocol, peer("last_week"))]
    row("14 days of dry weather", mean(built), theirs, errors)
    row("The same, build included", mean(cold), theirs, errors)


def main():
    parser = official.parser(__doc__)
    parser.add_argument("--peer-python", help=f"an interpreter that has {PEER}; otherwise it is installed")
    options = parser.parse_args()
    official.influent(options.data, "dry")
    with peer_process(options.peer_python) as peer:
        print("| Job | pyplant, s | bsm2-python, s | Ratio | pyplant's worst error | bsm2-python's worst error |")
        print("|---|---|---|---|---|---|")
        steady(peer, options.data.resolve())
        dynamic(peer, options.data.resolve())
        megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"\nPeak memory: pyplant {megabytes:.0f} MB, bsm2-python {peer('megabytes'):.0f} MB.")


if __name__ == "__main__":
    main()
