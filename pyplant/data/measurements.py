"""What a plant's laboratory measures in its influent, and the headers that stand for each."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Measurement:
    """A mean outside `plausible` suggests another unit or another quantity."""

    unit: str
    description: str
    aliases: tuple[str, ...]
    plausible: tuple[float, float]
    at_most: float | None = None


def _measured(
    unit: str, description: str, aliases: str, low: float = 0, high: float = math.inf, at_most: float | None = None
) -> Measurement:
    return Measurement(unit, description, tuple(filter(None, aliases.split(", "))), (low, high), at_most)


_COD, _N, _P, _SS, _O2 = "g COD/m3", "g N/m3", "g P/m3", "g SS/m3", "g O2/m3"

MEASUREMENTS = {
    "Q": _measured("m3/d", "flow", "flow, inflow, flow rate, Zufluss", 20, 2e7),
    "T": _measured("degC", "temperature", "temp, temperature, water temperature", 4, 45, at_most=60),
    "COD": _measured(_COD, "total COD", "tCOD, total COD, COD total, COD_t, COD_tot, CSB, DQO, DCO", 20, 2e6),
    "sCOD": _measured(
        _COD, "filtered COD", "filtered COD, COD filtered, soluble COD, COD soluble, COD_f, COD_s, S_T", 5
    ),
    "ffCOD": _measured(_COD, "flocculated and filtered COD", "flocculated COD, COD_ff, sfCOD", 2),
    "VFA": _measured(_COD, "volatile fatty acids", "VFAs, volatile fatty acids, S_VFA, S_A"),
    "sCOD_effluent": _measured(_COD, "filtered COD of the effluent", "effluent sCOD, effluent filtered COD"),
    "BOD5": _measured(_O2, "five-day BOD", "BOD, cBOD, cBOD5, BSB5, DBO, DBO5", 5),
    "sBOD5": _measured(_O2, "five-day BOD of the filtered sample", "sBOD, filtered BOD, filtered BOD5"),
    "TSS": _measured(_SS, "total suspended solids", "SS, ss, suspended solids, total suspended solids", 5),
    "VSS": _measured(_SS, "volatile suspended solids", "volatile suspended solids", 5),
    "NH4": _measured(
        _N,
        "ammonium",
        "NH4-N, N-NH4, NH3, NH3-N, NHx, ammonium, ammonia, ammonia-N, ammonium-N, TAN, S_NH, S_NH4",
        0,
        2e4,
    ),
    "NO3": _measured(_N, "nitrate", "NO3-N, N-NO3, NOx, NOx-N, nitrate, nitrate-N, S_NO, S_NO3", 0, 2e3),
    "TKN": _measured(_N, "Kjeldahl nitrogen", "Kjeldahl nitrogen, Kjeldahl N, total Kjeldahl nitrogen", 0.5),
    "TN": _measured(_N, "total nitrogen", "total nitrogen, total N, N_tot, N total, Tot-N", 0.5),
    "PO4": _measured(_P, "phosphate", "PO4-P, P-PO4, phosphate, phosphate-P, orthophosphate, ortho-P, S_PO4", 0, 1e4),
    "TP": _measured(_P, "total phosphorus", "total phosphorus, total P, P_tot, P total, Tot-P", 0.05),
    "ALK": _measured("g CaCO3/m3", "alkalinity", "alkalinity, total alkalinity", 25),
    "S_S": _measured(_COD, "readily biodegradable COD", "rbCOD"),
    "S_I": _measured(_COD, "soluble inert COD", "S_U"),
    "X_H": _measured(_COD, "heterotrophs", "X_BH, X_OHO"),
    "f_b": _measured("-", "degradable share of the particulate COD", "", at_most=1),
    "f_d": _measured("-", "degradable share of the COD, from a methane potential test", "", at_most=1),
}
