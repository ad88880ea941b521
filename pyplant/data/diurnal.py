"""The built-in dry-weather day. Its shape is assumed: typical of a town, and fitted to nothing."""

import numpy as np
from numpy.typing import NDArray

# (amplitude, hour of the peak) of the daily and the half-daily wave
_FLOW = (0.25, 14.0), (0.12, 10.0)
_STRENGTH = (0.12, 13.0), (0.05, 9.0)
_STEPS_A_DAY = 96


def diurnal_factors(days: float) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]]:
    """Times from midnight, and factors on flow and concentration that keep the daily flow and load."""
    hour = np.arange(_STEPS_A_DAY) * 24 / _STEPS_A_DAY
    flow, strength = (
        1 + np.sum([a * np.cos(2 * np.pi * k * (hour - peak) / 24) for k, (a, peak) in enumerate(waves, 1)], axis=0)
        for waves in (_FLOW, _STRENGTH)
    )
    strength /= np.average(strength, weights=flow)
    steps = np.arange(int(np.ceil(days * _STEPS_A_DAY)) + 1)
    return steps / _STEPS_A_DAY, flow[steps % _STEPS_A_DAY], strength[steps % _STEPS_A_DAY]
