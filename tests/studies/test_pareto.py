from itertools import pairwise, permutations

import pytest

import pyplant as pp
from pyplant.flowsheets import bsm1

import toys

ASKED = {"minimize": ["tank.volume", "effluent.S"], "vary": {"tank.volume": (600, 20_000)}, "workers": 1}


@pytest.fixture(scope="module")
def front():
    return pp.pareto(bsm1.build(), minimize="effluent.TN", points=8, workers=1).tables["rows"]


def test_the_chemostat_follows_its_closed_form():
    rows = pp.pareto(toys.chemostat(), **ASKED, between=(0.5, 4), points=8).tables["rows"]
    bounds = [4 - 0.5 * k for k in range(8)]
    assert [row["effluent.S"] for row in rows] == pytest.approx(bounds, rel=1e-6)
    assert [row["tank.volume"] for row in rows] == pytest.approx([toys.volume_for(S) for S in bounds], rel=1e-6)
    assert [row["shadow_price"] for row in rows] == pytest.approx([-500 * toys.K / S**2 for S in bounds], rel=1e-4)


def test_more_may_be_better():
    asked = {"minimize": "tank.volume", "maximize": "effluent.X", "vary": ASKED["vary"], "between": (96, 99)}
    rows = pp.pareto(toys.chemostat(), **asked, points=4, workers=1).tables["rows"]
    assert [row["tank.volume"] for row in rows] == pytest.approx([toys.volume_for(S) for S in (4, 3, 2, 1)], rel=1e-5)
    assert rows[-1]["shadow_price"] == pytest.approx(500 * toys.K, rel=1e-3)


def test_over_scenarios_the_bound_is_on_the_worst():
    scenarios = {"dry": {"influent.Q": 500}, "wet": {"influent.Q": 1500}}
    result = pp.pareto(toys.chemostat(), **ASKED, scenarios=scenarios, between=(1, 2), points=2)
    assert list(result.table("rows")["tank.volume"]) == pytest.approx([toys.volume_for(S, 1500) for S in (2, 1)])


def test_no_point_is_dominated(front):
    points = [(row["plant.OCI"], row["effluent.TN"]) for row in front]
    assert not any(a[0] <= b[0] and a[1] <= b[1] for a, b in permutations(points, 2))
    assert all(row["limits_met"] and row["effluent.TN"] == pytest.approx(row["bound"], rel=1e-5) for row in front)


def test_each_chord_lies_between_the_shadow_prices_at_its_ends(front):
    """As it must where the front is convex. The last stretch is not: the sludge blanket leaves layer after layer."""
    for loose, strict in pairwise(front[:-1]):
        chord = (strict["plant.OCI"] - loose["plant.OCI"]) / (strict["effluent.TN"] - loose["effluent.TN"])
        assert strict["shadow_price"] < chord < loose["shadow_price"]


def test_a_bound_out_of_reach_is_a_row_with_its_reason():
    result = pp.pareto(toys.chemostat(), **ASKED, between=(0.1, 1), points=2)
    assert [row["status"] for row in result.tables["rows"]] == ["ok", "infeasible"]
    assert f"is {toys.substrate(volume=20_000):.4f}" in result.tables["rows"][1]["message"]


def test_two_workers_give_the_same_front():
    one, two = (pp.pareto(toys.chemostat(), **ASKED | {"workers": n}, points=7).tables["rows"] for n in (1, 2))
    assert one == two


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"between": (4, 1)}, "from low to high"),
        ({"points": 1}, "points must be a whole number"),
        ({"minimize": []}, "Name two results"),
        ({"minimize": "effluent.S", "maximize": "effluent.S"}, "two different results"),
        ({"minimize": ["tank.volume", "effluent.SS"]}, "effluent.S"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(pp.InputError, match=cause):
        pp.pareto(toys.chemostat(), **ASKED | options)
