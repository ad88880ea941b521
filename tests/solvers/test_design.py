"""One plant for several scenarios."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pyplant as pp
from pyplant.flowsheets import belt_filter, bsm1

import toys

SIZE = {"tank.volume": (100, 50_000)}
SEASONS = {
    "winter": {"weight": 1, "influent.T": 10, "influent.Q": 20_000},
    "summer": {"weight": 2, "influent.T": 20, "influent.Q": 17_000, "effluent.S_NH <=": 1},
}
BSM1_SIZES = {"tank1.volume": (200, 5000), "tank3.volume": (500, 8000), "settler.area": (500, 3000)}


@pytest.fixture(scope="module")
def seasons():
    return pp.optimize(bsm1.build(), size=BSM1_SIZES, scenarios=SEASONS)


@settings(max_examples=8)
@given(st.lists(st.tuples(st.floats(500, 2000), st.floats(1, 3), st.floats(0.5, 5)), min_size=1, max_size=4))
def test_the_hardest_scenario_sets_the_volume(cases):
    scenarios = {f"s{k}": {"influent.Q": Q, "monod.mu": mu, "effluent.S <=": S} for k, (Q, mu, S) in enumerate(cases)}
    needed = {f"s{k}": toys.volume_for(S, Q, mu) for k, (Q, mu, S) in enumerate(cases)}
    (row,) = pp.optimize(toys.chemostat(), size=SIZE, scenarios=scenarios).tables["decisions"]
    assert row["value"] == pytest.approx(max(needed.values()), rel=1e-5)
    assert needed[row["set_by"]] == pytest.approx(row["value"], rel=1e-3)


def test_the_shadow_price_is_the_slope_of_the_closed_form():
    scenarios = {"low": {"influent.Q": 500}, "high": {"influent.Q": 1500}}
    result = pp.optimize(toys.chemostat(), size=SIZE, scenarios=scenarios)
    per_m3 = result["economics.annual_cost"] / result["tank.volume"]
    prices = [row["shadow_price"] for row in result.tables["limits"]]
    assert prices == pytest.approx([0, -per_m3 * 1500 * toys.K / (2 * 2**2)], rel=1e-4)
    assert result.tables["decisions"][0]["set_by_limit"] == "effluent.S <= 2"


def test_each_scenario_meets_its_limits_when_solved_afresh(seasons):
    costs = []
    for name, given_ in SEASONS.items():
        chosen = {row["name"]: row["value"] for row in seasons.tables["decisions"] if row["scenario"] in (None, name)}
        fresh = pp.solve(bsm1.build().set(chosen | {key: v for key, v in given_.items() if key.startswith("infl")}))
        assert all(row["met"] for row in fresh.tables["limits"])
        assert fresh["effluent.S_NH"] <= given_.get("effluent.S_NH <=", 4) * (1 + 1e-6)
        costs.append(fresh["economics.annual_cost"])
    assert seasons.about["objective"]["value"] == pytest.approx((costs[0] + 2 * costs[1]) / 3)


def test_sizes_are_shared_and_operation_is_not(seasons):
    winter, summer = seasons.tables["rows"]
    assert [winter[name] for name in BSM1_SIZES] == [summer[name] for name in BSM1_SIZES]
    assert winter["was.Q"] != pytest.approx(summer["was.Q"], rel=0.1)
    assert summer["internal_recycle.Q"] == 0


def test_one_scenario_is_the_plain_optimum():
    cold = {"influent.T": 12}
    plain = pp.optimize(bsm1.build().set(cold), size=BSM1_SIZES)
    design = pp.optimize(bsm1.build(), size=BSM1_SIZES, scenarios={"cold": cold})
    assert design["economics.annual_cost"] == pytest.approx(plain["economics.annual_cost"], rel=1e-7)
    chosen = [row["name"] for row in plain.tables["decisions"]]
    assert [design[name] for name in chosen] == pytest.approx([plain[name] for name in chosen], rel=1e-3)


def test_machines_come_in_whole_numbers():
    """The least count is the first at which the wet day does not overflow, found by trying each."""

    def overflows(machines):
        plant = belt_filter.build("fixed_speed").set({"influent.Q": 30_000, "rbf.machines": machines})
        return not pp.solve(plant).tables["limits"][0]["met"]

    result = pp.optimize(
        belt_filter.build("fixed_speed"),
        minimize="economics.investment",
        vary={"rbf.machines": (1, 20)},
        require="rbf.overflow_share <= 0.1",
        scenarios={"dry": {"influent.Q": 10_000, "weight": 1}, "wet": {"influent.Q": 30_000, "weight": 9}},
    )
    assert result["rbf.machines"] == next(n for n in range(1, 21) if not overflows(n)) > 1
    (row,) = result.tables["decisions"]
    assert (row["set_by"], row["set_by_limit"]) == ("wet", "rbf.overflow_share <= 0.1")


def test_a_scenario_out_of_reach_is_named():
    with pytest.raises(pp.Infeasible, match=r"In the scenario flood, effluent\.S <= 2 cannot be met.* is 5 g"):
        pp.optimize(toys.chemostat(), size=SIZE, scenarios={"dry": {}, "flood": {"influent.Q": 50_000}})


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"scenarios": {"a": {"tank.volume": 5}}}, "given by the scenario a"),
        ({"scenarios": {"a": {}}, "days": 1}, "steady states"),
        ({"scenarios": {}}, "1 to 200"),
        ({"scenarios": {"a": {"weight": 1}, "b": {}}}, "for each scenario or for none"),
        ({"scenarios": {"a": {"influent.Q": -1}}}, "Scenario a: influent.Q must be"),
        ({"scenarios": ["a"]}, "settings by scenario"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(pp.InputError, match=cause):
        pp.optimize(toys.chemostat(), size=SIZE, **options)


def test_a_count_that_just_suffices_is_found_though_it_fails_at_the_relaxed_smoothing():
    plant = belt_filter.build().set({"influent.Q": 60_000})
    asked = {"minimize": "rbf.machines", "require": "rbf.overflow_share <= 0.1"}
    fraction = pp.optimize(plant, **asked, vary={"rbf.machines": (1, 20), "rbf.level": (0.05, 0.45)})["rbf.machines"]
    assert 5.95 < fraction < 6
    assert pp.optimize(plant, size={"rbf.machines": (1, 20)})["rbf.machines"] == 6
