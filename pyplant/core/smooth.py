"""Smooth stand-ins for min, max and switches. Each `width` has the unit of the arguments."""

from typing import Any, TypeAlias

from pyomo.core import sqrt, tanh

Expr: TypeAlias = Any
"""A number or a Pyomo expression."""

TINY = 1e-9
"""Keeps a ratio of flows or of concentrations finite when both are zero."""


def smooth_min(a: Expr, b: Expr, width: Expr) -> Expr:
    """min(a, b), low by width/2 at a tie and by about width²/(4 |a - b|) away from it."""
    return (a + b - sqrt((a - b) ** 2 + width**2)) / 2


def smaller_flux(a: Expr, b: Expr, width: Expr) -> Expr:
    """`smooth_min` for amounts that cannot be negative: its width closes where either one is zero."""
    return (a + b - sqrt((a - b) ** 2 + width**2 * monod(a * b, width**2) + TINY**3)) / 2


def smooth_max(a: Expr, b: Expr, width: Expr) -> Expr:
    """max(a, b), high by as much as `smooth_min` is low."""
    return (a + b + sqrt((a - b) ** 2 + width**2)) / 2


def smooth_clip(x: Expr, low: Expr, high: Expr, width: Expr) -> Expr:
    """x held strictly between `low` and `high`."""
    return (low + high + sqrt((x - low) ** 2 + width**2) - sqrt((x - high) ** 2 + width**2)) / 2


def switch(x: Expr, width: Expr) -> Expr:
    """0 below zero and 1 above; within 0.25 % of either beyond three widths."""
    return (1 + tanh(x / width)) / 2


def positive(x: Expr, width: Expr) -> Expr:
    """max(x, 0), exactly 0 at 0 and never below -0.16 width."""
    return x * (1 + x / sqrt(x**2 + width**2)) / 2


def monod(s: Expr, K: Expr) -> Expr:
    """s/(K + s), continued below zero with the same slope and without its pole at -K."""
    return s / (K + abs(s))


def inhibition(s: Expr, K: Expr) -> Expr:
    """K/(K + s), continued below zero as `monod` is."""
    return 1 - monod(s, K)
