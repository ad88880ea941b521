"""The port through which water passes, and what is reported of it."""

from typing import Any

from pyomo.core import Expression
from pyomo.network.port import ScalarPort

from pyplant.core.location import Location
from pyplant.core.reactions import Reactions
from pyplant.core.smooth import Expr


class Water(ScalarPort):
    """A port with a flow `Q[t]`, concentrations `C[t, i]`, and the share `raw[t]` of its BOD that is untreated.

    In a plant with a heat balance it also carries `T[t]`.
    """

    def __init__(self, kinetics: Reactions, **members: Any) -> None:
        super().__init__(initialize=members)
        self.kinetics = kinetics
        self.connected = False

    @property
    def temperature(self) -> Any:
        """In degrees C, by time: the port's own, or else the whole plant's."""
        return self.vars["T"] if "T" in self.vars else self.model().temperature

    def at(self, t: float) -> dict[str, Expr]:
        """The concentrations at time t, by component."""
        C = self.C
        return {i: C[t, i] for i in self.kinetics.components}

    def load(self, content: str, t: float) -> Expr:
        """The flow of COD, N, TSS or another content, in g/d."""
        return self.Q[t] * self.kinetics.amount(content, self.at(t))


def report_water(location: Location, water: Water) -> None:
    """Name the flow, components and totals of `water` after `location`. Settings keep their names."""
    definition, time = water.kinetics.definition, location.flowsheet.time
    if "Q" not in location.quantities:
        location.report("Q", water.Q, "m3/d", "flow")
    for i in water.kinetics.components:
        if i not in location.quantities:
            component = definition.components[i]
            location.report(i, water.C, component.unit, component.description, index=(i,))
        location.quantities[i].weight = water.Q
    totals = {(t, name): e for t in time for name, e in water.kinetics.totals(water.at(t), water.raw[t]).items()}
    location.totals = Expression(time, list(definition.totals), initialize=totals)
    for total in definition.totals.values():
        location.report(total.name, location.totals, total.unit, total.description, index=(total.name,), weight=water.Q)
    if "T" in water.vars:
        if "T" not in location.quantities:
            location.report("T", water.T, "degC", "temperature")
        location.quantities["T"].weight = water.Q
    location.headline, location.carries = ["Q", *definition.headline], definition.name
