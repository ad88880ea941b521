"""Separators, the bypass, storage, liquid doses and heat, against closed forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pyplant as pp
from pyplant import units as u
from pyplant.kinetics import asm1

from support import RAW, write_table


def alone(unit, *ports, **feed):
    """A plant of one unit, with a stream named after each of its ports."""
    p = pp.Plant("alone", kinetics=asm1, heat_balance=True)
    p.influent, p.unit = u.Influent(**({"Q": 1000} | RAW | feed)), unit
    p.chain(p.influent, p.unit)
    for port in ports:
        p.stream(port, getattr(p.unit, port))
    return p


PRIMARY = alone(u.PrimaryClarifier(volume=900), "overflow", "underflow")
THICKENER = alone(u.Thickener(TSS=70_000), "overflow", "underflow")


@given(st.floats(1e2, 1e7))
def test_primary_removal_follows_the_retention_time(Q):
    result = pp.solve(PRIMARY.set({"influent.Q": Q}))
    removal = max(0.65 * (2.88 * 0.85 - 0.118) * (1.45 + 6.15 * np.log(1440 * 900 / Q)) / 85, 0)
    assert result["overflow.X_ND"] == pytest.approx(RAW["X_ND"] * (1 - min(removal, 1)), abs=1e-3)
    assert (result["underflow.Q"], result["underflow.S_NH"]) == pytest.approx((0.007 * Q, RAW["S_NH"]))


@given(st.floats(0, 9e4))
def test_a_thickener_keeps_its_share_at_its_concentration(X_I):
    result = pp.solve(THICKENER.set({"influent.X_I": X_I}))
    assert result["underflow.TSS"] == pytest.approx(70_000, rel=1e-4)
    assert result["underflow.Q"] * result["underflow.TSS"] == pytest.approx(0.98 * 1000 * result["influent.TSS"])


def test_a_thickener_leaves_thicker_sludge_alone_and_says_so():
    result = pp.solve(alone(u.Thickener(TSS=100), "overflow", "underflow"))
    assert result["underflow.TSS"] == pytest.approx(result["influent.TSS"], rel=1e-5)
    assert "unit does nothing" in result.warnings[0]


def test_a_thickener_fed_clear_water():
    result = pp.solve(alone(u.Thickener(TSS=100), "overflow", "underflow", X_I=0, X_S=0, X_BH=0, X_ND=0))
    assert result["overflow.Q"] == pytest.approx(1000)


@pytest.mark.parametrize("capacity", [0, 400, 5000])
def test_bypassed_water_keeps_its_raw_BOD_and_its_heat(capacity):
    p = alone(u.Bypass(capacity=capacity), T=10)
    p.warm, p.first, p.tank, p.last = u.Influent(Q=100, T=30), u.Mixer(), u.Tank(volume=900, KLa=100), u.Mixer()
    p.chain(p.unit.outlet, p.first, p.tank, p.last)
    p.chain(p.warm, p.first)
    p.stream("bypass", p.unit.excess, p.last)
    p.stream("effluent", p.last)
    r, treated = pp.solve(p), min(capacity, 1000)
    assert r["bypass.Q"] == pytest.approx(1000 - treated, abs=1e-4)
    assert r["influent.BOD5"] == pytest.approx(0.65 * (RAW["S_S"] + RAW["X_S"] + 0.92 * RAW["X_BH"]))
    assert 1100 * r["effluent.BOD5"] == pytest.approx(r["bypass.Q"] * r["influent.BOD5"] + r["tank.Q"] * r["tank.BOD5"])
    assert (r["tank.T"], r["effluent.T"]) == pytest.approx(((10 * treated + 3000) / (treated + 100), 13_000 / 1100))


def test_a_tank_warms_with_its_retention_time(tmp_path):
    p, cold = alone(u.Tank(volume=500), "outlet", T=20), write_table(tmp_path / "cold.csv", Q=[1000], T=[10])
    series = pp.simulate(p, days=1, influent="constant", warmup=cold, tolerance=1e-7).series
    assert series["outlet.T"].to_numpy() == pytest.approx(20 - 10 * np.exp(-2 * series.index), abs=1e-4)


def test_a_liquid_dose_dilutes_all_else():
    result = pp.solve(alone(u.LiquidDose(Q=250, S_S=4000), "outlet", T=12))
    expected = (1250, 0.8 * RAW["S_S"] + 800, 0.8 * RAW["S_NH"], 12, 1000)
    assert [
        result[name] for name in "outlet.Q outlet.S_S outlet.S_NH outlet.T unit.COD_dosed".split()
    ] == pytest.approx(expected)


def test_storage_empties_and_fills_as_its_pump_says():
    p = alone(u.Storage(volume=1000, pump=500), "outlet").schedule("unit.pump", {1: 1400, 4: 0})
    result = pp.simulate(p, days=6, influent="constant", tolerance=1e-6)
    days = [0.5, 2, 3.75, 4.5, 5.5]
    at = result.series.loc[days]
    assert at["unit.level"].to_numpy() == pytest.approx([0.9, 0.5, 0.1, 0.6, 0.9], abs=0.01)
    assert at["outlet.Q"].to_numpy() == pytest.approx([1000, 1400, 1000, 0, 1000], abs=1)
