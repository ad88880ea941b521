"""Times BSM1 in pyplant and in bsm2-python, one after the other, and gives each one's error. Linux only."""

import json
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import official
from pyplant.flowsheets import bsm1

import pyplant as pp

PEER = "bsm2-python==0.0.16"
PEER_STEPS = [15, 30, 60, 120]  # minutes; it gets whichever reaches the steady state soonest
COMPARED = ["plant.EQI", "effluent.S_NH", "effluent.S_NO", "effluent.TSS"]


def timed(job, repeats):
    """The median of cold runs: each builds and translates a new plant. Imports are not counted."""
    seconds = []
    for _ in range(repeats + 1):
        started = time.perf_counter()
        result = job(bsm1.build())
        seconds.append(time.perf_counter() - started)
    return statistics.median(seconds[1:]), result


def run_peer(python, job):
    with tempfile.TemporaryDirectory() as scratch:
        if python is None:
            print(f"Installing {PEER} in a temporary environment", file=sys.stderr)
            subprocess.run([sys.executable, "-m", "venv", scratch], check=True)
            python = Path(scratch, "bin", "python")
            subprocess.run([python, "-m", "pip", "install", "--quiet", PEER], check=True)
        command = [python, Path(__file__).resolve().with_name("peer_bsm1.py")]
        done = subprocess.run(
            command, input=json.dumps(job), stdout=subprocess.PIPE, text=True, check=True, cwd=scratch
        )
    return json.loads(done.stdout.splitlines()[-1])


def main():
    parser = official.parser(__doc__)
    parser.add_argument("--peer-python", help=f"an interpreter that has {PEER}; otherwise it is installed")
    options = parser.parse_args()
    data = options.data.resolve()
    dry, constant = official.influent(data, "dry"), official.influent(data, "constant")
    steady = {name: value for name, value in official.reference(data, "bsm1_steady.csv").items() if value}
    dynamic = official.reference(data, "bsm1_dry_weather.csv", "open_loop")
    dynamic = {name: dynamic[name] for name in COMPARED}

    solve_seconds, state = timed(pp.solve, 9)
    simulate_seconds, _ = timed(lambda plant: pp.simulate(plant, days=14, influent=dry), 5)
    protocol = pp.simulate(bsm1.build(), days=14, influent=dry, warmup=dry, evaluate_from=7)
    accuracy = official.worst(state, steady)[0]
    job = {"dry": dry, "constant": constant, "steady": steady, "accuracy": accuracy, "steps": PEER_STEPS}
    peer = run_peer(options.peer_python, job)

    print("| Job | pyplant, s | bsm2-python, s | Ratio | pyplant's worst error | bsm2-python's worst error |")
    print("|---|---|---|---|---|---|")
    for name, ours, theirs, errors in (
        ("Steady state from cold", solve_seconds, peer["steady"], (accuracy, peer["steady"]["error"])),
        (
            "14 days of dry weather",
            simulate_seconds,
            peer["dynamic"],
            [official.worst(values, dynamic)[0] for values in (protocol, peer["dynamic"]["values"])],
        ),
    ):
        cells = [f"{ours:.2f}", f"{theirs['seconds']:.1f}", f"{theirs['seconds'] / ours:.0f}"]
        print(f"| {name} | {' | '.join(cells + [f'{100 * error:.3f} %' for error in errors])} |")
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"\nPeak memory: pyplant {megabytes:.0f} MB, bsm2-python {peer['megabytes']:.0f} MB.")
    for run in peer["tried"]:
        print(
            "bsm2-python to steady state at a step of {minutes} min: {days:.0f} d, {seconds:.1f} s, error {error:.1e}".format(
                **run
            )
        )


if __name__ == "__main__":
    main()
