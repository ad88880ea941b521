"""The feeds of the symbiosis plant in g/m3, from Tables 2, 3, 5 and 7 of Kazadi Mbamba et al. (2020)."""

from typing import Any

from pyplant.kinetics import symbiosis

_NAMES = "influent", "fish_silage", "cow_manure", "seed_fish_sludge"
_TABLE = {
    "Q": (22_300, 127, 10.9, 16.3),
    "S_VFA": (199, 19.8, 0, 0),
    "S_B": (930, 163_000, 2560, 32_900),
    "C_B": (345, 22_800, 14_200, 4460),
    "X_B": (429, 281_000, 39_600, 50_700),
    "S_U": (204, 29_000, 17_800, 4220),
    "C_U": (346, 5710, 3560, 1120),
    "X_U": (1050, 81_600, 12_600, 46_000),
    "S_NH": (0.6, 1640, 1980, 0),
    "S_NO3": (5.07, 0, 0, 0),
    "S_NB": (0.93, 6500, 102, 1310),
    "X_NB": (0.43, 8910, 165, 4270),
    "X_NU": (0.78, 816, 126, 459),
    "S_PO4": (0.53, 2590, 254, 966),
    "S_PB": (0.03, 244, 25.6, 65.7),
    "X_PB": (0.02, 502, 237, 24.7),
    "X_PU": (0.02, 81.6, 12.6, 0),
    "S_SO4": (100, 611, 193, 454),
    "S_IS": (0.07, 0.14, 2.33, 0.22),
    "S_IC": (116, 6.83, 815, 6.23),
    "S_Na": (223, 3850, 596, 8040),
    "S_K": (22.9, 2530, 3900, 742),
    "S_Cl": (23, 6740, 646, 9520),
    "S_Mg": (4.88, 539, 276, 949),
    "S_Fe": (0.13, 83, 109, 7.12),
    "S_Ca": (107, 4700, 0, 0),
    "X_IG": (119, 19_000, 9400, 17_900),
}

FEEDS: dict[str, dict[str, Any]] = {
    name: {variable: values[k] for variable, values in _TABLE.items()} for k, name in enumerate(_NAMES)
}
FEEDS["influent"] |= {"T": 35} | dict.fromkeys(symbiosis.organisms, 0.01)

DERIVED = [f"influent.{i}" for i in "Q S_NB X_NB X_NU S_PB X_PB X_PU".split()] + [f"{name}.X_IG" for name in _NAMES]
ASSUMED = [f"influent.{i}" for i in ["T", *symbiosis.organisms]] + ["cow_manure.S_Ca", "seed_fish_sludge.S_Ca"]
FITTED = ["fish_silage.S_Ca"]
