"""The mechanistic filter against an independent integration of its law (to 1e-11), and against SciPy's."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import pyplant as pp
from pyplant.flowsheets import belt_filter

LITRES = 86.4  # m3/d in 1 L/s
PLANTS = {mode: belt_filter.build(mode) for mode in ("level_control", "fixed_speed", "capacity")}

# Speed, level, solids, mesh and polymer; then the filtered volume, the flow in L/s and the solids left.
CAPACITY = """
0.01 0.4 300 350 0 0.87362 7.426 185.26
0.02 0.4 300 350 0 0.82960 14.103 186.48
0.05 0.4 300 350 0 0.75241 31.978 188.66
0.1 0.4 300 350 0 0.66816 56.794 191.05
0.2 0.4 300 350 0 0.54829 93.209 194.52
0.3 0.4 300 350 0 0.46116 117.596 197.08
0.1 0.2 300 350 0 0.45828 38.953 197.17
0.1 0.45 300 350 0 0.69563 59.128 190.27
0.1 0.4 150 350 0 0.95595 81.255 109.04
0.1 0.4 600 350 0 0.44947 38.205 277.97
0.1 0.4 300 158 0 0.44323 37.675 152.14
0.1 0.4 300 840 0 1.02625 87.231 212.65
0.1 0.4 300 350 2 0.61078 51.917 168.88
0.1 0.4 300 350 4 0.56257 47.818 149.07
0.01 0.45 800 54 4 0.14185 1.206 1.81
"""
# Flow in L/s, solids and polymer; then the speed, the filtered volume and the solids left.
LEVEL_CONTROL = """
21 300 0 0.03103 0.79612 187.42
30 380 0 0.05481 0.64390 221.18
60 380 0 0.12663 0.55744 224.07
90 380 0 0.22342 0.47392 226.89
60 380 2 0.14182 0.49772 191.28
60 380 4 0.15702 0.44955 163.00
60 200 0 0.08080 0.87363 138.83
60 600 0 0.17434 0.40489 279.83
90 500 0 0.27074 0.39109 262.68
90 600 0 0.30759 0.34423 282.39
"""


def solved(mode, Q=60, TSS=380, **settings):
    p = PLANTS[mode]
    values = {name: q.setting.default for name, q in p.settings.items() if name.startswith("rbf.")}
    values |= {f"rbf.{name}": value for name, value in settings.items()} | {"influent.TSS": TSS}
    return pp.solve(p.set(values | ({} if mode == "capacity" else {"influent.Q": Q * LITRES})))


def printed(text):
    """To 1e-4, or to the last digit."""
    return pytest.approx(float(text), rel=1e-4, abs=0.6 * 10 ** -len(text.partition(".")[2]))


@pytest.mark.parametrize("row", CAPACITY.strip().splitlines())
def test_capacity(row):
    v, H, X, d, polymer, *expected = row.split()
    r = solved("capacity", TSS=X, belt_speed=v, level=H, mesh=d, polymer=polymer)
    assert [r["rbf.filtered_volume"], r["influent.Q"] / LITRES, r["effluent.TSS"]] == list(map(printed, expected))


@pytest.mark.parametrize("row", LEVEL_CONTROL.strip().splitlines())
def test_level_control(row):
    Q, X, polymer, *expected = row.split()
    r = solved("level_control", float(Q), X, polymer=polymer, max_speed=0.35)
    assert [r["rbf.belt_speed"], r["rbf.filtered_volume"], r["effluent.TSS"]] == list(map(printed, expected))


@pytest.mark.parametrize(
    ("v", "H", "removal"), [(0.12, "0.4514", "41.31"), (0.15, "0.3091", "40.26"), (0.3, "0.2133", "38.12")]
)
def test_fixed_speed(v, H, removal):
    r = solved("fixed_speed", belt_speed=v, max_level=0.6)
    assert [r["rbf.level"], r["rbf.removal"]] == [printed(H), printed(removal)]


@pytest.mark.parametrize(("TSS", "capacity"), [(200, 134.2), (380, 107.6), (600, 88.5), (800, 77.2)])
@pytest.mark.parametrize(
    ("mode", "limit"), [("level_control", {}), ("fixed_speed", {"belt_speed": 0.3, "max_level": 0.4})]
)
def test_what_exceeds_the_capacity_overflows_unfiltered(mode, limit, TSS, capacity):
    r, full = solved(mode, 300, TSS, machines=2, **limit), solved("capacity", TSS=TSS, belt_speed=0.3)
    assert r["rbf.overflow"] / LITRES == pytest.approx(300 - 2 * capacity, abs=0.12)
    assert r["rbf.captured"] == pytest.approx(2 * full["rbf.captured"], rel=1e-5)
    assert "beyond the capacity of rbf" in r.warnings[0]


@given(
    st.sampled_from(["level_control", "fixed_speed"]),
    st.floats(0.01, 2000),
    st.just(0) | st.floats(1, 3000),
    st.floats(54, 840),
    st.floats(0, 6),
    st.sampled_from([0, 0.1]),
)
def test_any_feed_solves_cold_and_obeys_the_filtration_law(mode, Q, X, d, polymer, tail):
    r = solved(mode, Q, X, mesh=d, polymer=polymer, tail_level=tail)
    H, v = r.values.get("rbf.actual_level", r["rbf.level"]), r["rbf.belt_speed"]
    a, b, B = 1e6 * 350 / d, 1.5e7 * (350 / d) ** 0.5, (2.5 + 0.15 * polymer) * (X / 300) ** 0.7 * (350 / d) ** 0.5

    def slope(z, V):
        G = 998.2 * 9.81 * np.clip(H * (1 - z), 0, H - tail) / 1.002e-3 * np.exp(1 - np.exp(np.minimum(B * V, 6)))
        return 2 * H / v * 2 * G / (a + np.sqrt(a**2 + 4 * b * G))

    V = solve_ivp(slope, (0, 1), [0], method="LSODA", rtol=1e-9, atol=1e-14).y[0, -1]
    # A tail level puts a corner inside an element.
    assert Q * LITRES - r["rbf.overflow"] == pytest.approx(86_400 * 0.85 * v * V, rel=5e-3 if tail else 2e-4)


def test_default_coefficients_are_called_assumed_until_each_is_set():
    assert "assumed values for its coefficients" in pp.solve(belt_filter.build()).warnings[0]
    warnings = " ".join(pp.solve(belt_filter.build().set({"rbf.B_0": 2, "influent.TSS": 100})).warnings)
    assert "assumed values for m_1, m_1p, m_2, m_2p, b_p" in warnings
    assert "fed 100 g SS/m3, outside the range" in warnings
    assert not solved("level_control").warnings


@pytest.mark.parametrize("mode", ["level_control", "fixed_speed"])
@pytest.mark.parametrize(
    ("ask", "speed", "polymer", "removal"),
    [
        ({"maximize": "rbf.removal", "vary": {}}, 0.12015, 0, 41.30),
        ({"minimize": "rbf.polymer", "require": "rbf.removal >= 50"}, 0.13481, 2.034, 50),
        ({}, 0.1435, 3.232, 54.55),
    ],
)
def test_the_three_optima(mode, ask, speed, polymer, removal):
    p = belt_filter.build(mode)
    if "vary" in ask:
        ask = ask | {"vary": {name: ends for name, ends in p.study.vary.items() if name != "rbf.polymer"}}
    best = pp.optimize(p, **ask)
    assert best["rbf.belt_speed"] == pytest.approx(speed, rel=1e-3)
    assert (best["rbf.polymer"], best["rbf.removal"]) == pytest.approx((polymer, removal), abs=0.02)
    assert ask or best["plant.net_value"] == pytest.approx(241.03, rel=1e-3)


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("rbf.belt_speed=0.2", "unless mode=fixed_speed"),
        ("rbf.tail_level=0.5", "rbf.level must be above rbf.tail_level"),
        ("rbf.min_speed=0.5", "rbf.max_speed must be above"),
        ("mode=fast", "no mode 'fast'"),
    ],
)
def test_refusals(cli, setting, cause):
    done = cli("solve", "belt_filter", "--set", setting)
    assert (done.code, cause in done.err) == (2, True)
