"""Lags and the PI controller against closed forms."""

import numpy as np
import pytest
from scipy.stats import gamma, kstest

import pyplant as pp
from pyplant.units import PI, Sensor

from support import chemostat, write_table


@pytest.mark.parametrize(("lags", "ratio"), [(2, 3.89), (8, 11.7724)])
def test_a_sensor_reaches_90_percent_in_its_response_time(tmp_path, lags, ratio):
    """The benchmark's classes A and B0. The whole response is an Erlang distribution."""
    minutes = 10 / 1440
    p = chemostat(S_I=10)
    p.probe = Sensor("influent.S_I", lags=lags, tau=minutes / ratio, low=-100, high=100)
    before = write_table(tmp_path / "before.csv", Q=[1000], S_I=[0])
    series = pp.simulate(p, days=minutes, influent="constant", warmup=before, tolerance=1e-7).series
    assert series["probe.output"].iloc[-1] == pytest.approx(9, rel=1e-3)
    assert series["probe.output"].to_numpy() == pytest.approx(
        10 * gamma.cdf(series.index * ratio / minutes, lags), abs=1e-4
    )


def controlled(**changes):
    p = chemostat()
    tuning = {"setpoint": 2, "K": 10, "Ti": 0.01, "Tt": 0.005, "bias": 20, "high": 300} | changes
    p.control = PI("tank.S_O", drives="tank.KLa", **tuning)
    return p


def test_integral_action_leaves_no_offset():
    result = pp.solve(controlled())
    assert result["tank.S_O"] == pytest.approx(2, abs=1e-5)
    assert result.units["control.K"] == "(1/d)/(g O2/m3)"


def test_anti_windup_holds_the_integral_at_its_closed_form():
    result = pp.solve(controlled(setpoint=7.9, high=50))
    error = 7.9 - result["tank.S_O"]
    assert result["tank.KLa"] == pytest.approx(50, rel=1e-5)
    assert result["control.integral"] == pytest.approx(50 + 10 * error * 0.005 / 0.01 - 20 - 10 * error, rel=1e-4)
    assert any("control is saturated" in warning for warning in result.warnings)


def test_iae_and_ise_are_integrals_of_the_true_error():
    result = pp.simulate(controlled(), days=2)
    error = 2 - result.series["tank.S_O"]
    assert result["tank.S_O_IAE"] == pytest.approx(np.trapezoid(error.abs(), error.index))
    assert result["tank.S_O_ISE"] == pytest.approx(np.trapezoid(error**2, error.index))


def test_an_unstable_loop_is_no_steady_state():
    p = chemostat()
    p.probe = Sensor("tank.S_O", lags=8, tau=0.01, high=10)
    p.control = PI("probe.output", drives="tank.KLa", setpoint=2, K=100, Ti=0.01, Tt=0.005, high=300)
    with pytest.raises(pp.NoSolution, match="no stable steady state: it oscillates"):
        pp.solve(p)
    run = pp.simulate(p, days=2)
    assert not run.about["stable"]
    assert np.ptp(run.series["tank.KLa"]) > 100


def test_a_reversed_range_is_refused():
    with pytest.raises(pp.InputError, match=r"control\.high must be above control\.low"):
        pp.solve(controlled(low=400))


def test_noise_is_seeded_gaussian_and_each_sensors_own():
    def readings(seed, days=4):
        p = chemostat(S_I=10)
        p.first, p.second = (Sensor("tank.S_I", lags=0, high=20, noise=0.5, seed=seed) for _ in range(2))
        return pp.simulate(p, days=days, influent="constant").series[["first.output", "second.output"]].to_numpy()

    first = readings(1)
    assert kstest(first.ravel(), "norm", (10, 0.5)).pvalue > 0.01
    assert abs(np.corrcoef(first.T)[0, 1]) < 0.15
    assert readings(1, days=1) == pytest.approx(first[:97])
    assert readings(2, days=1) != pytest.approx(first[:97])
