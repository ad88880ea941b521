"""The filtration law of Khan et al. (2021), which the belt filter shares with the bench tests of its mesh.

Each function takes the block `b` that has the coefficients, the `mesh` and the `viscosity`.
"""

from typing import Any

from pyomo.core import sqrt

from pyplant.core import Setting
from pyplant.core.smooth import TINY, Expr

_GRAVITY, _DENSITY = 9.81, 998.2
_MESH, _TSS = 350, 300  # um and g/m3, at which the power laws are stated


def _coefficient(value: float, unit: str, description: str) -> Setting:
    return Setting(unit, description, default=value, at_least=0)


COEFFICIENTS = {
    "m_1": Setting("1/m", "viscous resistance of the clean mesh", default=1e6, above=0),
    "m_1p": _coefficient(1, "-", "exponent of the mesh opening in m_1"),
    "m_2": _coefficient(1.5e7, "s/m2", "inertial resistance of the clean mesh"),
    "m_2p": _coefficient(0.5, "-", "exponent of the mesh opening in m_2"),
    "B_0": _coefficient(2.5, "1/m", "blinding by the filtered volume"),
    "b_p": _coefficient(0.15, "m2/g", "blinding by polymer"),
    "b_i": _coefficient(0.7, "-", "exponent of the solids in blinding"),
    "b_m": _coefficient(0.5, "-", "exponent of the mesh opening in blinding"),
    "k_1": _coefficient(1.17e-3, "m3/g", "sieving by the clean mesh"),
    "k_2": _coefficient(2.2e-4, "m6/g2", "sieving by polymer"),
    "k_3": _coefficient(0.7, "-", "exponent of the mesh opening in sieving"),
    "gamma": _coefficient(0.15, "1/m", "sieving by the cake"),
}


def _finer(b: Any, exponent: Expr) -> Expr:
    return (_MESH / b.mesh) ** exponent


def blinding(b: Any, TSS: Expr, polymer: Expr) -> Expr:
    """B, in 1/m. After a volume V per area the mesh's resistance has grown by r = exp(exp(B V) - 1)."""
    return (b.B_0 + b.b_p * polymer) * ((TSS + TINY) / _TSS) ** b.b_i * _finer(b, b.b_m)


def conductance(b: Any, head: Expr, share: Expr = 1) -> Expr:
    """The velocity through a clean mesh under `share` of `head`, over `head`. A blinded one feels head/r."""
    drive, a = _DENSITY * _GRAVITY * share / b.viscosity, b.m_1 * _finer(b, b.m_1p)
    return 2 * drive / (a + sqrt(a**2 + 4 * b.m_2 * _finer(b, b.m_2p) * drive * head))


def log_passing(b: Any, TSS: Expr, polymer: Expr, V: Expr) -> Expr:
    """Of the share of the solids that is in the pooled filtrate."""
    return -(b.k_1 + b.k_2 * polymer) * _finer(b, b.k_3) * TSS - b.gamma * V
