"""Times the BAS plant from cold against BSM1 and against its own mesh, and solves 100 seeded cases."""

import time
from statistics import mean

import numpy as np

import pyplant as pp
from pyplant.flowsheets import bas, bsm1


def timed(build, **options):
    started = time.perf_counter()
    result = pp.solve(build(**options))
    return time.perf_counter() - started, result


def main():
    timed(bas.build)  # lets the imports finish
    small, large = [], []
    for _ in range(8):  # in turns, so that a machine whose speed drifts slows both alike
        small += [timed(bsm1.build)[0] for _ in range(5)]
        large.append(timed(bas.build)[0])
    print(f"From cold: BSM1 {mean(small):.2f} s, BAS {mean(large):.2f} s, ratio {mean(large) / mean(small):.1f}\n")

    print("| Elements a film | Seconds | Over the default | mbbr2.thickness, um |\n|---|---|---|---|")
    for refine in 1, 2, 5, 10:
        seconds, result = timed(bas.build, refine=refine)
        seconds = mean(large) if refine == 1 else seconds
        print(
            f"| {5 * refine} | {seconds:.1f} | {seconds / mean(large):.1f} | {result['mbbr2.thickness']:.4f} |",
            flush=True,
        )

    plants, rng, failures = {case: bas.build(case) for case in bas.CASES}, np.random.default_rng(0), 0
    for k, (load, N, P) in enumerate(rng.uniform([0.2, 0.1, 0.1], [2, 4, 4], (100, 3))):
        case = "AB"[k % 2]
        given = bas.CASES[case]
        settings = {f"influent.{name}": load * value for name, value in given["influent"].items()}
        settings |= {"dosing.N": N * given["N"], "dosing.P": P * given["P"]}
        try:
            pp.solve(plants[case].set(settings))
        except pp.NoSolution as error:
            failures += 1
            print(f"Case {case} at {settings}: {error}", flush=True)
    print(f"\n{100 - failures} of 100 seeded cases reach a stable steady state from cold.")


if __name__ == "__main__":
    main()
