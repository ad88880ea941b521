"""BSM1 against the official results (Alex et al. 2008, and the Lund University distribution)."""

import pytest

import pyplant as pp
from pyplant.flowsheets import bsm1

from support import reference, shared

STATES = "S_S X_I X_S X_BH X_BA X_P S_O S_NO S_NH S_ND X_ND S_ALK".split()
TANK5 = {
    "open_loop": "0.88949 1149.1252 49.3056 2559.3436 149.7971 452.2111 0.49094 10.4152 1.7333 0.68828 3.5272 4.1256",
    "closed_loop": "0.80801 1149.1683 44.4828 2562.8514 154.163 452.7367 2 13.5243 0.67193 0.6645 3.2605 3.8277",
}


@pytest.mark.parametrize("control", TANK5)
def test_published_last_tank(control):
    result = pp.solve(bsm1.build(control))
    assert [result[f"tank5.{i}"] for i in STATES] == pytest.approx(list(map(float, TANK5[control].split())), rel=1e-3)
    assert abs(result["plant.COD_balance_error"]) < 1e-10
    assert abs(result["plant.N_balance_error"]) < 1e-10
    assert result["plant.max_eigenvalue"] == pytest.approx(-0.12, abs=0.005)
    assert result.about["stable"]
    assert not result.warnings


@pytest.mark.parametrize(
    ("control", "file", "case"),
    [("open_loop", "bsm1_steady.csv", None), ("closed_loop", "bsm1_dry_weather.csv", "closed_loop_steady")],
)
def test_every_official_steady_value(control, file, case):
    expected, result = reference(file, case), pp.solve(bsm1.build(control))
    assert len(expected) > 60
    assert {name: result[name] for name in expected} == pytest.approx(expected, rel=1e-3, abs=0)


@pytest.mark.parametrize("weather", ["dry", "rain", "storm"])
@pytest.mark.parametrize("control", ["open_loop", "closed_loop"])
def test_official_dynamic_results(control, weather):
    expected = reference("bsm1_dry_weather.csv", control if weather == "dry" else f"{control}_{weather}")
    files = {"warmup": shared("influent/bsm1_dry.csv"), "influent": shared(f"influent/bsm1_{weather}.csv")}
    result = pp.simulate(bsm1.build(control), days=14, evaluate_from=7, **files)
    assert not result.warnings
    assert {"plant.EQI", "plant.OCI"} <= set(expected)
    for name, value in expected.items():
        if name in ("plant.EQI", "plant.OCI"):
            assert result[name] == pytest.approx(value, rel=2e-3), name
        elif name.endswith("violation_days"):
            assert result[name] == pytest.approx(value, abs=0.1), name
        elif name.endswith(("_IAE", "_ISE")):  # the official figures include sensor noise, which adds to both
            assert 0 < result[name] < value, name
        elif name == "internal_recycle.Q":  # the handle that the noisiest sensor moves
            assert result[name] == pytest.approx(value, rel=2e-2), name
        else:
            assert result[name] == pytest.approx(value, rel=1e-2), name
