"""Adds chemicals to a stream by the day."""

from collections.abc import Mapping
from typing import Any

from pyomo.core import Expression

from pyplant.core import Setting, Unit
from pyplant.core.reactions import Reactions
from pyplant.core.smooth import TINY, Expr
from pyplant.errors import InputError, unknown


class MassDose(Unit):
    """Doses without volume, each in kg/d. `adds` gives the kg of each component in a kg of each dose.

    `MassDose({"urea": {"S_NH": 1, "S_IC": 0.429}}, urea=50)` has the setting `urea`, which counts as nitrogen.
    """

    def __init__(self, adds: Mapping[str, Mapping[str, float]], **settings: Any) -> None:
        super().__init__(**settings)
        self.adds = {name: dict(parts) for name, parts in adds.items()}

    def settings(self) -> dict[str, Setting]:
        settings, kinetics = super().settings(), self.kinetics
        for name, parts in self.adds.items():
            if strangers := [i for i in parts if i not in kinetics.components]:
                raise unknown("component", strangers[0], kinetics.components)
            units = [kinetics.definition.components[i].unit for i in parts]
            if not units or not all(unit.startswith(("g ", "g/")) for unit in units):
                raise InputError(f"The dose {self.local_name}.{name} must add components that are in g/m3.")
            unit = f"k{units[0].removesuffix('/m3')}/d"
            settings[name] = Setting(unit, f"dose of {name}", default=0, at_least=0, varies=True, source="not given")
        return settings

    def _grams(self, t: float) -> dict[str, Expr]:
        added: dict[str, Expr] = {}
        for name, parts in self.adds.items():
            for i, share in parts.items():
                added[i] = added.get(i, 0) + 1000 * share * self.component(name)[t]
        return added

    def build(self, time: Any, kinetics: Reactions) -> None:
        feed, added = self.add_inlet(), {t: self._grams(t) for t in time}
        self.C = Expression(
            time, kinetics.components, rule=lambda _, t, i: feed.C[t, i] + added[t].get(i, 0) / (feed.Q[t] + TINY)
        )
        self.add_outlet(Q=feed.Q, C=self.C, raw=feed.raw)
        self.report("Q", feed.Q, "m3/d", "flow")

    def gain(self, element: str, t: float) -> Expr:
        return self.kinetics.amount(element, self._grams(t))
