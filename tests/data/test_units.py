"""Conversions, against definitions: the US gallon of 231 cubic inches of 25.4 mm, and IUPAC's atomic weights."""

import pytest

from pyplant import InputError
from pyplant.data.columns import convert, convertible
from pyplant.data.reading.units import is_unit
from pyplant.flowsheets import bsm2

INCH = 0.0254
GALLON, CUBIC_FOOT = 231 * INCH**3, (12 * INCH) ** 3
N, P, C, H, OXYGEN, CA = 14.007, 30.974, 12.011, 1.008, 15.999, 40.078

WORTH = {
    "d": {"s": 1 / 86400, "min": 1 / 1440, "Hours": 1 / 24, "week": 7, "-": 1},
    "m3/d": {"m³/h": 24, "M3/S": 86400, "m^3 d^-1": 1, "m³·h⁻¹": 24, "l/s": 86.4, "L/min": 1.44, "L/d": 1e-3}
    | {"ML/d": 1e3, "MLD": 1e3, "mL/min": 1.44e-3, "MGD": 1e6 * GALLON, "MG/d": 1e6 * GALLON, "gal/d": GALLON}
    | {"gpm": 1440 * GALLON, "ft3/s": 86400 * CUBIC_FOOT, "Cubic feet per minute": 1440 * CUBIC_FOOT},
    "g COD/m3": {"mg/L": 1, "MG/L": 1, "Mg/L": 1, "mgL": 1, "ppm": 1, "mg O2/l": 1, "gCOD/L": 1e3, "µg/L": 1e-3},
    "g N/m3": {"mg NH4-N/L": 1, "mg/L as N": 1, "mg-N/L": 1, "mmol/L": N, "mM": N, "kmol N/m3": 1e3 * N}
    | {"mg NH4/L": N / (N + 4 * H), "mg/l NO3": N / (N + 3 * OXYGEN), "MG NO3/L": N / (N + 3 * OXYGEN)},
    "g P/m3": {"mg PO4-P/L": 1, "mg PO4/L": P / (P + 4 * OXYGEN)},
    "g S/m3": {"mg s/l": 1},
    "g Mg/m3": {"mg Mg/L": 1, "meq/L": 24.305 / 2},
    "mol HCO3/m3": {"mol/m3": 1, "mmol/L": 1, "meq/L": 1, "mg HCO3/L": 1 / (H + C + 3 * OXYGEN)}
    | {"mg CaCO3/L": 2 / (CA + C + 3 * OXYGEN), "mg/L as CaCO3": 2 / (CA + C + 3 * OXYGEN)},
    "m": {"cm": 0.01, "mm": 1e-3, "µm": 1e-6, "in": INCH},
    "m/s": {"cm/s": 0.01, "m/min": 1 / 60},
    "mL": {"ML": 1, "NmL": 1, "mL CH4": 1, "L": 1e3, "Nm3": 1e6, "gal": 1e6 * GALLON},
    "g": {"mg": 1e-3, "kg": 1e3, "g VS": 1},
    "g O2/(m3 d)": {"mg/l/min": 1440, "mg O2/L/h": 24, "mg/(L h)": 24, "mg/L.h": 24, "mgO2 L-1 h-1": 24},
    "1/d": {"1/h": 24, "h-1": 24, "/d": 1, "per day": 1},
    "mL CH4/g VS": {"mL/g VS": 1, "NmL/gVS": 1, "ML/G VS": 1, "L/kg VS": 1, "m3/kg": 1e3, "Nm3 CH4/t oTS": 1},
    "-": {"%": 0.01, "g/g": 1},
    "%": {"-": 100, "percent": 1},
    "m3/m2": {"L/m2": 1e-3},
    "kg/d": {"t/d": 1e3, "Mg/d": 1e3, "g/h": 0.024},
    "kWh/d": {"kW": 24, "MWh/d": 1e3},
}


@pytest.mark.parametrize("wanted", WORTH)
def test_factors(wanted):
    assert {unit: convert(1, unit, wanted) for unit in WORTH[wanted]} == pytest.approx(WORTH[wanted], rel=1e-9)


@pytest.mark.parametrize(
    ("value", "unit"), [(212, "degF"), (212, "° F"), (212, "F"), (373.15, "K"), (100, "℃"), (100, "ºC"), (100, "deg C")]
)
def test_water_boils(value, unit):
    assert convert(value, unit, "degC") == pytest.approx(100)


@pytest.mark.parametrize(
    ("stated", "wanted", "cause"),
    [
        ("mg/L", "mol HCO3/m3", "does not say what it weighs"),
        ("mg P/L", "g N/m3", "cannot be converted"),
        ("mg CaCO3/L", "g C/m3", "cannot be converted"),
        ("mmol/L", "g COD/m3", "cannot be converted"),
        ("mL/g COD", "mL CH4/g VS", "cannot be converted"),
        ("mL biogas/g VS", "mL CH4/g VS", "cannot be converted"),
        ("ml/d", "m3/d", "millilitres"),
        ("MG/D", "kg/d", "milligrams"),
        ("m", "d", "cannot be converted"),
        ("%", "g/m3", "cannot be converted"),
    ],
)
def test_refusals(stated, wanted, cause):
    assert not convertible(stated, wanted)
    with pytest.raises(InputError, match=cause):
        convert(1, stated, wanted)


def test_the_units_of_a_whole_plant_are_known():
    assert {unit for quantity in bsm2.build().quantities.values() if not is_unit(unit := quantity.unit)} == set()
