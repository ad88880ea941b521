"""The port through which water passes, and what is reported of it."""

from typing import Any

from pyomo.core import Expression
from pyomo.network.port import ScalarPort

from pyplant.core.location import Location
from pyplant.core.reactions import Reactions
from pyplant.core.smooth import Expr


class Water(ScalarPort):
    """A port with a flow `Q[t]` and concentrations `C[t, i]`; `raw` water has had no treatment."""

    def __init__(self, Q: Any, C: Any, kinetics: Reactions, raw: bool = False) -> None:
        super().__init__(initialize={"Q": Q, "C": C})
        self.kinetics = kinetics
        self.raw = raw
        self.connected = False

    def at(self, t: float) -> dict[str, Expr]:
        """The concentrations at time t, by component."""
        C = self.C
        return {i: C[t, i] for i in self.kinetics.components}

    def load(self, content: str, t: float) -> Expr:
        """The flow of COD, N, TSS or another content, in g/d."""
        return self.Q[t] * self.kinetics.amount(content, self.at(t))


def report_water(location: Location, water: Water) -> None:
    """Name the flow, components and totals of `water` after `location`. Settings keep their names."""
    definition = water.kinetics.definition
    if "Q" not in location.quantities:
        location.report("Q", water.Q, "m3/d", "flow")
    for i in water.kinetics.components:
        if i not in location.quantities:
            component = definition.components[i]
            location.report(i, water.C, component.unit, component.description, index=(i,))
        location.quantities[i].weight = water.Q
    location.totals = Expression(
        location.flowsheet.time,
        list(definition.totals),
        rule=lambda _, t, name: water.kinetics.total(name, water.at(t), water.raw),
    )
    for total in definition.totals.values():
        location.report(total.name, location.totals, total.unit, total.description, index=(total.name,), weight=water.Q)
    location.headline = ["Q", *definition.headline]
