"""What gives a kinetic model a pH, dissolved species and gases."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from pyomo.core import exp

from pyplant.core.smooth import Expr

if TYPE_CHECKING:
    from pyplant.core.kinetics import Component, Kinetics

GAS_CONSTANT = 0.083145  # bar m3/(kmol K)
KELVIN = 273.15

Solution = Mapping[str, Expr]
"""The `pH` of a water at one time, and whatever else its chemistry solves for."""

NEUTRAL: Solution = {"pH": 7}


def below_25(T: Expr) -> Expr:
    """1/298.15 - 1/T in 1/K, for T in degrees C: the variable of van 't Hoff's equation."""
    return 1 / (25 + KELVIN) - 1 / (T + KELVIN)


@dataclass(frozen=True)
class Volatile:
    """`dissolved` is the species of `total` that meets the gas. `share` is its usual part of the pressure."""

    total: str
    dissolved: str
    gas: str
    per_kmol: float
    molar_mass: float
    share: float


class Chemistry:
    """Gives `kinetics` a pH. Rates can then read S_H and each species as they read a component.

    Constants become parameters, stated at 25 C; an `enthalpy` (J/mol) moves one with the temperature.
    `per_kmol` is a kmol/m3 in the component's own unit.
    """

    def __init__(self, kinetics: "Kinetics") -> None:
        self.kinetics = kinetics
        self.totals: dict[str, str] = {}
        """The component that each species is part of."""
        self.volatiles: dict[str, Volatile] = {}
        kinetics.chemistry = self

    def copied_to(self, kinetics: "Kinetics") -> "Chemistry":
        other = copy.copy(self)
        vars(other).update({name: dict(part) for name, part in vars(self).items() if isinstance(part, dict)})
        other.kinetics = kinetics
        return other

    def _parameters(
        self, name: str, value: float, unit: str, description: str, enthalpy: float | None, source: str | None = None
    ) -> None:
        add, source = self.kinetics.parameter, source or self.kinetics.source
        bound: dict[str, Any] = {"at_least": None} if name.startswith("logK_") else {"above": 0}
        add(name, value, unit, description + ("" if enthalpy is None else " at 25 C"), source=source, **bound)
        if enthalpy is not None:
            add(f"dH_{name}", enthalpy, "J/mol", f"enthalpy behind {name}", at_least=None, source=source)

    def volatile(
        self,
        name: str,
        total: "Component",
        gas: str,
        *,
        K_H: float,
        enthalpy: float,
        molar_mass: float,
        share: float,
        per_kmol: float = 1,
        dissolved: str | None = None,
        source: str | None = None,
    ) -> None:
        description = f"solubility of {gas.replace('_', ' ')}"
        self._parameters(f"K_H_{name}", K_H, "kmol/(m3 bar)", description, enthalpy, source)
        self.volatiles[name] = Volatile(total.name, dissolved or total.name, gas, per_kmol, molar_mass, share)

    def constant(self, name: str, p: Any, T: Expr) -> Expr:
        """The constant behind a pK or a logK, or a Henry's constant, at T."""
        stated, enthalpy = getattr(p, name), getattr(p, f"dH_{name}", None)
        at_25 = 10**-stated if name.startswith("pK_") else 10**stated if name.startswith("logK_") else stated
        return at_25 if enthalpy is None else at_25 * exp(enthalpy * below_25(T) / (100 * GAS_CONSTANT))

    def equilibrate(self, reactor: Any, c: Mapping[float, Any], p: Any, T: Any) -> dict[float, Solution]:
        """Add to `reactor` the equations that fix its `pH` at the concentrations `c[t]`."""
        raise NotImplementedError

    def species(self, c: Any, p: Any, T: Expr, solution: Solution) -> dict[str, Expr]:
        """What rates can read: S_H in kmol/m3, each of `totals` in the unit of its component, and perhaps more."""
        raise NotImplementedError

    def review(self, location: str, highest: dict[str, float]) -> list[str]:
        """Warnings on the water in `location`."""
        return []
