"""Influent files as people save them, and the built-in pattern."""

import gzip

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pyplant as pp
from pyplant.data.influent import influent_series
from pyplant.flowsheets import belt_filter, bsm1
from pyplant.units import Influent

from support import RAW, shared

PLANT = bsm1.build()
HEADER = "time S_I S_S X_I X_S X_BH X_BA X_P S_O S_NO S_NH S_ND X_ND S_ALK TSS Q T".split()
ROWS = [
    "0 30 60.5 50 200 28 0 0 0 0 30.25 7 10 7 208.5 10000 12".split(),
    "0.25 30 70.5 50 200 28 0 0 0 0 20.25 7 10 7 208.5 30000 14".split(),
    "0.5 30 80.5 50 200 28 0 0 0 0 40.25 7 10 7 208.5 20000.5 13".split(),
]


def text(rows=(HEADER, *ROWS), separator=",", end="\n"):
    return end.join(separator.join(row) for row in rows) + end


def read(tmp_path, content, plant=PLANT, **options):
    path = tmp_path / "influent.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return influent_series(plant, pp.DataFile(path, **options))


def test_means_are_weighted_by_flow(tmp_path):
    series = read(tmp_path, text())
    assert series.mean["influent.Q"] == pytest.approx(60000.5 / 3)
    assert series.mean["influent.S_NH"] == pytest.approx((30.25 * 1e4 + 20.25 * 3e4 + 40.25 * 20000.5) / 60000.5)
    assert not series.warnings


SAME = {
    "gzip": gzip.compress(text().encode()),
    "byte-order mark": text().encode("utf-8-sig"),
    "utf-16": text(separator="\t", end="\r\n").encode("utf-16"),
    "code page in a title": ("Zulauf Kläranlage\n\n" + text()).encode("cp1252"),
    "decimal commas": text(separator=";").replace(".", ","),
    "quoted": text([[f'"{cell}"' for cell in row] for row in (HEADER, *ROWS)]),
    "lower case": text().lower().replace(",t\n", ",temp\n"),
    "comments and blank rows": "# exported\n" + text(end="\n\n") + ",,,\n",
    "header in a comment": "# " + text(separator=" "),
    "units in the header": text().replace(",Q,", ",Q [m3/d],").replace("S_NH", "S_NH (mg N/L)"),
    "other cases": text().swapcase(),
    "t for time": text().replace("time", "t"),
    "unsorted": text([HEADER, *ROWS[::-1]]),
    "no underscores, no TSS": text([row[:14] + row[15:] for row in (HEADER, *ROWS)]).replace("_", ""),
    "as in a result": text([["time", *(f"influent.{name}" for name in HEADER[1:])], *ROWS]),
    "no header": text(ROWS, separator="  "),
    "no header, spare columns": text([row + ["0"] * 5 for row in ROWS]),
}


@pytest.mark.parametrize("form", SAME)
def test_every_form_reads_the_same(tmp_path, form):
    series, clean = read(tmp_path, SAME[form]), read(tmp_path, text())
    assert series.mean == clean.mean
    assert list(series.time) == [0, 0.25, 0.5]
    assert not series.warnings


def test_the_benchmark_layout_without_temperature(tmp_path):
    series = read(tmp_path, text([row[:16] for row in ROWS], separator="\t"))
    assert list(series.columns["influent.Q"]) == [10000, 30000, 20000.5]
    assert "influent.T" not in series.columns


@given(st.permutations(range(len(HEADER))))
def test_columns_are_matched_by_name(tmp_path_factory, order):
    folder = tmp_path_factory.mktemp("shuffled")
    assert read(folder, text([[row[k] for k in order] for row in (HEADER, *ROWS)])).mean == read(folder, text()).mean


