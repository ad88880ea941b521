"""The hand method on all bottles of a test: what it reads, and where the dynamic fit starts from that."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pyplant.lab import hand_method as hand
from pyplant.lab.uptake_curves import SUFFIXES, Bottle

_ROUNDS = 20  # the yield, the decay and the endogenous respiration need each other


@dataclass(frozen=True)
class Reading:
    """`read` has the hand method's own results, and `shown` the parameters that the curves can give.

    A `plateau` may give no more than the product of mu_max and X_H.
    """

    read: dict[str, float]
    start: dict[str, float]
    shown: list[str]
    plateau: bool = False


def by_hand(bottles: dict[str, Bottle], defaults: Mapping[str, float], given: Mapping[str, float]) -> Reading:
    """Of the first bottle; the others give the decay, and start values of their own."""
    name, bottle = next(iter(bottles.items()))
    (time, rates), exogenous = bottle.rates, "OURex" in bottle.measured
    shape = hand.shape_of(time, rates)
    if "sludge" in bottles:
        b_H = hand.decay(*bottles["sludge"].rates, after=0)
    else:
        b_H = hand.decay(time, rates, shape.fall) if shape.fall and not exogenous else None
    read = {"b_H": b_H} if b_H else {}
    p = {**defaults, **read, **given}
    if name == "sludge":
        p["X_H"] = hand.biomass(max(rates[0], shape.level), 0, p["b_H"] or 1, p["Y_H"], p["f_e"])
        return Reading(read, p | dict(given), ["b_H", "X_H"])

    _read_substrate(bottle, shape, p, read, given)
    shown = ["X_H", *["K_S", "S_S"] * bool(shape.fall), *["Y_H", "S_I"] * ("Y_H" in read), *["tau"] * shape.wakes]
    shown += ["mu_max"] * bool(shape.slope or "X_H" in given) + ["b_H"] * bool(b_H or (shape.fall and not exogenous))
    p |= {"K_S": p["S_S"] / 50, "tau": shape.fall / 100} if shape.fall else {"S_S": 20 * p["S_S"]}
    for other, its in list(bottles.items())[1:]:
        seed, growth = f"X_H{SUFFIXES[other]}", p["mu_max"] * (other != "sludge")
        p[seed] = hand.biomass(hand.shape_of(*its.rates).level, growth, p["b_H"] or 1, p["Y_H"], p["f_e"])
        shown.append(seed)
        if other == "unfiltered":
            p["X_S"] = p["S_S"] * max(hand.uptake(*its.rates)[-1] / read["OU"] - 1, 0.1)
            shown += ["X_S", "k_X"]
    return Reading(read, p | dict(given), shown, plateau="mu_max" not in shown)


def _read_substrate(
    bottle: Bottle, shape: hand.Shape, p: dict[str, float], read: dict[str, float], given: Mapping[str, float]
) -> None:
    """Brings the parameters `p` into line with the curve, and adds to `read` those that the paper's formulas give."""
    (time, rates), f_e = bottle.rates, 1 if "OURex" in bottle.measured else p["f_e"]
    sampled = np.isfinite(soluble := bottle.measured.get("sCOD", np.zeros(0)))
    for _ in range(_ROUNDS):
        if shape.slope:
            p["mu_max"] = read["mu_max"] = shape.slope + p["b_H"]
        elif "X_H" in given:
            p["mu_max"] = max(shape.level / p["X_H"] - (1 - f_e) * p["b_H"], 1e-3) * p["Y_H"] / (1 - p["Y_H"])
        p["X_H"] = hand.biomass(max(shape.level, 1e-3 * rates.max()), p["mu_max"], p["b_H"], p["Y_H"], f_e)
        net = hand.net_uptake(time, rates, p["X_H"], p["b_H"], p["Y_H"], f_e)
        p["S_S"] = max(float(np.interp(shape.fall or time[-1], time, net)), 1e-3) / (1 - p["Y_H"])
        if shape.fall and f_e < 1 and "b_H" not in (*read, *given):  # a short tail has a level, though no slope
            tail = max(float(np.median(rates[time >= shape.fall])), 1e-3 * shape.level)
            p["b_H"] = min(tail / ((1 - f_e) * (p["X_H"] + p["Y_H"] * p["S_S"])), 3)
        if sampled.sum() > 2 and np.ptp(soluble[sampled]):
            read["Y_H"] = hand.growth_yield(np.interp(bottle.time[sampled], time, net), soluble[sampled])
            p["Y_H"] = given.get("Y_H", float(np.clip(read["Y_H"], 0.1, 0.9)))
            p["S_I"] = max(float(np.nanmin(soluble)), 1)
    read |= {name: p[name] for name, known in (("X_H", shape.slope), ("S_S", shape.fall)) if known}
    read["OU"] = float(hand.uptake(time, rates)[-1])
