"""The settler alone."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import pyplant as pp
from pyplant.kinetics import asm1
from pyplant.units import Influent, Settler


def settler(TSS, Q=36892, underflow=18831, **options):
    p = pp.Plant("settling", kinetics=asm1)
    p.influent = Influent(Q=Q, X_I=TSS / 0.75, X_ND=3, S_NH=2)
    p.settler = Settler(area=1500, height=4, **options)
    p.chain(p.influent, p.settler)
    p.stream("effluent", p.settler.overflow)
    p.stream("sludge", p.settler.underflow, Q=underflow)
    return p


def test_the_published_profile_of_bsm1():
    result = pp.solve(settler(3269.837))
    published = [12.4969, 18.1132, 29.5402, 68.9781, *[356.0747] * 5, 6393.9844]
    assert [result[f"settler.TSS_{j}"] for j in range(1, 11)] == pytest.approx(published, rel=3e-4)


@given(st.floats(0, 4000), st.integers(2, 20), st.floats(0, 1))
def test_any_layering_conserves_solids_and_passes_solubles(TSS, layers, depth):
    result = pp.solve(settler(TSS, layers=layers, feed_layer=1 + int(depth * (layers - 1))))
    for name, fed in ("TSS", TSS), ("X_ND", 3):
        left = sum(result[f"{stream}.Q"] * result[f"{stream}.{name}"] for stream in ("effluent", "sludge"))
        assert left == pytest.approx(36892 * fed, rel=1e-6, abs=1e-3)
    assert (result["effluent.S_NH"], result["sludge.S_NH"]) == pytest.approx((2, 2))


def test_the_feed_layer_must_exist():
    with pytest.raises(pp.InputError, match="feed_layer must be a whole number from 1 to 4"):
        settler(1, layers=4, feed_layer=5)
