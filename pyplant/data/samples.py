"""Divides samples into the fractions that any kinetic model can take, by one of three methods.

What was measured in a row is firm. All else, be it a ratio, a constant or an interpolated cell, gives way to it.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pyplant.core.setting import Setting
from pyplant.data.assumptions import USER
from pyplant.data.fractions import physicochemical, remainder, respirometric
from pyplant.data.record import Array, Mask

_NUTRIENTS = {"TN": ["TKN", "NO3"], "TKN": ["NH4"], "TP": ["PO4"]}
_BY_SIZE = _NUTRIENTS | {"COD": ["sCOD"], "sCOD": ["ffCOD"], "ffCOD": ["VFA", "S_I"]}
_BY_UPTAKE = _NUTRIENTS | {"COD": ["sCOD", "X_H"], "sCOD": ["S_S", "S_I"], "S_S": ["VFA"]}


@dataclass(frozen=True)
class Wish:
    """The value that a part would have, and the measurement or assumption that it `rests_on`."""

    value: Any
    rests_on: str


@dataclass
class Samples:
    """`values` has a number in each row, and `firm` says which were measured.

    It keeps track of the measurements and assumptions that were `used`, and of the rows in which each `gave_way`.
    """

    method: str
    values: Mapping[str, Array]
    firm: Mapping[str, Mask]
    assumptions: Mapping[str, Setting]
    used: dict[str, None] = field(default_factory=dict)
    gave_way: dict[str, Mask] = field(default_factory=dict)

    def __contains__(self, name: str) -> bool:
        return name in self.values

    def __getitem__(self, name: str) -> Any:
        """The measurement, or else the assumption."""
        self.used[name] = None
        return self.values[name] if name in self else self.assumptions[name].default

    def is_chosen(self, name: str) -> bool:
        return self.assumptions[name].source == USER

    def wish(self, name: str, ratio: str, of: Any) -> Wish:
        return Wish(self[name], name) if name in self else Wish(self[ratio] * of, ratio)

    def least(self, name: str) -> Any:
        """What the measurements of a row demand of `name`, which holds its parts."""
        parts = (_BY_UPTAKE if self.method == "respirometric" else _BY_SIZE).get(name, ())
        below = sum(map(self.least, parts))
        return np.where(self.firm[name], self.values[name], below) if name in self else below

    def whole(self, name: str) -> Array:
        return self.split(np.inf, **{name: Wish(self[name], name)})[0]

    def split(self, whole: Any, **wishes: Wish) -> list[Array]:
        """Each part as near to its wish as `whole` allows. Measured parts may still exceed it."""
        least = [self.least(name) for name in wishes]
        beyond = [np.maximum(wish.value - floor, 0) for wish, floor in zip(wishes.values(), least, strict=True)]
        granted = np.clip(quotient(whole - sum(least), sum(beyond)), 0, 1)
        parts = [floor + granted * more for floor, more in zip(least, beyond, strict=True)]
        for wish, part in zip(wishes.values(), parts, strict=True):
            self.note(wish.rests_on, np.abs(part - wish.value) > 1e-9 * np.abs(wish.value))
        return parts

    def note(self, name: str, rows: Mask) -> None:
        if np.any(rows):
            self.gave_way[name] = self.gave_way.get(name, False) | rows


def quotient(above: Any, below: Any) -> Array:
    """Zero where `below` is."""
    above, below = np.broadcast_arrays(above, below)
    with np.errstate(over="ignore"):
        return np.divide(above, below, out=np.zeros(above.shape), where=below != 0)


def organic_fractions(samples: Samples, with_acids: bool, filtered: Wish | None = None) -> dict[str, Array]:
    """The COD by the names of `FRACTIONS`. `filtered` replaces the usual share where sCOD is not measured."""
    COD = samples.whole("COD")
    room = COD - samples.least("X_H") if samples.method == "respirometric" else COD
    (sCOD,) = samples.split(room, sCOD=filtered or samples.wish("sCOD", "sCOD/COD", COD))
    acids = samples.wish("VFA", "VFA/sCOD", sCOD) if with_acids or "VFA" in samples else Wish(0, "VFA")
    found = _METHODS[samples.method](samples, COD, sCOD, acids)
    counted = samples["f_SH"] * found["colloids"] if np.any(found["colloids"]) else 0
    return found | {"ready": found["ready"] + counted, "colloids": found["colloids"] - counted}


def _inert(samples: Samples, sCOD: Array) -> Wish:
    if "sCOD_effluent" in samples and "S_I" not in samples:
        return samples.wish("S_I", "S_I/sCOD_effluent", samples["sCOD_effluent"])
    return samples.wish("S_I", "S_I/sCOD", sCOD)


def _by_uptake(samples: Samples, COD: Array, sCOD: Array, acids: Wish) -> dict[str, Array]:
    S_S, S_I = samples.split(sCOD, S_S=samples.wish("S_S", "S_S/sCOD", sCOD), S_I=_inert(samples, sCOD))
    X_T = np.maximum(COD - sCOD, 0)
    if "BOD5" in samples and "f_b" not in samples and not samples.is_chosen("f_b"):
        soluble = samples["bCOD/BOD5"] * samples["sBOD5"] if "sBOD5" in samples else sCOD - S_I
        wish = Wish(samples["bCOD/BOD5"] * samples["BOD5"] - soluble, "bCOD/BOD5")
    else:
        wish = Wish(samples["f_b"] * X_T, "f_b")
    degradable = np.clip(wish.value, np.minimum(samples.least("X_H"), X_T), X_T)
    degradable = np.where(samples.firm.get("f_b", False), wish.value, degradable)
    samples.note(wish.rests_on, degradable != wish.value)
    (X_H,) = samples.split(degradable, X_H=samples.wish("X_H", "X_H/X_T", X_T))
    found = respirometric(COD, sCOD, S_S, S_I, X_H, quotient(degradable, X_T))
    (VFA,) = samples.split(S_S, VFA=acids)
    return {
        "acids": VFA,
        "ready": remainder("S_F, the fermentable COD,", S_S, VFA, "VFA exceeds S_S"),
        "colloids": found["S_H"],
        "slow": found["X_S"],
        "biomass": X_H,
        "inert": S_I,
        "inert_solids": found["X_I"],
    }


def _by_size(samples: Samples, COD: Array, sCOD: Array, acids: Wish) -> dict[str, Array]:
    (ffCOD,) = samples.split(sCOD, ffCOD=samples.wish("ffCOD", "ffCOD/sCOD", sCOD))
    VFA, S_U = samples.split(ffCOD, VFA=acids, S_I=_inert(samples, sCOD))
    (X_U,) = samples.split(COD - sCOD, X_I=samples.wish("X_I", "X_I/COD", COD))
    return _named(physicochemical(COD, sCOD, ffCOD, VFA, S_U, X_U, samples["f_CU"]))


def _by_digestion(samples: Samples, COD: Array, sCOD: Array, acids: Wish) -> dict[str, Array]:
    """Dissolved, colloidal and particulate matter are all as degradable as the whole."""
    inert = 1 - samples["f_d"]
    (ffCOD,) = samples.split(sCOD, ffCOD=Wish(samples["ffCOD"], "ffCOD")) if "ffCOD" in samples else (sCOD,)
    wish = Wish(samples["S_I"], "S_I") if "S_I" in samples else Wish(inert * ffCOD, "f_d")
    VFA, S_U = samples.split(ffCOD, VFA=acids, S_I=wish)
    return _named(physicochemical(COD, sCOD, ffCOD, VFA, S_U, inert * np.maximum(COD - sCOD, 0), inert))


def _named(found: Mapping[str, Array]) -> dict[str, Array]:
    names = {"S_VFA": "acids", "S_B": "ready", "C_B": "colloids", "X_B": "slow"}
    names |= {"S_U": "inert", "C_U": "inert_colloids", "X_U": "inert_solids"}
    return {name: found[symbol] for symbol, name in names.items()}


_METHODS = {"respirometric": _by_uptake, "physicochemical": _by_size, "cosubstrate": _by_digestion}
