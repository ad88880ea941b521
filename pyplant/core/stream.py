"""A named connection between two units, or from a unit out of the plant."""

from pyomo.core import Constraint

from pyplant.core.location import Location
from pyplant.core.setting import Setting
from pyplant.core.smooth import Expr
from pyplant.core.water import Water, report_water

_FLOW = Setting("m3/d", "flow", at_least=0, varies=True)
_PUMPING = Setting("kWh/m3", "energy to pump one cubic metre", at_least=0)


class Stream(Location):
    """Made by `Plant.stream`."""

    def __init__(self, source: Water, leaves: bool, Q: float | None, pumping: float | None) -> None:
        super().__init__()
        self._source = [source]  # in a list, since Pyomo would adopt a bare port
        self._given = Q, pumping
        self.leaves = leaves

    @property
    def water(self) -> Water:
        """The port that the stream leaves."""
        return self._source[0]

    def attach(self) -> None:
        Q, pumping = self._given
        if Q is not None:
            flow = self.add_setting("Q", _FLOW, Q)
            self.set_flow = Constraint(self.flowsheet.time, rule=lambda _, t: self.water.Q[t] == flow[t])
        if pumping is not None:
            self.add_setting("pumping", _PUMPING, pumping)
        report_water(self, self.water)

    def gain(self, element: str, t: float) -> Expr:
        return -self.water.load(element, t) if self.leaves else 0
