"""A named connection between two units, or from a unit out of the plant."""

from dataclasses import dataclass

from pyomo.core import Constraint

from pyplant.core.location import Location
from pyplant.core.setting import Setting
from pyplant.core.smooth import Expr
from pyplant.core.water import Water, report_water
from pyplant.errors import InputError

_FLOW = Setting("m3/d", "flow", at_least=0, varies=True)
_PUMPING = Setting("kWh/m3", "energy to pump one cubic metre", at_least=0)


@dataclass(frozen=True)
class Connection:
    """From a port to the unit called `destination`, or out of the plant. `stream` is its name, if it has one."""

    water: Water
    destination: str | None
    stream: str | None


class Stream(Location):
    """Made by `Plant.stream`."""

    def __init__(
        self, source: Water, leaves: bool, Q: float | None, share: float | None, pumping: float | None
    ) -> None:
        super().__init__()
        self._source = [source]  # in a list, since Pyomo would adopt a bare port
        self._given = Q, share, pumping
        self.leaves = leaves

    @property
    def water(self) -> Water:
        """The port that the stream leaves."""
        return self._source[0]

    def attach(self) -> None:
        Q, share, pumping = self._given
        if share is not None:
            inlets = (source := self.water.parent_block()).inlets
            if Q is not None or len(inlets) != 1:
                raise InputError(f"{self.local_name} can have a share only without a Q, and of a unit with one inlet.")
            description = f"share of the flow into {source.local_name}"
            part = self.add_setting("share", Setting("%", description, at_least=0, at_most=100, varies=True), share)
            self.set_flow = Constraint(
                self.flowsheet.time, rule=lambda _, t: self.water.Q[t] == part[t] / 100 * inlets[0].Q[t]
            )
        if Q is not None:
            flow = self.add_setting("Q", _FLOW, Q)
            self.set_flow = Constraint(self.flowsheet.time, rule=lambda _, t: self.water.Q[t] == flow[t])
        if pumping is not None:
            self.add_setting("pumping", _PUMPING, pumping)
        report_water(self, self.water)

    def gain(self, element: str, t: float) -> Expr:
        return -self.water.load(element, t) if self.leaves else 0
