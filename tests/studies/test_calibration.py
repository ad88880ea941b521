"""Expected values are the truth behind synthetic measurements, or Monod's closed forms."""

import numpy as np
import pytest

import pyplant as pp

from support import ROOT, write_table
from synthetic import KINETICS
from toys import chemostat, substrate

WEEK = ROOT / "examples" / "bsm1_effluent.csv"
FLOWS = np.linspace(400, 2400, 12)


def steady_states(path, mu=3, noise=0.0, seed=0, **more):
    S = np.array([substrate(Q, mu=mu) for Q in FLOWS]) + np.random.default_rng(seed).normal(0, noise, len(FLOWS))
    return write_table(path, **more, **{"influent.Q [m3/h]": FLOWS / 24, "effluent.S [mg/L]": S})


def test_three_kinetic_parameters_of_bsm1_come_back_from_a_noisy_week(plant):
    result = pp.calibrate(plant, data=WEEK, fit=list(KINETICS), hold_out=5)
    for row in result.tables["parameters"]:
        assert row["region_low"] < KINETICS[row["name"]] < row["region_high"]
        assert row["standard_error"] < 0.05 * row["value"]
    noise = {(row["variable"], row["period"]): row["RMSE"] for row in result.tables["quality"]}
    for period in "fitted", "held out":
        assert [noise[f"effluent.{name}", period] for name in ("S_NH", "S_NO")] == pytest.approx([0.1, 0.3], rel=0.25)
    assert result.tables["fits"][0]["measurements"] == 2 * 119
    assert not result.warnings and "caveat" not in result.about
    assert plant.asm1.mu_A.value == 0.5
    assert pp.solve(pp.apply_settings(plant, result))["asm1.mu_A"] == result["asm1.mu_A"]


def test_growth_and_decay_of_nitrifiers_cannot_be_told_apart(plant, tmp_path):
    (tmp_path / "days.csv").write_text("\n".join(WEEK.read_text().splitlines()[:50]))
    result = pp.calibrate(plant.set(KINETICS), data=tmp_path / "days.csv", fit=["asm1.mu_A", "asm1.b_A"])
    assert "asm1.mu_A and asm1.b_A are not identifiable" in result.warnings[0]
    assert {row["standing"] for row in result.tables["parameters"]} == {"not identifiable"}


def test_steady_states_give_the_growth_rate_with_the_closed_forms_error(tmp_path):
    result = pp.calibrate(chemostat(), data=steady_states(tmp_path / "a.csv", noise=0.05), fit="monod.mu", exact=True)
    mu, D = result["monod.mu"], FLOWS / 2000
    slopes, spread = 5 * D / (mu - D) ** 2, np.sqrt(result.tables["fits"][0]["J"] / 11)
    assert result["monod.mu_se"] == pytest.approx(spread / np.linalg.norm(slopes), rel=1e-6)
    assert abs(mu - 3) < 3 * result["monod.mu_se"]
    assert "no validation" in result.about["caveat"]


def test_files_share_one_setting_and_each_have_their_own_of_another(tmp_path, cli):
    files = [tmp_path / "summer.csv", tmp_path / "winter.csv"]
    for path, mu in zip(files, (3, 1.5), strict=True):
        S = np.array([substrate(Q, mu=mu) for Q in FLOWS])
        write_table(path, **{"influent.Q": FLOWS, "effluent.S": S, "effluent.X": 120 - S})
    result = pp.calibrate(chemostat(), data=files, fit="influent.S", own={"monod.mu": (0.1, 10)})
    assert [result[n] for n in ("influent.S", "summer/monod.mu", "winter/monod.mu")] == pytest.approx([120, 3, 1.5])
    pp.save(result, tmp_path / "out")
    assert pp.solve(pp.apply_settings(chemostat(), tmp_path / "out" / "settings-winter.json"))[
        "monod.mu"
    ] == pytest.approx(1.5)


def test_rows_that_are_held_out_do_not_move_the_fit(tmp_path):
    S = np.array([substrate(Q, mu=3) for Q in FLOWS]) + (np.arange(12) >= 9)
    path = write_table(tmp_path / "a.csv", **{"influent.Q": FLOWS, "effluent.S": S})
    result = pp.calibrate(chemostat(), data=path, fit="monod.mu", hold_out=10)
    assert result["monod.mu"] == pytest.approx(3)
    assert [(row["count"], round(row["bias"], 5)) for row in result.tables["quality"]] == [(9, 0), (3, -1)]


