import math
from statistics import NormalDist

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pyplant as pp
from pyplant.studies.distributions import Distribution, latin_hypercube

import toys

FLOW = {"influent.Q": "normal:1000:150"}
INPUTS = dict.fromkeys(["f.x1", "f.x2", "f.x3"], (-math.pi, math.pi))


def sample(plant=None, **options):
    return pp.uncertainty(plant or toys.chemostat(), **{"vary": FLOW, "samples": 20, "workers": 1} | options)


@given(st.integers(2, 50), st.integers(1, 5), st.integers(0, 2**31))
def test_a_latin_hypercube_has_one_value_in_each_stratum(samples, dimensions, seed):
    strata = np.sort(np.floor(samples * latin_hypercube(samples, dimensions, seed)), axis=0)
    assert (np.arange(samples) == strata.T).all()


@pytest.mark.parametrize(
    ("text", "mean", "sd"),
    [
        ("normal:1000:50", 1000, 50),
        ("lognormal:1000:300", 1000, 300),
        ("100:700", 400, 600 / math.sqrt(12)),
        ("triangular:100:100:700", 300, 600 / math.sqrt(18)),
        ("loguniform:1:100", 99 / math.log(100), math.sqrt(9999 / math.log(1e4) - (99 / math.log(100)) ** 2)),
        ("normal:0:100", 100 * math.sqrt(2 / math.pi), 100 * math.sqrt(1 - 2 / math.pi)),  # cut off at zero
    ],
)
def test_moments(text, mean, sd):
    values = Distribution.of(toys.chemostat().setting("influent.S"), text).at((np.arange(20_000) + 0.5) / 20_000)
    assert (values.mean(), values.std()) == pytest.approx((mean, sd), rel=1e-3)


def test_percentiles_and_risk_follow_from_the_flow():
    """The substrate rises with the flow, so its percentiles are those of the flow, and 2 g/m3 has one flow."""
    result, flow = sample(samples=400), NormalDist(1000, 150)
    row = next(row for row in result.tables["percentiles"] if row["name"] == "effluent.S")
    expected = [toys.substrate(Q=flow.inv_cdf(p / 100)) for p in (5, 50, 95)]
    assert [row["p5"], row["p50"], row["p95"]] == pytest.approx(expected, rel=0.005)
    (risk,) = result.tables["risks"]
    assert risk["probability"] == pytest.approx(1 - flow.cdf(2000 * 2 * 2 / (toys.K + 2)), abs=1 / 400)
    assert risk["low"] < risk["probability"] == pytest.approx(1 - result.about["all_limits_met"])


def test_the_seed_decides_the_sample():
    first, again, other = (sample(seed=seed).tables["rows"] for seed in (0, 0, 1))
    assert first == again != other


def test_sobol_indices_of_ishigamis_function():
    a, b, pi = 7, 0.1, math.pi
    V1, V2, V13 = (1 + b * pi**4 / 5) ** 2 / 2, a**2 / 8, 8 * b**2 * pi**8 / 225
    V = V1 + V2 + V13
    rows = sample(toys.ishigami(), vary=INPUTS, of="f.y", indices="sobol", samples=1024).tables["indices"]
    assert [row["S1"] for row in rows] == pytest.approx([V1 / V, V2 / V, 0], abs=0.03)
    assert [row["ST"] for row in rows] == pytest.approx([(V1 + V13) / V, V2 / V, V13 / V], abs=0.03)


def test_morris_effects_of_a_linear_function():
    """An effect is the change from the lowest level to the highest, which are three quarters of the range apart."""
    rows = sample(toys.ishigami(), vary=INPUTS, of="f.line", indices="morris").tables["indices"]
    assert [row["mu_star"] for row in rows] == pytest.approx([slope * 0.75 * 2 * math.pi for slope in (3, 1, 0)])
    assert [row["sigma"] for row in rows] == pytest.approx([0, 0, 0], abs=1e-9)


def test_failed_cases_are_counted_and_never_taken_to_meet_the_limits():
    def each(plant):
        return pp.optimize(plant, size={"tank.volume": (100, toys.volume_for(2))})

    result = sample(each=each, samples=10)
    assert result.about["all_limits_met"] == 0.5
    assert any("may flatter" in warning for warning in result.warnings)


def test_a_distribution_that_is_cut_off_is_warned_of():
    assert "16 % of the distribution of influent.S" in sample(vary={"influent.S": "normal:50:50"}).warnings[0]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"vary": {"influent.Q": "gauss:1:2"}}, "distribution.*gauss"),
        ({"vary": {"influent.Q": "uniform:9:1"}}, "from low to high"),
        ({"vary": {"influent.Q": "normal:9"}}, "normal:MEAN:SD"),
        ({"vary": {"influent.Q": "normal:9:0"}}, "standard deviation"),
        ({"vary": {"influent.Q": "triangular:1:5:3"}}, "mode"),
        ({"vary": {"influent.Q": 5}}, "takes a distribution"),
        ({"indices": "fast"}, "morris"),
        ({"indices": "morris"}, "at least two"),
        ({"indices": "sobol", "samples": 50_000}, "the most is 100,000"),
        ({"samples": 10**6}, "samples must be"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(pp.InputError, match=cause):
        sample(**options)
