"""Synthetic influents. The mill's bands are those of its specification; the town's follow from conservation."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pyplant as pp
from pyplant.data.generators import MUNICIPAL, mill, municipal

CALM = {"noise": 0, "storms": 0}
SEEDS = st.integers(0, 2**32 - 1)


def test_the_mills_years_lie_in_their_bands():
    for seed in range(200):
        year = mill(365, seed, {"S_B": 1}, {"S_Na": 223})
        assert year["Q"].mean() == pytest.approx(21_096, rel=0.05)
        assert 3707 <= year["Q"].min() < year["Q"].max() <= 28_835
        assert 0.07 < year["Q"].std() / year["Q"].mean() < 0.12
        assert year["S_B"].mean() == pytest.approx(1, rel=0.08)
    assert set(year["S_Na"]) == {223}


@given(SEEDS)
def test_a_seed_gives_one_series_however_long(seed):
    for make in municipal, lambda days, seed: mill(days, seed, {"S_B": 1}, {}):
        short, long, other = make(9, seed), make(20, seed), make(9, seed ^ 1)
        assert all(np.array_equal(values, long[name][: len(values)]) for name, values in short.items())
        assert not np.array_equal(short["Q"], other["Q"])


def test_a_dry_week_has_the_flow_and_strength_that_were_set():
    week = {name: v[:-1] for name, v in municipal(7, 0, Q=500, COD=800, TP=3, infiltration=0, **CALM).items()}
    assert week["Q"].mean() == pytest.approx(500, rel=1e-3)
    means = {name: np.average(week[name], weights=week["Q"]) for name in ("COD", "TSS", "TKN", "TP")}
    assert means == pytest.approx({"COD": 800, "TSS": 430, "TKN": 96, "TP": 3}, rel=1e-3)
    load = (week["Q"] * week["COD"]).reshape(7, -1)
    assert load[6, 48] / load[2, 48] == pytest.approx(0.9)
    assert load[2, 52] > 2 * load[2, 12]


def test_winter_is_cold_and_wet():
    year = municipal(365, 0, step=60, **CALM)
    february, august = (slice(24 * day, 24 * (day + 14)) for day in (28, 210))
    assert (year["T"].min(), year["T"].max()) == pytest.approx((10, 20), abs=1e-3)
    assert year["T"][february].mean() < 10.1
    assert year["Q"][february].mean() / year["Q"][august].mean() == pytest.approx(1.1 / 0.9, rel=5e-3)


def test_rain_dilutes_and_flushes_first():
    wet, dry = municipal(200, 1, storms=10), municipal(200, 1, storms=0)
    assert wet["Q"] * wet["NH4"] == pytest.approx(dry["Q"] * dry["NH4"])
    runoff, washed = wet["Q"] - dry["Q"], wet["Q"] * wet["TSS"] - dry["Q"] * dry["TSS"]
    start = np.argmax(runoff > 0)
    assert 0 < np.argmax(washed[start : start + 96]) < np.argmax(runoff[start : start + 96])


@given(SEEDS, st.fixed_dictionaries({n: st.floats(max(s.bounds[0], 1e-3), s.bounds[1]) for n, s in MUNICIPAL.items()}))
def test_any_settings_give_possible_water(seed, settings):
    water = municipal(10, seed, **settings)
    assert all(np.isfinite(values).all() and values.min() >= 0 for values in water.values())
    assert water["Q"].min() > 0
    assert all((water[part] < water[whole]).all() for part, whole in (("sCOD", "COD"), ("NH4", "TKN"), ("PO4", "TP")))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"days": 0}, "days must be above 0"),
        ({"seed": -1}, "seed must be a whole number"),
        ({"storm": 3}, "did you mean storms"),
        ({"Q": "much"}, "Q must be a number"),
        ({"days": 3000, "step": 1}, "choose a longer step"),
    ],
)
def test_bad_settings_are_refused(arguments, message):
    with pytest.raises(pp.InputError, match=message):
        municipal(**{"days": 1} | arguments)
