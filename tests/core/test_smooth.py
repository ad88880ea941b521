"""Each function against the exact one that it stands for, within its stated error."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyplant.core.smooth import inhibition, monod, positive, smaller_flux, smooth_clip, smooth_max, smooth_min, switch

numbers, widths = st.floats(-1e4, 1e4), st.floats(1e-3, 100)


@given(numbers, numbers, widths)
def test_min_and_max_are_off_by_half_a_width_at_most(a, b, width):
    assert -1e-9 <= min(a, b) - smooth_min(a, b, width) <= width / 2 + 1e-9
    assert -1e-9 <= smooth_max(a, b, width) - max(a, b) <= width / 2 + 1e-9


@given(st.floats(0, 1e4), st.floats(0, 1e4), widths)
def test_the_smaller_flux_is_never_negative(a, b, width):
    assert max(min(a, b) - width / 2, 0) - 1e-9 <= smaller_flux(a, b, width) <= min(a, b) + 1e-9


@given(numbers, widths)
def test_clip_stays_inside_and_near_the_exact_clip(x, width):
    clipped = smooth_clip(x, 0, 360, width)
    assert -1e-9 <= clipped <= 360 + 1e-9
    assert clipped == pytest.approx(min(max(x, 0), 360), abs=width / 2 + 1e-9)


@given(numbers, widths)
def test_positive_part(x, width):
    assert positive(x, width) == pytest.approx(max(x, 0), abs=0.16 * width)
    assert positive(0, width) == 0


def test_switch_is_settled_three_widths_away():
    assert (switch(-6, 2), switch(0, 2), switch(6, 2)) == pytest.approx((0, 0.5, 1), abs=0.0025)


@given(st.floats(0, 1e4), widths)
def test_monod_is_exact_above_zero_and_has_no_pole(s, K):
    assert (monod(s, K), inhibition(s, K)) == pytest.approx((s / (K + s), K / (K + s)))
    assert monod(-K, K) == -0.5
