"""Steady optima, against fresh solves, finite differences and a search that uses no derivatives."""

import numpy as np
import pytest
from scipy.optimize import brentq

import pyplant as pp
from pyplant.flowsheets import bsm1


@pytest.fixture(scope="module")
def best():
    return pp.optimize(bsm1.build())


def chosen(result):
    return {row["name"]: row["value"] for row in result.tables["decisions"]}


def prices(result):
    return {row["name"]: row["shadow_price"] for row in result.tables["limits"] if row.get("active")}


def test_the_default_study_is_confirmed_by_a_fresh_solve(best, steady):
    fresh = pp.solve(bsm1.build().set(chosen(best)))
    assert fresh.values == pytest.approx(best.values, rel=1e-8, abs=1e-10)
    assert all(row["met"] for row in fresh.tables["limits"])
    assert best["plant.OCI"] < 0.8 * steady["plant.OCI"]
    assert set(prices(best)) == {"effluent.S_NH", "effluent.TSS"}


@pytest.mark.parametrize("start", [(100, 360, 360, 360, 92230), (600, 200, 260, 200, 5000), (1500, 0, 0, 0, 0)])
def test_starts_agree_even_from_washout(best, start):
    plant = bsm1.build().set(dict(zip(chosen(best), start, strict=True)))
    assert chosen(pp.optimize(plant)) == pytest.approx(chosen(best), rel=1e-4)


def test_no_nearby_point_within_the_limits_is_cheaper(best):
    plant, rng, feasible = bsm1.build(), np.random.default_rng(0), 0
    for _ in range(40):
        near = pp.solve(plant.set({name: value * rng.uniform(0.97, 1.03) for name, value in chosen(best).items()}))
        if all(row["met"] for row in near.tables["limits"]):
            feasible += 1
            assert near["plant.OCI"] > best["plant.OCI"]
    assert feasible > 3


@pytest.mark.parametrize(("name", "limit"), [("effluent.S_NH", 4), ("effluent.TSS", 30)])
def test_shadow_prices_when_minimising(plant, best, name, limit):
    up, down = (pp.optimize(plant, require=f"{name} <= {limit + step}")["plant.OCI"] for step in (0.01, -0.01))
    assert prices(best)[name] == pytest.approx((up - down) / 0.02, rel=1e-3)


def test_shadow_prices_when_maximising(plant):
    def capacity(limit=4, KLa=300):
        vary = {"influent.Q": (10000, 40000), "tank5.KLa": (0, KLa)}
        return pp.optimize(plant, maximize="influent.Q", vary=vary, require=f"effluent.S_NH <= {limit}")

    result = capacity()
    by_limit = (capacity(limit=4.01)["influent.Q"] - capacity(limit=3.99)["influent.Q"]) / 0.02
    by_range = (capacity(KLa=301)["influent.Q"] - capacity(KLa=299)["influent.Q"]) / 2
    assert prices(result)["effluent.S_NH"] == pytest.approx(by_limit, rel=1e-3)
    assert result.tables["decisions"][1]["shadow_price"] == pytest.approx(by_range, rel=1e-3)
    assert by_limit > 0


def test_a_lower_limit_and_a_volume_against_bisection(plant):
    def age(volume):
        return pp.solve(plant.set({"tank3.volume": volume}))["plant.SRT"] - 9

    result = pp.optimize(plant, minimize="tank3.volume", vary={"tank3.volume": (500, 6000)}, require="plant.SRT >= 9")
    volume = brentq(age, 500, 6000)
    assert result["tank3.volume"] == pytest.approx(volume, rel=1e-5)
    assert prices(result)["plant.SRT"] == pytest.approx(2 / (age(volume + 1) - age(volume - 1)), rel=1e-3)


def test_an_optimum_on_a_kink(plant, steady):
    """The least EQI lies where the sludge blanket is about to rise."""
    result = pp.optimize(plant, minimize="plant.EQI")
    assert result["plant.EQI"] < 0.9 * steady["plant.EQI"]
    for factor in 0.99, 1.01:
        beside = pp.solve(plant.set(chosen(result) | {"was.Q": factor * result["was.Q"]}))
        assert beside["plant.EQI"] > result["plant.EQI"]


def test_the_closed_loop_study_chooses_set_points():
    result = pp.optimize(bsm1.build("closed_loop"))
    assert result["tank5.S_O"] == pytest.approx(result["oxygen_control.setpoint"], rel=1e-3)
    assert result["effluent.S_NH"] == pytest.approx(4)


def test_an_unreachable_limit_is_named_with_the_best_reachable(plant):
    ranges = {"tank5.KLa": (0, 360)}
    floor = pp.solve(bsm1.build().set({"tank5.KLa": 360}))["effluent.S_NH"]
    with pytest.raises(pp.Infeasible, match=rf"effluent\.S_NH <= 0\.1 cannot be met; the lowest .* {floor:.4g} g N/m3"):
        pp.optimize(plant, minimize="plant.OCI", vary=ranges, require=["effluent.TN <= 30", "effluent.S_NH <= 0.1"])


def test_limits_that_conflict_are_both_named(plant):
    limits = ["effluent.S_NH <= 1", "plant.aeration_energy <= 3200"]
    with pytest.raises(pp.Infeasible, match=r"energy <= 3200 cannot be met together with effluent\.S_NH <= 1"):
        pp.optimize(plant, minimize="plant.OCI", vary={"tank5.KLa": (0, 360)}, require=limits)


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        ({"minimize": "plant.OCI", "maximize": "plant.EQI"}, "not both"),
        ({"minimize": "plant.oci"}, r"did you mean plant\.OCI"),
        ({"vary": {"was.Q": (500, 100)}}, "from low to high"),
        ({"vary": {"was.Q": (-1, 100)}}, "at least 0"),
        ({"vary": {"was.Q": 3}}, "must be a pair"),
        ({"vary": {"effluent.TN": (1, 2)}}, "is a result"),
        ({"require": "effluent.S_NH is low"}, "not a limit"),
        ({"require": "__import__('os').getcwd() <= 1"}, "not a name"),
        ({"intervals": 4}, "give days"),
        ({"days": 1, "require": "effluent.S_NH == 2"}, "cannot be held over time"),
        ({"days": 1, "intervals": 24, "elements": 30}, "divide evenly"),
        ({"days": 1, "vary": {"influent.Q": (1e4, 2e4)}}, "follows the diurnal influent"),
    ],
)
def test_bad_requests(plant, request_, message):
    with pytest.raises(pp.InputError, match=message):
        pp.optimize(plant, **request_)


def test_an_optimum_among_the_settlers_ripples_is_on_its_limit(plant):
    """Less waste sludge is always cheaper, so a point with no active limit is no optimum."""
    best = pp.optimize(plant, require="effluent.TN <= 8.593")
    assert best["effluent.TN"] == pytest.approx(8.593, rel=1e-5)
    assert best.tables["limits"][0]["shadow_price"] < 0
