"""Where wastewater enters."""

from typing import Any

from pyomo.core import Expression

from pyplant.core import Setting, Unit
from pyplant.core.reactions import Reactions
from pyplant.core.smooth import Expr


class Influent(Unit):
    """A flow of raw water. Each component is a setting, zero unless given.

    The plant's first influent is the one that a file replaces. Without a heat balance, its `T` is the
    temperature of the whole plant.
    """

    Q = Setting("m3/d", "flow", above=0, varies=True)

    def settings(self) -> dict[str, Setting]:
        settings = super().settings()
        definition = self.kinetics.definition
        for i in self.kinetics.components:
            unit, description = definition.components[i].unit, definition.components[i].description
            settings[i] = Setting(unit, description, default=0, at_least=0, varies=True, source="not given")
        if self.flowsheet.heat_balance or not self.flowsheet.influents:
            settings["T"] = Setting(
                "degC",
                "temperature" if self.flowsheet.heat_balance else "water temperature throughout the plant",
                default=definition.temperature,
                at_least=0,
                at_most=60,
                varies=True,
                source=definition.source,
            )
        return settings

    def build(self, time: Any, kinetics: Reactions) -> None:
        self.C = Expression(time, kinetics.components, rule=lambda b, t, i: b.component(i)[t])
        self.raw = Expression(time, initialize=1)
        self.report_water(self.add_outlet(Q=self.Q, C=self.C, T=self.component("T"), raw=self.raw))
        if not self.flowsheet.influents:
            for t in time:
                self.flowsheet.temperature[t] = self.T[t]
        self.flowsheet.influents.append(self.local_name)

    def gain(self, element: str, t: float) -> Expr:
        return self.outlet.load(element, t)
