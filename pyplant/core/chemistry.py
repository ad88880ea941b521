"""A kinetic model's acids, strong ions and volatile components, in an ideal solution."""

import copy
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from pyomo.core import exp

from pyplant.core.smooth import Expr

if TYPE_CHECKING:
    from pyplant.core.kinetics import Component, Kinetics

GAS_CONSTANT = 0.083145  # bar m3/(kmol K)
KELVIN = 273.15


def below_25(T: Expr) -> Expr:
    """1/298.15 - 1/T in 1/K, for T in degrees C: the variable of van 't Hoff's equation."""
    return 1 / (25 + KELVIN) - 1 / (T + KELVIN)


@dataclass(frozen=True)
class Acid:
    """A component that is split between two species. `charge` is the acid's; the base has one less."""

    total: str
    acid: str | None
    base: str
    charge: int
    per_kmol: float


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
    `per_kmol` is a kmol in the component's own unit.
    """

    def __init__(self, kinetics: "Kinetics") -> None:
        self.kinetics = kinetics
        self.acids: dict[str, Acid] = {}
        self.ions: dict[str, int] = {}
        self.volatiles: dict[str, Volatile] = {}
        self._parameters("pK_w", 14, "-", "pK of water", 55_900)
        kinetics.chemistry = self

    def copied_to(self, kinetics: "Kinetics") -> "Chemistry":
        other = copy.copy(self)
        other.kinetics = kinetics
        other.acids, other.ions, other.volatiles = dict(self.acids), dict(self.ions), dict(self.volatiles)
        return other

    def _parameters(self, name: str, value: float, unit: str, description: str, enthalpy: float | None) -> None:
        self.kinetics.parameter(name, value, unit, description + ("" if enthalpy is None else " at 25 C"), above=0)
        if enthalpy is not None:
            self.kinetics.parameter(f"dH_{name}", enthalpy, "J/mol", f"enthalpy behind {name}", at_least=None)

    def acid(
        self,
        name: str,
        total: "Component",
        *,
        pK: float,
        base: str,
        acid: str | None = None,
        charge: int = 0,
        per_kmol: float = 1,
        enthalpy: float | None = None,
    ) -> None:
        self._parameters(f"pK_{name}", pK, "-", f"pK of {total.description}", enthalpy)
        self.acids[name] = Acid(total.name, acid, base, charge, per_kmol)

    def ion(self, component: "Component", charge: int) -> None:
        """A component, in kmol/m3, that is dissociated at any pH."""
        self.ions[component.name] = charge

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
    ) -> None:
        self._parameters(f"K_H_{name}", K_H, "kmol/(m3 bar)", f"solubility of {gas.replace('_', ' ')}", enthalpy)
        self.volatiles[name] = Volatile(total.name, dissolved or total.name, gas, per_kmol, molar_mass, share)

    @property
    def totals(self) -> dict[str, str]:
        """The component that each species is part of."""
        return {species: a.total for a in self.acids.values() for species in (a.acid, a.base) if species}

    def constant(self, name: str, p: Any, T: Expr) -> Expr:
        """The constant behind a pK, or a Henry's constant, at T."""
        at_25 = 10 ** -getattr(p, name) if name.startswith("pK_") else getattr(p, name)
        enthalpy = getattr(p, f"dH_{name}", None)
        return at_25 if enthalpy is None else at_25 * exp(enthalpy * below_25(T) / (100 * GAS_CONSTANT))

    def species(self, c: Any, p: Any, T: Expr, pH: Expr) -> dict[str, Expr]:
        """S_H and S_OH in kmol/m3, and each acid's species in the unit of its total."""
        S_H = 10**-pH
        found = {"S_H": S_H, "S_OH": self.constant("pK_w", p, T) / S_H}
        for name, pair in self.acids.items():
            K = self.constant(f"pK_{name}", p, T)
            share = getattr(c, pair.total) / (K + S_H)
            found |= {pair.base: share * K} | ({pair.acid: share * S_H} if pair.acid else {})
        return found

    def acid_charge(self, c: Any, species: dict[str, Expr]) -> Expr:
        """Of the weak acids and bases, in kmol/m3."""
        return sum((a.charge * getattr(c, a.total) - species[a.base]) / a.per_kmol for a in self.acids.values())

    def charge(self, c: Any, species: dict[str, Expr]) -> Expr:
        """Of the whole solution. It falls as the pH rises, so one pH makes it zero."""
        strong = sum(charge * getattr(c, i) for i, charge in self.ions.items())
        return strong + self.acid_charge(c, species) + species["S_H"] - species["S_OH"]
