"""Tanks and junctions against closed forms."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pyplant as pp
from pyplant.kinetics import asm1
from pyplant.units import Influent, Mixer, Splitter, Tank

from support import RAW, chemostat, write_table


@pytest.mark.parametrize("method", ["integrator", "collocation"])
def test_clean_water_at_KLa_240_reaches_63_percent_of_saturation_in_6_minutes(tmp_path, method):
    # A flood of water without oxygen sets the start; then the flow stops.
    flood = write_table(tmp_path / "flood.csv", Q=[1e12])
    p = chemostat(Q=1e-6, volume=1000, KLa=240, S_ALK=1)
    result = pp.simulate(p, days=6 / 1440, influent="constant", warmup=flood, method=method)
    assert result.series["tank.S_O"].iloc[-1] / 8 == pytest.approx(1 - math.exp(-1), rel=1e-3)


def test_oxygen_saturation_moves_with_temperature():
    """Fresh water holds 11.29, 10.08 and 9.09 g/m3 at 10, 15 and 20 C (Standard Methods)."""
    p = chemostat(Q=1e-3, S_ALK=1)
    saturation = [pp.solve(p.set({"influent.T": T}))["tank.S_O"] for T in (10, 15, 20)]
    assert saturation == pytest.approx(np.array([11.29, 10.08, 9.09]) * 8 / 10.08, rel=0.01)


def test_a_short_pulse_is_not_stepped_over(tmp_path):
    """All of a tracer that enters leaves again, however long the quiet before it."""
    time, S_I = [0, 20, 20.001, 20.002, 40], [0, 0, 1e5, 0, 0]
    pulse = write_table(tmp_path / "pulse.csv", time=time, Q=[1000] * 5, S_I=S_I)
    quiet = write_table(tmp_path / "quiet.csv", Q=[1000], S_I=[0])
    result = pp.simulate(chemostat(volume=1000, S_I=1), days=40, influent=pulse, warmup=quiet)
    assert result["effluent.S_I"] * 40 == pytest.approx(100, rel=2e-3)
    assert result.series["effluent.S_I"].loc[21] == pytest.approx(100 / math.e, rel=5e-3)


@given(st.floats(1, 1e5), st.floats(1, 1e5), st.floats(0, 500), st.floats(0, 500))
def test_a_mixer_weights_by_flow(Q1, Q2, C1, C2):
    p = pp.Plant("junction", kinetics=asm1)
    p.first, p.second, p.mixer = Influent(Q=Q1, S_S=C1), Influent(Q=Q2, S_S=C2), Mixer()
    p.chain(p.first, p.mixer)
    p.chain(p.second, p.mixer)
    p.stream("out", p.mixer)
    result = pp.solve(p)
    assert (result["out.Q"], result["out.S_S"]) == pytest.approx((Q1 + Q2, (Q1 * C1 + Q2 * C2) / (Q1 + Q2)), abs=1e-5)


def test_a_closed_bypass_changes_nothing():
    p = pp.Plant("bypassed", kinetics=asm1)
    p.influent, p.splitter, p.tank = Influent(Q=1000, **RAW), Splitter(), Tank(volume=5000, KLa=100)
    p.dry_junction, p.idle_tank, p.mixer = Mixer(), Tank(volume=10), Mixer()
    p.chain(p.influent, p.splitter, p.tank, p.mixer)
    p.stream("bypass", p.splitter, p.dry_junction, Q=0)
    p.chain(p.dry_junction, p.idle_tank, p.mixer)
    p.stream("effluent", p.mixer)
    assert pp.solve(p)["effluent.S_NH"] == pytest.approx(pp.solve(chemostat())["effluent.S_NH"])


def test_held_oxygen_needs_the_KLa_that_gives_it():
    aerated = pp.solve(chemostat(KLa=100))
    p = pp.Plant("held", kinetics=asm1)
    p.influent, p.tank = Influent(Q=1000, **RAW), Tank(volume=5000, DO=aerated["tank.S_O"])
    p.chain(p.influent, p.tank)
    p.stream("effluent", p.tank)
    assert pp.solve(p)["tank.KLa"] == pytest.approx(100)
    assert "Aeration cannot hold tank.DO" in pp.solve(p.set({"tank.DO": 9})).warnings[0]
