"""BSM2's tank for reject water."""

from typing import Any

from pyomo.core import Constraint, Expression, Var
from pyomo.dae import DerivativeVar

from pyplant.core import Setting, Unit
from pyplant.core.reactions import Reactions
from pyplant.core.smooth import TINY, Expr, switch

_EMPTY, _FULL = 0.1, 0.9
_LEVEL_WIDTH = 0.002
_FLOW_WIDTH = 1e-3  # share of the flows that are compared
# Without a trickle over the rim, a full tank would never renew its contents and would have no one steady state.
_RIM = _FULL + 6 * _LEVEL_WIDTH


class Storage(Unit):
    """A stirred tank without reactions, emptied by a pump that stops at 10 % of the volume.

    At 90 %, a feed that the pump cannot keep up with goes round the tank to the same outlet.
    """

    volume = Setting("m3", "volume when brimful", above=0)
    pump = Setting("m3/d", "flow asked of the pump", default=0, at_least=0, varies=True, source="not given")

    def build(self, time: Any, kinetics: Reactions) -> None:
        feed = self.add_inlet()
        self.level = Var(time, initialize=0.5, bounds=(1e-6, None))
        self.C = kinetics.concentrations(time, kinetics.components)
        self.dCdt, self.dLdt = DerivativeVar(self.C, wrt=time), DerivativeVar(self.level, wrt=time)

        def in_use(b: Storage, t: float) -> Expr:
            swamped = switch(feed.Q[t] - b.pump[t], _FLOW_WIDTH * (feed.Q[t] + b.pump[t]) + TINY)
            return 1 - switch(b.level[t] - _FULL, _LEVEL_WIDTH) * swamped

        def leaving(b: Storage, t: float) -> Expr:
            pumped = b.pump[t] * switch(b.level[t] - _EMPTY, _LEVEL_WIDTH) * b.in_use[t]
            return pumped + feed.Q[t] * switch(b.level[t] - _RIM, _LEVEL_WIDTH)

        def dilution(t: float) -> Expr:
            return self.entering[t] / (self.volume * self.level[t])

        self.in_use = Expression(time, rule=in_use)
        self.entering = Expression(time, rule=lambda b, t: feed.Q[t] * b.in_use[t])
        self.leaving = Expression(time, rule=leaving)
        self.filling = Constraint(time, rule=lambda b, t: b.dLdt[t] == (b.entering[t] - b.leaving[t]) / b.volume)
        self.balance = Constraint(
            time, kinetics.components, rule=lambda b, t, i: b.dCdt[t, i] == dilution(t) * (feed.C[t, i] - b.C[t, i])
        )
        T = self.mixed_temperature(feed, dilution)

        def mixed(t: float, stored: Expr, fed: Expr) -> Expr:
            return fed + self.leaving[t] / (self.outlet_Q[t] + TINY) * (stored - fed)

        self.outlet_Q = Expression(time, rule=lambda b, t: feed.Q[t] - b.entering[t] + b.leaving[t])
        self.outlet_C = Expression(time, kinetics.components, rule=lambda b, t, i: mixed(t, b.C[t, i], feed.C[t, i]))
        self.outlet_T = Expression(time, rule=lambda _, t: mixed(t, T[t], feed.temperature[t]))
        self.report_water(self.add_outlet(Q=self.outlet_Q, C=self.outlet_C, T=self.outlet_T, raw=feed.raw))
        self.solids_change = Expression(time, rule=lambda b, t: (feed.load("TSS", t) - b.outlet.load("TSS", t)) / 1000)
        self.report("level", self.level, "-", "share of the volume that is filled")
        self.highlights.append("level")

    def demands(self, t: float) -> dict[str, Expr]:
        return {"basin": self.volume}

    def inventory(self, element: str, t: float) -> Expr:
        held = {i: self.C[t, i] for i in self.kinetics.components}
        return self.volume * self.level[t] * self.kinetics.amount(element, held)
