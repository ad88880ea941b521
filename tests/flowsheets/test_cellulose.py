"""Cellulose recovery, against Behera et al. (2018) and an independent program of the same plant."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pyplant as pp
from pyplant import units as u
from pyplant.flowsheets import bsm2, bsm2_rbf, cellulose
from pyplant.kinetics import asm1, with_cellulose
from pyplant.solvers.export import size

from support import shared, write_table

NAMES = "effluent.TN effluent.S_NH plant.aeration_energy plant.methane plant.SRT was.Q tank3.KLa digester.pH".split()
INDEPENDENT = {
    1: (10.98, 0.186, 4029, 1028, 14.91, 362.6, 152.7, 7.30),
    2: (9.88, 0.250, 4366, 750, 14.02, 389.1, 157.6, 6.86),
    3: (14.86, 0.145, 3845, 1086, 20.93, 244.4, 154.8, 6.61),
    4: (12.69, 0.196, 4236, 698, 15.91, 336.8, 159.2, 6.76),
}


def pretreatment(rbf):
    p = pp.Plant("pretreatment", kinetics=with_cellulose(asm1))
    p.influent, p.cellulose, p.rbf = u.Influent(**bsm2.INFLUENT), u.Cellulose(), rbf
    p.chain(p.influent, p.cellulose, p.rbf)
    p.stream("filtrate", p.rbf.filtrate)
    p.stream("sludge", p.rbf.sludge)
    return p


@pytest.mark.parametrize("scenario", INDEPENDENT)
def test_each_scenario_and_every_corner_of_the_sensitivity_ranges_solves_cold(scenario):
    p = cellulose.build(scenario)
    result = pp.solve(cellulose.build(scenario).set({"to_adm1.neutral": 0}))  # as that program has it
    assert [result[name] for name in NAMES] == pytest.approx(INDEPENDENT[scenario], rel=2e-3)
    assert not result.warnings
    for share, f_AD, f_AS in itertools.product((0.25, 0.4), (0.5, 0.7), (0.15, 1)):
        r = pp.solve(p.set({"cellulose.share": share, "cellulose.f_AD": f_AD, "cellulose.f_AS": f_AS}))
        assert r["digester.pH"] > 6.5
        assert r["tank5.TSS"] == pytest.approx(3000, rel=1e-4)


def test_the_recount_is_the_papers_table_2_and_can_keep_nitrogen():
    p = pretreatment(u.EmpiricalFilter(cellulose.NO_MAT))
    r = pp.solve(p)
    assert [r[f"cellulose.{i}"] for i in ("X_C", "X_I", "X_S")] == pytest.approx([177.75, 56.47, 222.20], abs=0.01)
    assert [r[f"cellulose.{i}"] for i in ("COD", "TSS", "TKN")] == pytest.approx(
        [r[f"influent.{i}"] for i in ("COD", "TSS", "TKN")]
    )
    assert r["influent.TKN"] - pp.solve(p.set({"cellulose.keep_N": 0}))["cellulose.TKN"] == pytest.approx(
        2.16, abs=0.005
    )


@pytest.mark.parametrize(("removals", "total"), [(cellulose.NO_MAT, 40), (cellulose.THICK_MAT, 61.73)])
def test_the_papers_removals_add_up(removals, total):
    assert pp.solve(pretreatment(u.EmpiricalFilter(removals)))["rbf.removal"] == pytest.approx(total, abs=0.02)


CORRELATED, GIVEN = pretreatment(u.EmpiricalFilter()), pretreatment(u.EmpiricalFilter(TSS_removal=50))


@pytest.mark.parametrize(("TSS", "removal"), [(0, 0), (30, 0), (200, 35.79), (500, 72.85), (800, 88.52), (2000, 99.63)])
def test_the_correlation_and_its_range(TSS, removal):
    feed = {f"influent.{i}": bsm2.INFLUENT[i] * TSS / 380.34432 for i in ("S_I", "S_S", "X_I", "X_S", "X_BH")}
    result = pp.solve(CORRELATED.set(feed))
    assert result["rbf.removal"] == pytest.approx(removal, abs=0.006)
    assert any("outside the range" in warning for warning in result.warnings) != (200 <= TSS <= 800)


@given(st.floats(0, 99.9), st.floats(0, 0.7))
def test_a_total_removal_is_spread_by_one_power(removal, share):
    r = pp.solve(GIVEN.set({"rbf.TSS_removal": removal, "cellulose.share": share}))
    assert r["rbf.removal"] == pytest.approx(removal, abs=1e-6)
    passing = {i: r[f"filtrate.{i}"] / r[f"cellulose.{i}"] for i in ("X_S", "X_BH", "X_ND")}
    assert np.log(passing["X_BH"]) * np.log(0.6) == pytest.approx(np.log(passing["X_S"]) * np.log(0.5), abs=1e-9)
    assert passing["X_ND"] == pytest.approx(passing["X_S"])


def test_a_share_that_would_make_a_fraction_negative_is_refused(cli, tmp_path):
    done = cli("solve", "cellulose", "--set", "cellulose.share=0.8")
    assert (done.code, done.err.endswith("lower cellulose.share.\n")) == (2, True)
    # No column has its extreme in the row that fails.
    rows = {"time": [0, 1, 2, 3], "Q": [2e4] * 4, "X_S": [364, 0, 1, 400], "X_I": [92, 500, 20, 10]}
    with pytest.raises(pp.InputError, match="on day 2"):
        pp.simulate(pretreatment(u.EmpiricalFilter()), days=3, influent=write_table(tmp_path / "thin.csv", **rows))


def test_the_whole_plant_chooses_speed_polymer_waste_and_carbon_together():
    best = pp.optimize(bsm2_rbf.build())
    chosen = {row["name"]: row["value"] for row in best.tables["decisions"]}
    assert set(chosen) == {"rbf.belt_speed", "rbf.polymer", "was.Q", "carbon.Q"}
    fresh = pp.solve(bsm2_rbf.build().set(chosen))
    assert fresh["plant.cost"] == pytest.approx(best["plant.cost"])
    polymer = chosen["rbf.polymer"] * fresh["rbf.Q"] / 1000
    assert fresh["plant.cost"] == pytest.approx(fresh["plant.OCI"] + 4 * polymer + 4 * 100 * chosen["rbf.belt_speed"])
    assert fresh["plant.cost"] < 0.8 * best.about["objective"]["before"]
    assert all(row["met"] for row in fresh.tables["limits"])


@pytest.mark.parametrize("mode", ["fixed_speed", "level_control"])
def test_a_storm_overflows_the_filters_and_says_so(mode, tmp_path):
    storm = write_table(tmp_path / "storm.csv", time=[0, 0.5, 0.6, 1, 1.1, 2], Q=[2e4, 2e4, 8e4, 8e4, 2e3, 2e3])
    result = pp.simulate(bsm2_rbf.build(mode), days=2, influent=storm, warmup="constant")
    series = result.series
    assert series["rbf.overflow"].loc[0.25] < 1 < 15_000 < series["rbf.overflow"].loc[0.75]
    assert series["rbf.overflow"].iloc[-1] < 1
    assert any("overflows unfiltered" in warning for warning in result.warnings)
    assert abs(result["plant.COD_balance_error"]) < 1e-2


def test_belt_and_time_discretised_together_are_square():
    variables, equations = size(pp.discretize(bsm2_rbf.build(), days=0.1, elements=1))
    assert variables == equations


def test_the_official_interface_sours_a_digester_that_a_neutral_feed_keeps_working():
    p = cellulose.build(3).set({"cellulose.share": 0.4, "cellulose.f_AD": 0.7})
    assert not pp.solve(p).warnings
    assert "The digester is overloaded and sour" in pp.solve(p.set({"to_adm1.neutral": 0})).warnings[-1]


def test_the_thick_mat_comes_through_the_first_rains_of_the_official_influent():
    result = pp.simulate(cellulose.build(3), days=25, influent=shared("influent/bsm2_dynamic.csv.gz"))
    assert result.series["digester.pH"].min() > 6.5


def test_the_least_cost_behind_a_thick_mat_stops_short_of_souring():
    best = pp.optimize(cellulose.build(3).set({"to_adm1.neutral": 0}))
    assert best["digester.pH"] == pytest.approx(6.5)