def test_a_range_binds_and_is_named(tmp_path):
    result = pp.calibrate(chemostat(), data=steady_states(tmp_path / "a.csv"), fit={"monod.mu": (1.5, 2.5)})
    assert "monod.mu lies on its bound of 2.5" in result.warnings[0]


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    """Two days of a changing flow, and the chemostat's answer at mu = 3."""
    folder, hours = tmp_path_factory.mktemp("course"), np.arange(49)
    Q = 1000 + 500 * np.sin(hours / 4)
    influent = write_table(folder / "in.csv", time=hours / 24, Q=Q, S=np.full(49, 100))
    options = {"days": 2, "influent": influent, "tolerance": 1e-8}
    runs = [pp.simulate(chemostat().set({"monod.mu": 3}), **options, warmup=w) for w in (None, influent)]
    return influent, hours, Q, *(run.samples["effluent.S"][::4] for run in runs)


def test_a_file_may_carry_its_own_influent(tmp_path, course):
    _, hours, Q, S, _ = course
    path = write_table(
        tmp_path / "a.csv", **{"time [h]": hours + 2400, "influent.Q": Q, "effluent.S": np.where(hours % 3, np.nan, S)}
    )
    assert pp.calibrate(chemostat(), data=path, fit="monod.mu")["monod.mu"] == pytest.approx(3, rel=1e-3)


def test_a_warm_up_is_fitted_through(tmp_path, course):
    influent, hours, _, _, S = course
    path = write_table(tmp_path / "a.csv", **{"time [h]": hours[:6], "effluent.S": S[:6]})
    result = pp.calibrate(chemostat(), data=path, fit="monod.mu", influent=influent, warmup=influent)
    assert result["monod.mu"] == pytest.approx(3, rel=1e-3) and result.tables["quality"][0]["RMSE"] < 1e-3


@pytest.mark.parametrize("clock", [lambda h: str(np.datetime64("2024-03-11T06:00") + 60 * h), lambda h: 245 + h / 24])
def test_measurements_are_set_on_the_influents_clock(tmp_path, course, clock):
    _, hours, Q, S, _ = course
    influent = write_table(tmp_path / "in.csv", time=list(map(clock, hours)), Q=Q, S=np.full(49, 100))
    path = write_table(tmp_path / "a.csv", time=list(map(clock, hours[7::5])), lab=S[7::5])
    data = pp.DataFile(path, columns={"effluent.S": "lab"})
    result = pp.calibrate(chemostat(), data=data, fit="monod.mu", influent=influent, noise={"effluent.S": "5%"})
    assert result["monod.mu"] == pytest.approx(3, rel=1e-3) and result.tables["quality"][0]["RMSE"] < 1e-3


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        ("time,NH4\n1,2\n2,3", "--fit asm1.mu_A", "no column with the name of a result"),
        ("time,efluent.S_NH\n1,2\n2,3", "--fit asm1.mu_A", "did you mean effluent.S_NH"),
        ("time,effluent.S_NH\n1,2\n1,3", "--fit asm1.mu_A", "line 3"),
        ("time,effluent.S_NH\n1,2\n2,3", "--fit asm1.muA", "did you mean asm1.mu_A"),
        ("time,effluent.S_NH\n1,2\n2,3", "--fit effluent.TN", "is a result, not a setting"),
        ("time,effluent.S_NH\n1,2\n2,3", "", "at least one setting"),
        ("time,effluent.S_NH\n1,2\n2,3", "--fit asm1.mu_A=2:1", "must rise"),
        (
            "time,effluent.S_NH\n1,2\n2,3",
            "--fit asm1.mu_A --hold-out 7",
            "has no measurement; they run from day 1 to 2",
        ),
        ("time,effluent.S_NH\n1,2\n2,3", "--fit asm1.mu_A --noise effluent.TN=1", "no measured result"),
        ("time,effluent.S_NH\n1,2\n2,3", "--fit influent.Q", "follows the diurnal influent"),
        ("time,tank1.volume,effluent.S_NH\n1,900,2\n2,800,3", "--fit asm1.mu_A", "add --steady"),
        ("influent.Q,effluent.S_NH\n18000,2\n-5,3", "--fit asm1.mu_A", "line 3: influent.Q must be above 0"),
        ("was.Q,effluent.S_NH\n300,2\n30000,3", "--fit asm1.mu_A", "line 3: effluent.Q would be"),
        ("was.Q,effluent.S_NH\n300,2\n400,3", "--fit was.Q", "is given by a.csv"),
        ("time,effluent.S_NH\n1,2\n2,3", "--fit was.Q --schedule was.Q=1:300", "follows a schedule"),
        ("time,effluent.S_NH\n1e9,2\n2e9,3", "--fit asm1.mu_A", "too long to hold"),
        ("effluent.S_NH\n2", "--fit asm1.mu_A asm1.b_A", "1 measurement cannot determine"),
    ],
)
def test_mistakes_are_named(cli, tmp_path, table, options, message):
    (tmp_path / "a.csv").write_text(table + "\n")
    run = cli("calibrate", "bsm1", "--data", tmp_path / "a.csv", *options.split())
    assert run.code == 2 and message in run.err
