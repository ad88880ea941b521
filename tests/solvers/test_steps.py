"""Settings that follow a schedule, against the closed form of a stirred tank."""

import numpy as np
import pytest

import pyplant as pp

from support import chemostat

STEPS = {0.3: 10, 1: 0}


def tracer():
    return chemostat(volume=500, S_I=2).schedule("influent.S_I", STEPS)


def exact(t):
    def response(since):
        return 1 - np.exp(-2 * np.maximum(t - since, 0))

    return 2 + 8 * response(0.3) - 10 * response(1)


def test_each_step_starts_on_its_day():
    result = pp.simulate(tracer(), days=2, influent="constant", tolerance=1e-8)
    assert result.samples["tank.S_I"] == pytest.approx(exact(result.samples["time"]), abs=1e-5)
    assert result["influent.S_I"] == pytest.approx((2 * 0.3 + 10 * 0.7) / 2)


def test_the_discretised_model_follows_it_too():
    model = pp.discretize(tracer(), days=0.8, elements=8, influent="constant")
    times = np.array(list(model.time))
    assert [model.influent.S_I[t].value for t in times] == [10 if t > 0.3 + 1e-6 else 2 for t in times]
    assert [model.tank.C[t, "S_I"].value for t in times] == pytest.approx(exact(times), rel=2e-3)


def test_a_step_on_day_zero_leaves_the_steady_state_of_the_own_value():
    p = chemostat(volume=500, S_I=2).schedule("influent.S_I", {0: 4})
    assert pp.solve(p)["tank.S_I"] == pytest.approx(2)
    end = pp.simulate(p, days=1, influent="constant").samples["tank.S_I"][-1]
    assert end == pytest.approx(4 - 2 * np.exp(-2), rel=1e-3)


def test_a_new_value_replaces_the_schedule():
    assert pp.simulate(tracer().set({"influent.S_I": 3}), days=2, influent="constant")["tank.S_I"] == pytest.approx(3)


@pytest.mark.parametrize("method", ["collocation", "shooting"])
def test_an_optimiser_works_around_it(method):
    p = chemostat(volume=500).schedule("influent.Q", {0.5: 2000})
    ask = {"minimize": "tank.KLa", "vary": {"tank.KLa": (0, 500)}, "require": "tank.S_O >= 2"}
    result = pp.optimize(p, days=1, intervals=4, influent="constant", warmup=None, method=method, **ask)
    assert result["influent.Q"] == pytest.approx(1500)
    assert 2 <= result["tank.S_O_min"] < 2.01


@pytest.mark.parametrize(
    ("schedule", "cause"),
    [
        ("was.Q=1:500:2", "takes NAME=DAY:VALUE"),
        ("was.Q=soon:500", "must be a number"),
        ("was.Q=-1:500", "at least 0"),
        ("was.Q=1:500,1:600", "gives a day twice"),
        ("was.Q=1:500,1.0:600", "gives a day twice"),
        ("was.Q=1:-5", "was.Q must be at least 0"),
        ("was.Q=1:30000", "lower was.Q"),
        ("tank1.volume=1:5", "constant in time"),
        ("influent.Q=1:5", "follows the diurnal influent"),
    ],
)
def test_a_wrong_schedule_is_refused(cli, schedule, cause):
    done = cli("simulate", "bsm1", "--days", 2, "--schedule", schedule)
    assert (done.code, cause in done.err) == (2, True)
