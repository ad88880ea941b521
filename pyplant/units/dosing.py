"""Adds chemicals to a stream."""

from collections.abc import Mapping
from typing import Any

from pyomo.core import Expression

from pyplant.core import Setting, Unit
from pyplant.core.reactions import Reactions
from pyplant.core.smooth import Expr
from pyplant.errors import unknown


class Dosing(Unit):
    """Doses without volume, each per m3 of the stream. `adds` says which component each one is.

    `Dosing({"N": "S_ND"}, N=50)` has the setting `N`.
    """

    def __init__(self, adds: Mapping[str, str], **settings: Any) -> None:
        super().__init__(**settings)
        self.adds = dict(adds)

    def settings(self) -> dict[str, Setting]:
        settings, kinetics = super().settings(), self.kinetics
        for name, i in self.adds.items():
            if i not in kinetics.components:
                raise unknown("component", i, kinetics.components)
            unit = kinetics.definition.components[i].unit
            settings[name] = Setting(unit, f"dose of {i}", default=0, at_least=0, varies=True, source="not given")
        return settings

    def _dose(self, t: float, i: str) -> Expr:
        return sum(self.component(name)[t] for name, component in self.adds.items() if component == i)

    def build(self, time: Any, kinetics: Reactions) -> None:
        feed = self.add_inlet()
        self.C = Expression(time, kinetics.components, rule=lambda b, t, i: feed.C[t, i] + b._dose(t, i))
        self.add_outlet(Q=feed.Q, C=self.C, raw=feed.raw)
        self.report("Q", feed.Q, "m3/d", "flow")

    def gain(self, element: str, t: float) -> Expr:
        return self.inlet.Q[t] * self.kinetics.amount(element, {i: self._dose(t, i) for i in self.adds.values()})
