"""BSM2 against the official results (Lund University). Its 609 days are in benchmarks/bsm2_validation.py."""

import numpy as np
import pytest

import pyplant as pp
from pyplant.flowsheets import bsm2
from pyplant.solvers.export import size

from support import reference

OFFICIAL = {"effluent.S_NH": 0.15845, "effluent.S_NO": 9.1948, "reject.S_NH": 1442.7882, "digester.S_ac": 0.089315}
OFFICIAL |= {"plant.EQI": 4843.923, "plant.OCI": 9266.435, "plant.methane": 1065.3523, "plant.SRT": 17.8428}


@pytest.fixture(scope="module")
def at_rest():
    return pp.solve(bsm2.build())


def test_published_figures_and_closed_balances(at_rest):
    assert {name: at_rest[name] for name in OFFICIAL} == pytest.approx(OFFICIAL, rel=1e-3)
    assert max(abs(at_rest[f"plant.{element}_balance_error"]) for element in ("COD", "N")) < 1e-10
    assert not at_rest.warnings


def test_every_official_steady_value(at_rest):
    expected = reference("bsm2_steady.csv")
    assert len(expected) > 380
    for name, value in expected.items():
        assert at_rest[name] == pytest.approx(value, rel=1e-3, abs=0 if value else 1e-7), name
    assert at_rest["digester.pH"] == pytest.approx(expected["digester.pH"], abs=0.002)


@pytest.mark.parametrize("devices", [{}, {"lags": True, "noise": True}])
def test_the_closed_loop_at_rest(devices):
    """129.220 is from an independent program of the benchmark's equations."""
    result = pp.solve(bsm2.build("closed_loop", **devices))
    assert [result[f"tank{k}.KLa"] for k in (3, 4, 5)] == pytest.approx([129.22, 129.22, 64.61], rel=1e-4)


def test_devices_need_the_closed_loop():
    with pytest.raises(pp.InputError, match="noise needs control=closed_loop"):
        bsm2.build(noise=True)


def test_a_full_storage_tank_is_a_pipe(at_rest):
    result = pp.solve(bsm2.build(storage=True))
    assert [result[name] for name in OFFICIAL] == pytest.approx([at_rest[name] for name in OFFICIAL], rel=1e-6)


def test_nothing_drifts_on_constant_influent(at_rest):
    series = pp.simulate(bsm2.build(), days=100, influent="constant").series
    assert [series[name].iloc[-1] for name in OFFICIAL] == pytest.approx([at_rest[name] for name in OFFICIAL], rel=1e-4)


def test_seeded_loads_temperatures_and_waste_flows_solve_cold_with_a_working_digester():
    p, rng = bsm2.build(), np.random.default_rng(0)
    loads = {
        f"influent.{i}": p.quantity(f"influent.{i}")[0].value for i in "Q S_I S_S X_I X_S X_BH S_NH S_ND X_ND".split()
    }
    for _ in range(100):
        case = {name: load * rng.uniform(0.5, 2) for name, load in loads.items()}
        r = pp.solve(p.set(case | {"influent.T": rng.uniform(8, 25), "was.Q": rng.uniform(100, 800)}))
        # The acetate degraders' own balance, from ADM1's published constants: they grow as fast as they are lost.
        S_ac, S_IN = r["digester.S_ac"], r["digester.S_IN"]
        inhibition = (1 + (r["digester.S_H"] / 10**-6.5) ** 3) * (1 + r["digester.S_nh3"] / 0.0018)
        growth = 0.05 * 8 * S_ac / (0.15 + S_ac) * S_IN / (S_IN + 1e-4) / inhibition
        assert growth == pytest.approx(r["digester.Q"] / 3400 + 0.02, rel=1e-6), case
        assert not any("sour" in warning for warning in r.warnings), case


def test_an_overloaded_digester_is_called_sour(cli):
    done = cli("solve", "bsm2", "--set", "digester.volume=500")
    assert done.code == 0
    assert "The digester is overloaded and sour" in done.err


def test_heat_is_bought_on_the_means_of_the_window():
    result = pp.simulate(bsm2.build().set({"plant.methane_heat": 3.9}), days=2)
    r = {name.removeprefix("plant."): value for name, value in result.values.items()}
    energy = r["aeration_energy"] + r["pumping_energy"] + r["mixing_energy"] - 6 * r["methane"]
    heat = max(r["heating_energy"] - 3.9 * r["methane"], 0)
    assert r["OCI"] == pytest.approx(energy + 3 * (r["sludge_production"] + r["external_carbon"]) + heat, abs=0.1)
    assert result.series["plant.OCI"].iloc[:-1].mean() > r["OCI"] + 100


def test_three_starts_reach_one_optimum_that_a_fresh_solve_confirms():
    aeration = [f"tank{k}.KLa" for k in (3, 4, 5)]
    starts = [{}, {"was.Q": 800, "carbon.Q": 5} | dict.fromkeys(aeration, 300), {"was.Q": 120, "ras.Q": 8000}]
    optima = [pp.optimize(bsm2.build().set(start)) for start in starts]
    assert [best["plant.OCI"] for best in optima] == pytest.approx([optima[0]["plant.OCI"]] * 3, rel=1e-5)
    fresh = pp.solve(bsm2.build().set({row["name"]: row["value"] for row in optima[0].tables["decisions"]}))
    assert fresh["plant.OCI"] == pytest.approx(optima[0]["plant.OCI"])
    assert fresh["plant.OCI"] < 0.6 * OFFICIAL["plant.OCI"]
    assert all(row["met"] for row in fresh.tables["limits"])


def test_volumes_are_varied_in_the_same_way():
    ranges = {"digester.volume": (1000, 8000), "tank3.volume": (500, 6000)}
    best = pp.optimize(bsm2.build(), vary=ranges)
    chosen = {name: best[name] for name in ranges}
    for factor in 0.95, 1.05:
        other = pp.solve(bsm2.build().set(chosen | {"digester.volume": factor * chosen["digester.volume"]}))
        assert other["plant.OCI"] > best["plant.OCI"]


def test_the_discretised_plant_is_square():
    variables, equations = size(pp.discretize(bsm2.build("closed_loop", noise=True), days=0.1, elements=1))
    assert variables == equations
