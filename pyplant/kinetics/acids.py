"""Acids and strong ions in an ideal solution, as ADM1 has them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pyomo.core import Constraint

from pyplant.core.chemistry import Chemistry, Solution
from pyplant.core.kinetics import Component, Kinetics
from pyplant.core.smooth import Expr


@dataclass(frozen=True)
class Acid:
    """A component that is split between two species. `charge` is the acid's; the base has one less."""

    total: str
    acid: str | None
    base: str
    charge: int
    per_kmol: float


class IdealAcids(Chemistry):
    """Without activities and ion pairs, so that the pH is the only unknown."""

    def __init__(self, kinetics: Kinetics) -> None:
        super().__init__(kinetics)
        self.acids: dict[str, Acid] = {}
        self.ions: dict[str, int] = {}
        self._parameters("pK_w", 14, "-", "pK of water", 55_900)

    def acid(
        self,
        name: str,
        total: Component,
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
        self.totals |= {species: total.name for species in (acid, base) if species}

    def ion(self, component: Component, charge: int) -> None:
        """A component, in kmol/m3, that is dissociated at any pH."""
        self.ions[component.name] = charge

    def equilibrate(self, reactor: Any, c: Mapping[float, Any], p: Any, T: Any) -> dict[float, Solution]:
        solution: dict[float, Solution] = {t: {"pH": reactor.pH[t]} for t in c}
        reactor.charge_balance = Constraint(
            reactor.flowsheet.time, rule=lambda _, t: self.charge(c[t], self.species(c[t], p, T[t], solution[t])) == 0
        )
        return solution

    def species(self, c: Any, p: Any, T: Expr, solution: Solution) -> dict[str, Expr]:
        S_H = 10 ** -solution["pH"]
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