BAD = {
    "is empty": "",
    "no rows of numbers": text([HEADER]),
    "'S_NH4' that the plant does not know; did you mean S_NH": text().replace("S_NH", "S_NH4"),
    "two columns for S_S": text().replace("S_I", "S_S"),
    "no column for Q": "time,S_NH\n0,1\n1,2\n",
    "no time column": "Q,S_NH\n1,1\n1,2\n",
    "lacks S_I, .* cannot be derived from COD": "time,Q,COD,X_S\n0,1,1,1\n1,2,2,1\n",
    "cannot be derived from BOD; name a column of COD": "time,Q,BOD\n0,1,1\n1,2,2\n",
    "line 3: S_S is 'high', not a number": text().replace("70.5", "high"),
    "line 3: time is '#N/A'": text().replace("\n0.25", "\n#N/A"),
    "line 3: S_S is too large": text().replace("70.5", "1e999"),
    "line 3: Q is too large": text().replace("30000", "1e308"),
    "line 3: Q must be above 0": text().replace("30000", "-5"),
    "line 3: S_S must be at least 0": text().replace("70.5", "-1"),
    "line 4: time 0.25 is a duplicate of line 3": text().replace("0.5,30", "0.25,30"),
    "line 4: .* cut off": text()[:-20],
    "expected 17 values but found 18": text() + ",".join(["1"] * 18),
    "gives Q in kg": text().replace(",Q,", ",Q [kg],"),
    "no number in its column of flows": "time,Q,COD\n0,,1\n1,,2\n",
    "line 3: X_T, the particulate COD, would be negative": "time,Q,COD,sCOD\n1,1,300,100\n0,1,300,400\n",
    "decimals or thousands": text(separator=";").replace("10000", "10,000"),
    "use one mark": text(separator=";").replace(".", ",").replace("10000", "10.000"),
    "no header and 3 columns": "0,1,2\n1,1,2\n",
    "damaged or incomplete gzip": gzip.compress(text().encode())[:-12],
    "not a text table": b"PK\x03\x04\x00\x00",
}


@pytest.mark.parametrize("message", BAD)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, message):
    with pytest.raises(pp.InputError, match=message):
        read(tmp_path, BAD[message])


@given(st.binary(max_size=200) | st.text('0123456789.,;\t\n" Qtime-e', max_size=200).map(str.encode))
def test_any_bytes_are_read_or_refused(tmp_path_factory, content):
    try:
        series = read(tmp_path_factory.mktemp("noise"), content)
    except pp.InputError as error:
        assert "influent.csv" in str(error)
    else:
        assert series.mean["influent.Q"] > 0


def test_what_is_assumed_or_left_unused_is_said(tmp_path):
    (flow_only,) = read(tmp_path, "time,Q\n0,1\n1,2\n").warnings
    assert "lacks S_I, S_S" in flow_only
    (extra,) = read(tmp_path, text([[*HEADER, "pH"], *([*row, "7"] for row in ROWS)])).warnings
    assert "not used: pH" in extra


def test_a_file_that_overrides_a_given_value_says_so(tmp_path, plant):
    (tmp_path / "a.csv").write_text(text())
    result = pp.solve(plant.set({"influent.Q": 1}), influent=tmp_path / "a.csv")
    assert "a.csv overrides the value given for influent.Q." in result.warnings


ROUTINE = "Date,Flow (m3/h),Total COD,SS,NH4-N,TKN\n" + "".join(
    f"2024-03-{day:02},{flow},400,{TSS},30,50\n"
    for day, flow, TSS in ((2, 800, 190), (1, 700, 180), (3, "", "n/a"), (4, 900, 210), (9, 750, 200), (10, 750, 200))
)


def test_measurements_are_sorted_filled_and_fractionated(tmp_path):
    series = read(tmp_path, ROUTINE)
    states = {name[9:]: values for name, values in series.columns.items()}
    assert list(series.time) == [0, 1, 2, 3, 8, 9]
    assert list(states["Q"] / 24) == [700, 800, 850, 900, 750, 750]
    solids = states["X_I"] + states["X_S"] + states["X_BH"]
    assert 0.75 * solids == pytest.approx([180, 190, 200, 210, 200, 200])
    assert solids + states["S_S"] + states["S_I"] == pytest.approx(400)
    said = " ".join(series.warnings)
    for words in "'SS' as TSS in g SS/m3", "1 gap in time", "5 d, after line 5", "1 of Q and 1 of TSS", "f_b = 0.55":
        assert words in said
    assert {"name": "f_b", "value": 0.55}.items() <= next(
        r for r in series.tables["assumed"] if r["name"] == "f_b"
    ).items()


def test_t_beside_dates_is_the_temperature(tmp_path):
    series = read(tmp_path, "date,q,cod,t\n2024-03-01,9000,400,12\n2024-03-02,9000,400,11\n")
    assert (list(series.time), list(series.columns["influent.T"])) == ([0, 1], [12, 11])


