"""Real files as their authors saved them, against the counts and means in their ORIGIN.md or against pandas."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from pyplant import DataFile
from pyplant.data.columns import Field, read_columns

from support import shared

TIME = Field("time", "d", ("day",), clock=True)


def read(name, fields, **columns):
    return read_columns(DataFile(shared(f"samples/{name}"), columns=columns), fields)


@pytest.mark.parametrize(
    ("name", "columns", "rows", "start", "flow", "COD"),
    [
        ("drysim130303.txt", {}, 1345, None, pytest.approx(21289, abs=0.5), 370.1),
        (
            "water-treatment.data",
            {"Q": "2", "COD": "6"},
            527,
            datetime(1990, 1, 1),
            pytest.approx(37226.6, 2e-6),
            406.9,
        ),
        (
            "Data-Melbourne_F.csv",
            {"Q": "avg_inflow:m3/s"},
            1382,
            datetime(2014, 1, 1),
            pytest.approx(388800, 0.01),
            846,
        ),
    ],
)
def test_plant_records(name, columns, rows, start, flow, COD):
    data = read(name, [TIME, Field("Q", "m3/d"), Field("COD", "g COD/m3")], **columns).in_order()
    assert (len(data.lines), data.start, np.nanmean(data.numbers("Q")), data.warnings) == (rows, start, flow, [])
    assert np.nanmean(data.numbers("COD")) == pytest.approx(COD, rel=5e-4)


def test_american_units_in_suffixes():
    data = read("LABS-raw.csv", [TIME, Field("Q-influent", "m3/d"), Field("T", "degC")], T="Dig2-T_degF")
    table = pd.read_csv(shared("samples/LABS-raw.csv"))
    dates = pd.to_datetime(table[["Year", "Month", "Day"]])
    np.testing.assert_array_equal(data.numbers("time"), (dates - dates[0]).dt.days)
    np.testing.assert_allclose(data.numbers("Q-influent"), table["Q-influent_MGD"] * 3785.411784)
    assert np.nanmax(data.numbers("T")) == pytest.approx((126.1 - 32) / 1.8)


def test_a_dictionary_that_ends_in_prose():
    data = read("LABS-data-dictionary.csv", [Field("Unit", None)])
    assert (len(data.lines), data.text("Unit")[-1]) == (25, "Cubic feet per minute")
    assert "ends before line 28" in data.warnings[0]


def test_a_row_of_units():
    data = read("respirometer_data.txt", [TIME, Field("OURex", "g O2/(m3 d)")])
    assert len(data.lines) == 2745
    assert np.trapezoid(data.numbers("OURex"), data.numbers("time")) == pytest.approx(12.43, abs=0.005)


@pytest.mark.parametrize("name", ["feedVol", "feedSetup", "SMP", "kinetics", "UQ_grav_mass", "UQ_grav_setup"])
def test_laboratory_tables_without_any_hint(name):
    data, table = read(f"{name}.csv", []), pd.read_csv(shared(f"samples/{name}.csv"))
    numeric = [header for header in data.others if data.is_numeric(header)]
    np.testing.assert_allclose(np.transpose([data.other(header) for header in numeric]), table.select_dtypes("number"))
