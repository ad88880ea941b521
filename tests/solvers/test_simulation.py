"""The integrator and collocation, against each other and against the steady state."""

import numpy as np
import pytest

import pyplant as pp
from pyplant.flowsheets import bsm1

from support import RAW, write_table


@pytest.mark.parametrize("control", ["open_loop", "closed_loop"])
def test_100_days_of_constant_influent_move_nothing(control):
    series = pp.simulate(bsm1.build(control), days=100, influent="constant").series
    assert ((series - series.iloc[0]).abs() <= 1e-4 * series.iloc[0].abs() + 1e-8).all().all()


def test_a_long_run_ends_at_the_steady_state_of_its_influent(plant, tmp_path):
    loads = {name: 1.3 * value for name, value in RAW.items()}
    heavier = write_table(tmp_path / "heavier.csv", Q=[17000], **{name: [value] for name, value in loads.items()})
    run = pp.simulate(plant, days=200, evaluate_from=199, influent=heavier, warmup="constant")
    state = pp.solve(plant, influent=heavier)
    for name in "effluent.S_NH", "tank3.X_BA", "settler.TSS_10", "plant.OCI":
        assert run[name] == pytest.approx(state[name], rel=1e-3)


@pytest.mark.parametrize("control", ["open_loop", "closed_loop"])
def test_collocation_converges_to_the_integrator(control):
    plant = bsm1.build(control)
    exact = pp.simulate(plant, days=1, tolerance=1e-8).series["effluent.S_NH"]
    errors = [
        (pp.simulate(plant, days=1, method="collocation", elements=n, points=2).series["effluent.S_NH"] - exact)
        .abs()
        .max()
        for n in (6, 24, 96)
    ]
    assert errors[0] > 4 * errors[1] > 16 * errors[2]
    assert errors[2] < 5e-3


def test_balances_close_over_a_run(plant):
    result = pp.simulate(plant, days=2.3, evaluate_from=0.1)
    assert abs(result["plant.COD_balance_error"]) < 1e-3
    # The settler gives each outlet the feed's present mix of solids, so it conserves nitrogen only on average.
    assert abs(result["plant.N_balance_error"]) < 5e-3


def test_progress_runs_to_the_end(plant):
    calls = []
    pp.simulate(plant, days=5, progress=lambda task, share: calls.append(share))
    assert calls == sorted(calls)
    assert len(calls) > 2
    assert calls[-1] == 1


def test_a_run_past_the_end_of_its_file_says_so(plant, tmp_path):
    short = write_table(tmp_path / "short.csv", time=[0, 0.7], Q=[18000, 20000])
    result = pp.simulate(plant, days=2, influent=short)
    assert any("ends on day 0.7" in warning for warning in result.warnings)
    assert result.series["influent.Q"].to_numpy() == pytest.approx(
        np.interp(result.series.index, [0, 0.7], [18e3, 2e4])
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"days": -1}, "days must be"),
        ({"days": 1e9}, "too long"),
        ({"days": 1, "evaluate_from": 1}, "before the run ends"),
        ({"days": 1, "method": "euler"}, "no method 'euler'"),
        ({"days": 1, "method": "collocation", "elements": 0}, "elements must be"),
    ],
)
def test_bad_requests(plant, options, message):
    with pytest.raises(pp.InputError, match=message):
        pp.simulate(plant, **options)