def test_a_plant_of_solids_takes_them_alone(tmp_path):
    plant = belt_filter.build()
    for columns in {}, {"COD": "Total COD"}:
        series = read(tmp_path, ROUTINE, plant, columns=columns)
        assert list(series.columns) == ["influent.Q", "influent.TSS"]
        assert series.columns["influent.TSS"] == pytest.approx([180, 190, 200, 210, 200, 200])


def test_solids_are_never_taken_for_substrate(tmp_path):
    dropped = read(tmp_path, ROUTINE, columns={"TSS": "none"})
    assert dropped.mean["influent.S_S"] == pytest.approx(400 * 0.39 * 0.75)
    assert "influent.csv has columns that are not used: SS." in dropped.warnings


def test_states_and_constants_may_stand_among_measurements(tmp_path):
    mean = read(tmp_path, "COD,S_S,S_NH,S_ALK,S_O\n400,80,25,6,1\n", assume={"Q": "9000", "T": 12, "S_I": 20}).mean
    expected = {"Q": 9000, "T": 12, "S_S": 80, "S_I": 20, "S_NH": 25, "S_ALK": 6, "S_O": 1}
    assert {name: mean[f"influent.{name}"] for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize(("unit", "value"), [("mmol/L", 6), ("meq/L", 6), ("mg/L", 300.26), ("mg HCO3/L", 366.1)])
def test_alkalinity_in_its_usual_units(tmp_path, unit, value):
    series = read(tmp_path, f"Q,COD,alkalinity [{unit}]\n9000,400,{value}\n")
    assert series.mean["influent.S_ALK"] == pytest.approx(6, rel=1e-4)


def test_implausible_values_are_pointed_out(tmp_path):
    rows = "".join(f"{day},4.5,0.8,{10 + 8 * (day % 2)}\n" for day in range(20))
    said = " ".join(read(tmp_path, f"time,Q,COD,T\n{rows}").warnings)
    for words in "mean Q of 4.5 m3/d", "mean COD of 0.8", "more like air than water", "far from the plant's 18,446":
        assert words in said


def test_a_misspelt_measurement_is_named_with_its_nearest_match(tmp_path):
    assert any(
        "--column 'NH4=amonium'" in warning for warning in read(tmp_path, "Q,COD,amonium\n1e4,400,30\n").warnings
    )


def test_a_flow_that_the_plant_finds_itself_is_not_followed(tmp_path):
    series = read(tmp_path, ROUTINE, belt_filter.build(mode="capacity"))
    assert list(series.mean) == ["influent.TSS"]
    assert any("finds Q itself" in warning for warning in series.warnings)


def test_a_model_that_states_no_fractions_takes_no_measurements(tmp_path):
    model = pp.Kinetics("own", source="assumed")
    model.soluble("S", "g COD/m3", "substrate", COD=1)
    plant = pp.Plant("own", kinetics=model)
    plant.influent = Influent(Q=1, S=100)
    with pytest.raises(pp.InputError, match="own does not say which fractions its components take"):
        read(tmp_path, "Q,COD\n1,400\n", plant)
    model.takes(ready=model.components["S"])
    series = read(tmp_path, "Q,COD\n1,400\n", plant, assume={"f_b": 1, "S_I/sCOD": 0})
    assert series.mean["influent.S"] == pytest.approx(400)
    assert any("their COD is left out" in warning for warning in read(tmp_path, "Q,COD\n1,400\n", plant).warnings)


def test_the_official_dry_weather_file():
    series = influent_series(PLANT, shared("influent/bsm1_dry.csv"))
    assert series.days == 14
    assert series.time == pytest.approx(np.arange(1344) / 96, abs=1e-12)
    assert series.mean["influent.Q"] == pytest.approx(18446.33, abs=0.01)
    assert {name: series.mean[f"influent.{name}"] for name in RAW} == pytest.approx(RAW, rel=1e-3)


def test_the_diurnal_pattern_keeps_the_daily_flow_and_loads():
    columns = {name[9:]: values[:96] for name, values in influent_series(PLANT, "diurnal").columns.items()}
    assert columns["Q"].mean() == pytest.approx(18446)
    assert np.average(columns["S_NH"], weights=columns["Q"]) == pytest.approx(31.56)
    assert "S_ALK" not in columns
