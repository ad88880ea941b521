"""Adds a solution, such as a carbon source, to a stream."""

from typing import Any

from pyomo.core import Expression

from pyplant.core import Setting, Unit
from pyplant.core.reactions import Reactions
from pyplant.core.smooth import TINY, Expr


class LiquidDose(Unit):
    """A flow `Q` of the components that are given, as in `LiquidDose(Q=2, S_S=400_000)`.

    It adds to the stream's flow and leaves its temperature alone.
    """

    Q = Setting("m3/d", "flow of the solution", at_least=0, varies=True)

    def settings(self) -> dict[str, Setting]:
        components = self.kinetics.definition.components
        return super().settings() | {
            i: Setting(components[i].unit, f"{components[i].description} in the solution", at_least=0)
            for i in self._given
            if i in self.kinetics.components
        }

    def _solution(self) -> dict[str, Expr]:
        return {i: self.component(i) for i in self.kinetics.components if i in self._given}

    def build(self, time: Any, kinetics: Reactions) -> None:
        feed, solution = self.add_inlet(), self._solution()
        self.outlet_Q = Expression(time, rule=lambda b, t: feed.Q[t] + b.Q[t])
        self.share = Expression(time, rule=lambda b, t: b.Q[t] / (b.outlet_Q[t] + TINY))
        self.outlet_C = Expression(
            time,
            kinetics.components,
            rule=lambda b, t, i: feed.C[t, i] + b.share[t] * (solution.get(i, 0) - feed.C[t, i]),
        )
        self.add_outlet(Q=self.outlet_Q, C=self.outlet_C, raw=feed.raw)
        self.COD = Expression(time, rule=lambda b, t: b.gain("COD", t) / 1000)
        self.report("COD_dosed", self.COD, "kg COD/d", "COD added")

    def gain(self, element: str, t: float) -> Expr:
        return self.Q[t] * self.kinetics.amount(element, self._solution())
