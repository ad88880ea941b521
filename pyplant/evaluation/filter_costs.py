"""What a belt filter costs to run, and what it is worth. Every price is assumed."""

from typing import Any

from pyomo.core import Expression

from pyplant.core import Setting, Unit
from pyplant.core.reactions import Reactions
from pyplant.core.smooth import Expr
from pyplant.errors import InputError

_SOLIDS = Setting("1/kg SS", "worth of captured solids", default=0.3, at_least=0)


class FilterCosts(Unit):
    """The polymer and belt costs of `rbf`, a `BeltFilter`.

    Beside `indices` it gives them a `cost`, their OCI with these costs. Alone, it puts a price on the solids
    and reports the `net_value`.
    """

    price_polymer = Setting("1/kg", "price of polymer", default=4, at_least=0)
    price_speed = Setting("s/(m d)", "cost of each belt, for its speed", default=100, at_least=0)

    def __init__(self, rbf: Unit, indices: Unit | None = None, **settings: Any) -> None:
        super().__init__(**settings)
        if "belt_speed" not in getattr(rbf, "quantities", ()):
            raise InputError("FilterCosts takes a BeltFilter that is already part of the plant.")
        self._others = rbf, indices

    def settings(self) -> dict[str, Setting]:
        return super().settings() | ({"price_solids": _SOLIDS} if self._others[1] is None else {})

    def build(self, time: Any, kinetics: Reactions) -> None:
        rbf, indices = self._others

        def running(b: FilterCosts, t: float) -> Expr:
            return b.price_polymer * rbf.demands(t)["polymer"] + b.belts[t]

        self.belts = Expression(time, rule=lambda b, t: b.price_speed * rbf.machines[t] * rbf.belt_speed[t])
        self.running = Expression(time, rule=running)
        rbf.report("cost", self.running, "1/d", "cost of polymer and belts", kind="index")
        rbf.highlights.append("cost")
        if indices is None:
            self.net = Expression(time, rule=lambda b, t: b.price_solids * rbf.captured[t] - b.running[t])
            self.report("net_value", self.net, "1/d", "worth of the solids, less the costs", kind="index")
        else:
            self.total = Expression(time, rule=lambda b, t: indices.OCI[t] + b.running[t])
            parts = ("OCI", f"{rbf.local_name}.cost")
            indices.report("cost", self.total, "-", "OCI, with the filters' costs", kind="index", parts=parts)

    def demands(self, t: float) -> dict[str, Expr]:
        return {"electricity": self.belts[t]}  # a point of the cost index is a kWh a day
