"""A secondary clarifier without volume."""

from typing import Any

from pyomo.core import Constraint, Expression, Var

from pyplant.core import Setting
from pyplant.core.reactions import Reactions
from pyplant.core.smooth import TINY, Expr, smaller_flux
from pyplant.units.separator import Separator

_WIDTH = 0.01  # g SS/m3
_LEAST_FLOW = 1e-5  # m3/d; solids need water to carry them


class IdealClarifier(Separator):
    """Its `overflow` has the solids `TSS`, its `waste` is `thickening` times the feed, and `underflow` takes the rest.

    The streams from `underflow` and `waste` each need a Q.
    """

    TSS = Setting("g SS/m3", "solids in the overflow", at_least=0, varies=True)
    thickening = Setting("-", "solids in the waste over those in the feed", default=3, at_least=0, varies=True)

    def build(self, time: Any, kinetics: Reactions) -> None:
        feed = self.add_inlet()
        self.overflow_Q, self.returned = (Var(time, initialize=1, bounds=(0, None)) for _ in range(2))
        self.underflow_Q, self.waste_Q = (Var(time, initialize=1, bounds=(_LEAST_FLOW, None)) for _ in range(2))

        def passing(b: IdealClarifier, t: float) -> Expr:
            solids = abs(b.TSS_of(feed.C, t)) + TINY
            return smaller_flux(b.TSS[t], solids, _WIDTH) / solids

        def remainder(b: IdealClarifier, t: float) -> Expr:
            left = feed.Q[t] - b.overflow_Q[t] * b.passing[t] - b.waste_Q[t] * b.thickening[t]
            return b.returned[t] == left / (b.underflow_Q[t] + TINY)

        self.passing = Expression(time, rule=passing)
        self.solids_balance = Constraint(time, rule=remainder)
        self.water_balance = Constraint(
            time, rule=lambda b, t: b.overflow_Q[t] == feed.Q[t] - b.underflow_Q[t] - b.waste_Q[t]
        )
        self.draw("overflow", self.overflow_Q, feed.C, feed.temperature, lambda t, i: self.passing[t])
        self.draw("underflow", self.underflow_Q, feed.C, feed.temperature, lambda t, i: self.returned[t])
        self.draw("waste", self.waste_Q, feed.C, feed.temperature, lambda t, i: self.thickening[t])
        self.report_removal(feed.C)
        self.report("return_thickening", self.returned, "-", "solids in the underflow over those in the feed")
