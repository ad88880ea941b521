"""Times BSM1 and BSM2 in pyplant and in bsm2-python, and gives each one's error. Linux only.

The two take turns, so that a machine whose speed drifts slows both alike.
"""

import gzip
import json
import resource
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from functools import partial
from itertools import islice
from pathlib import Path
from statistics import mean

import pyplant as pp
from pyplant.flowsheets import bsm1, bsm2

import official

PEER = "bsm2-python==0.0.16"
PEER_STEPS = [15, 30, 60]  # minutes; it gets whichever reaches the steady state soonest, and breaks down at 120
BSM2_DAYS = 10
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
        command = [python, Path(__file__).resolve().with_name("peer.py")]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, cwd=scratch) as peer:

            def call(method, *arguments):
                print(json.dumps([method, arguments]), file=peer.stdin, flush=True)
                # The peer logs to standard output too.
                return next(json.loads(line[7:]) for line in peer.stdout if line.startswith("answer "))

            yield call


def row(job, ours, theirs, errors):
    cells = [f"{ours:.2f}", f"{theirs:.1f}", f"{theirs / ours:.0f}", *(f"{100 * error:.3f} %" for error in errors)]
    print(f"| {job} | {' | '.join(cells)} |", flush=True)


def settling(peer, data, flowsheet):
    """pyplant's error, and a function that lets the peer find the steady state in its quickest way."""
    name = flowsheet.build().name
    expected = {key: value for key, value in official.reference(data, f"{name}_steady.csv").items() if value}
    accuracy = official.worst(pp.solve(flowsheet.build()), expected)[0]

    def settle(minutes):
        return peer("settle", name, official.influent(data, f"{name}_constant.csv"), minutes, expected, goal)

    def cost(minutes):
        run = settle(minutes)
        return run["error"] > goal, run["seconds"]

    # This run lets Numba compile. Where the peer settles further off than pyplant, it need come no closer.
    goal = accuracy
    goal = max(goal, settle(PEER_STEPS[-1])["error"])
    return accuracy, partial(settle, min(PEER_STEPS, key=cost))


def steady(peer, data, flowsheet, rounds):
    accuracy, settle = settling(peer, data, flowsheet)
    ours, theirs = [], []
    for _ in range(rounds):
        ours += [timed(lambda: pp.solve(flowsheet.build())) for _ in range(5)]
        theirs.append(settle())
    job = f"{flowsheet.build().name.upper()}: steady state from cold, build included"
    row(job, mean(ours), mean(run["seconds"] for run in theirs), (accuracy, theirs[-1]["error"]))


def in_turns(peer, flowsheet, days, **run):
    """Seconds for `days`: ours on a built plant, ours with the build, and the peer's."""
    plant, built, cold, theirs = flowsheet.build(), [], [], 0
    pp.solve(plant)
    for _ in range(days):
        built.append(timed(lambda: pp.simulate(plant, days=days, **run)))
        theirs += peer("advance", 1)
        cold.append(timed(lambda: pp.simulate(flowsheet.build(), days=days, **run)))
    return mean(built), mean(cold), theirs


def dynamic_rows(job, seconds, ours, theirs, expected):
    compared = {name: expected[name] for name in COMPARED}
    errors = [official.worst(values, compared)[0] for values in (ours, theirs)]
    row(job, seconds[0], seconds[2], errors)
    row("The same, build included", seconds[1], seconds[2], errors)


def bsm1_dynamic(peer, data):
    dry = official.influent(data, "dry")
    protocol = pp.simulate(bsm1.build(), days=14, influent=dry, warmup=dry, evaluate_from=7)
    peer("start", dry, 2)
    peer("advance", 14)
    seconds = in_turns(peer, bsm1, 14, influent=dry)
    expected = official.reference(data, "bsm1_dry_weather.csv", "open_loop")
    dynamic_rows("BSM1: 14 days of dry weather", seconds, protocol, peer("means", 21), expected)


def bsm2_dynamic(peer, data):
    """Nothing official covers so few days, so the errors are against pyplant at a tight tolerance."""
    with (
        tempfile.TemporaryDirectory() as scratch,
        gzip.open(official.influent(data, "bsm2_dynamic.csv.gz"), "rt") as file,
    ):
        first_days = Path(scratch, "first_days.csv")
        first_days.write_text("".join(islice(file, 96 * BSM2_DAYS + 2)))
        run = {"influent": first_days, "warmup": official.influent(data, "bsm2_constant.csv")}
        peer("start", str(first_days), 1)
        seconds = in_turns(peer, bsm2, BSM2_DAYS, **run)
        ours, exact = (pp.simulate(bsm2.build(), days=BSM2_DAYS, tolerance=t, **run) for t in (1e-4, 1e-8))
    dynamic_rows(f"BSM2: the first {BSM2_DAYS} of its 609 days", seconds, ours, peer("means", 0), exact)


def main():
    parser = official.parser(__doc__)
    parser.add_argument("--peer-python", help=f"an interpreter that has {PEER}; otherwise it is installed")
    parser.add_argument("--plant", choices=["bsm1", "bsm2"], help="one of them alone")
    options = parser.parse_args()
    data = options.data.resolve()
    official.influent(data, "dry")
    with peer_process(options.peer_python) as peer:
        print("| Job | pyplant, s | bsm2-python, s | Ratio | pyplant's worst error | bsm2-python's worst error |")
        print("|---|---|---|---|---|---|")
        if options.plant != "bsm2":
            steady(peer, data, bsm1, rounds=5)
            bsm1_dynamic(peer, data)
        if options.plant != "bsm1":
            steady(peer, data, bsm2, rounds=3)
            bsm2_dynamic(peer, data)
        megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"\nPeak memory: pyplant {megabytes:.0f} MB, bsm2-python {peer('megabytes'):.0f} MB.")


if __name__ == "__main__":
    main()
