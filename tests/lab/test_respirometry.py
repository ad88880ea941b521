"""Expected values are those of the respirometry specification, unless a test names another source."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pyplant as pp
from pyplant.lab.bench import Request
from pyplant.lab.hand_method import asm1_decay
from pyplant.lab.respirometry import analysed
from pyplant.lab.uptake_curves import Bottle
from pyplant.lab.uptake_model import simulated

from support import shared, write_table
from synthetic import FIVE_DAYS, RAW, respiration

FREE = ["mu_max", "K_S", "b_H", "X_H", "S_S"]
CLEAN = respiration()[0]


def noisy(seed, curve=CLEAN):
    return curve + np.random.default_rng(seed).normal(0, 0.02 * curve.max(), len(curve))


def file(tmp_path, time=FIVE_DAYS, **columns):
    units = {name: "mg/L/d" if "OUR" in name else "mg/L" for name in columns}
    return write_table(
        tmp_path / "our.csv", **{"time [d]": time}, **{f"{n} [{units[n]}]": c for n, c in columns.items()}
    )


@pytest.mark.parametrize(
    ("X_S", "OUR", "OU"),
    [
        (
            0,
            [27.595, 69.742, 172.156, 52.692, 42.790, 28.601, 12.849],
            [0, 22.744, 79.689, 147.555, 171.320, 206.521, 245.889],
        ),
        (
            250,
            [27.595, 70.343, 178.218, 217.721, 90.050, 60.254, 27.063],
            [0, 22.850, 80.925, 219.940, 270.787, 344.922, 427.851],
        ),
    ],
)
def test_the_regression_values(X_S, OUR, OU):
    curves = simulated(np.array([0, 12, 24, 36, 48, 72, 120]) / 24, **RAW | {"X_S": X_S})
    assert curves["OUR"] == pytest.approx(OUR, rel=1e-3)
    assert curves["OU"] == pytest.approx(OU, rel=1e-3)


@given(st.floats(0.5, 8), st.floats(0.1, 0.9), st.floats(0, 300))
def test_COD_and_oxygen_add_up_to_a_constant(mu_max, Y_H, X_S):
    curves = simulated(np.linspace(0, 5, 6), **RAW | {"mu_max": mu_max, "Y_H": Y_H, "X_S": X_S})
    total = sum(curves[name] for name in ("S_S_now", "S_H_now", "X_S_now", "X_H_now", "X_P", "OU"))
    assert total == pytest.approx(np.full(6, 321 + X_S), rel=1e-7)


def test_the_hand_method(tmp_path):
    result = pp.fit("respirometry", file(tmp_path, OUR=CLEAN))
    assert [result[f"hand.{name}"] for name in ("mu_max", "X_H", "b_H")] == pytest.approx([2.249, 18.03, 0.4], rel=2e-3)
    assert result["hand.S_S"] == pytest.approx(299, rel=0.01)
    assert "hydrolysed before the OUR falls" in result.about["finding"]
    assert pp.fit("respirometry", file(tmp_path, OUR=respiration(S_H=0)[0]))["hand.S_S"] == pytest.approx(238, rel=0.01)


@pytest.mark.parametrize("signs", [(1, 1, 1, 1, 1), (-1, -1, -1, -1, -1), (1, -1, 1, -1, 1), (-1, 1, -1, 1, -1)])
def test_without_noise_the_parameters_come_back_from_wrong_starts(tmp_path, signs):
    starts = {name: RAW[name] * (1 + 0.3 * sign) for name, sign in zip(FREE, signs, strict=True)}
    result = pp.fit("respirometry", file(tmp_path, OUR=CLEAN), given=starts | {"S_H": 64}, fit=FREE)
    assert [row["start"] for row in result.tables["parameters"][:5]] == list(starts.values())
    assert [result[f"model.{name}"] for name in FREE] == pytest.approx([RAW[name] for name in FREE], rel=5e-3)
    assert not result.warnings


def test_with_noise_they_lie_within_three_standard_errors_of_the_stated_size(tmp_path):
    result = pp.fit("respirometry", file(tmp_path, OUR=noisy(0)), given={"S_H": 64})
    for name, percent in zip(FREE, [0.9, 5.9, 1.9, 2.3, 0.7], strict=True):
        assert abs(result[f"model.{name}"] - RAW[name]) < 3 * result[f"model.{name}_se"]
        assert 100 * result[f"model.{name}_se"] / RAW[name] == pytest.approx(percent, rel=0.15)
    assert result.tables["fits"][0]["collinearity"] == pytest.approx(25, rel=0.1)
    assert not result.warnings


@pytest.mark.parametrize("curve", [CLEAN, noisy(0)], ids=["clean", "noisy"])
def test_two_soluble_pools_are_flagged(tmp_path, curve):
    result = pp.fit("respirometry", file(tmp_path, OUR=curve), fit=["S_H", "k_H"])
    assert {row["standing"] for row in result.tables["parameters"] if row["name"] == "model.S_H"} != {"fitted"}
    assert any("not identifiable" in warning and "model.S_H" in warning for warning in result.warnings)


def test_three_bottles_and_samples_of_COD_give_the_yield_and_the_fractions(tmp_path):
    p = {"Y_H": 0.6, "S_H": 0, "b_H": 0.3}
    OUR, _, soluble = respiration(**p)
    sampled = np.where((np.arange(481) % 24 == 0) & (FIVE_DAYS < 2), soluble + 14, np.nan)
    others = {"OUR_unfiltered": respiration(**p, X_S=250, X_H=30)[0], "OUR_sludge": respiration(**p, S_S=0, X_H=90)[0]}
    result = pp.fit("respirometry", file(tmp_path, OUR=OUR, sCOD=sampled, **others), given={"COD": 800, "S_T": 260})
    truth = {"Y_H": 0.6, "b_H": 0.3, "S_I": 14, "S_S": 239, "X_S": 250, "X_H_unfiltered": 30, "X_H_sludge": 90}
    assert {name: result[f"model.{name}"] for name in truth} == pytest.approx(truth, rel=1e-4)
    assert [result["hand.Y_H"], result["hand.b_H"]] == pytest.approx([0.6, 0.3], rel=5e-3)
    BOD = respiration(**p, X_S=250, X_H=30)[1][-1] - respiration(**p)[1][-1]
    assert result["fractions.f_b"] == pytest.approx(1.6 * BOD / 540, rel=1e-3)
    assert sum(result[f"fractions.{name}"] for name in ("S_S", "S_H", "S_I", "X_H", "X_S", "X_I")) == pytest.approx(800)


def test_a_cumulative_uptake_serves_too(tmp_path):
    result = pp.fit("respirometry", file(tmp_path, OU=respiration(S_H=0)[1]))
    assert [result[f"model.{name}"] for name in FREE] == pytest.approx([RAW[name] for name in FREE], rel=1e-4)


def test_a_plateau_gives_only_a_product(tmp_path):
    time = np.linspace(0, 0.1, 145)
    path = file(tmp_path, time, OUR=noisy(0, respiration(time, X_H=3000, S_S=100, S_H=0, mu_max=1.5)[0]))
    result = pp.fit("respirometry", path)
    assert result["model.S_S"] == pytest.approx(100, rel=0.02)
    assert result["model.mu_max"] == 2.3 and "plateau" in result.warnings[0]
    known = pp.fit("respirometry", path, given={"X_H": 3000})
    assert abs(known["model.mu_max"] - 1.5) < 3 * known["model.mu_max_se"] < 0.1


@settings(max_examples=8)
@given(st.floats(1, 7), st.floats(0.1, 0.6), st.floats(2, 7.5), st.floats(40, 400))
def test_any_shape_of_curve_is_fitted_down_to_its_noise(mu_max, b_H, log_X_H, S_S):
    p, fine = {"mu_max": mu_max, "b_H": b_H, "X_H": np.exp(log_X_H), "S_S": S_S, "S_H": 0}, np.geomspace(1e-4, 9, 999)
    time = np.linspace(0, 2 * fine[np.argmax(respiration(fine, **p)[2] < 0.01 * S_S)], 100)
    OUR = noisy(0, clean := respiration(time, **p)[0])
    result = analysed(pp.Result({}, {}, {}), {"filtered": Bottle(time, {"OUR": OUR})}, Request())
    assert result.tables["quality"][0]["RMSE"] < 1.15 * np.sqrt(np.mean((OUR - clean) ** 2))


def test_a_record_that_ends_before_the_fall_gives_no_substrate(tmp_path):
    result = pp.fit("respirometry", file(tmp_path, FIVE_DAYS[:73], OUR=CLEAN[:73]))
    assert result["model.mu_max"] == pytest.approx(2.3, rel=0.03)
    assert "model.S_S" not in result and "has not fallen" in result.warnings[0]


def test_a_negative_fraction_is_refused_by_name(tmp_path):
    with pytest.raises(pp.InputError, match="S_H would be negative"):
        pp.fit("respirometry", file(tmp_path, OUR=CLEAN), given={"COD": 800, "S_T": 200, "S_I": 14})


def test_a_plant_gets_the_rates_at_its_own_temperature_and_its_own_kind_of_decay(tmp_path, plant):
    assert asm1_decay(0.4, 0.65) == pytest.approx(0.995, abs=5e-4)
    result = pp.fit("respirometry", file(tmp_path, OUR=CLEAN), given={"S_H": 64, "T": 20})
    values = pp.solve(pp.apply_settings(plant, result))
    # BSM2's rates fall from 4 to 3 and from 0.3 to 0.2 in five degrees.
    assert [values["asm1.mu_H"], values["asm1.b_H"]] == pytest.approx([2.3 * 3 / 4, 0.995 * 2 / 3], rel=1e-3)


def test_the_measured_acetate_pulse():
    """Against ORIGIN.md."""
    known = {"S_S": 58.48, "X_H": 675, "Y_H": 0.78, "b_H": 0.62}
    result = pp.fit("respirometry", shared("samples/respirometer_data.txt"), given=known)
    assert [round(result[name], 2) for name in ("model.mu_max", "model.K_S", "hand.OU")] == [3.97, 0.43, 12.43]
    assert round(result["model.tau"], 5) == 2.2e-4
    assert round(result.tables["quality"][0]["RMSE"] / 1440, 3) == 0.016
