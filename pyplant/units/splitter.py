"""Divides a stream."""

from typing import Any

from pyomo.core import Constraint, Expression

from pyplant.core import Unit
from pyplant.core.reactions import Reactions
from pyplant.core.water import Water


class Splitter(Unit):
    """A junction with as many outlets as streams are drawn from it, all of the feed's composition."""

    def build(self, time: Any, kinetics: Reactions) -> None:
        feed = self.add_inlet()
        self.drawn = Expression(time, initialize=0)
        self.water_balance = Constraint(time, rule=lambda b, t: feed.Q[t] == b.drawn[t])
        self.report("Q", feed.Q, "m3/d", "feed flow")

    def next_outlet(self) -> Water:
        outlet = self.add_outlet(f"outlet{len(self.outlets) + 1}", C=self.inlet.C, raw=self.inlet.raw)
        for t in self.flowsheet.time:
            self.drawn[t] = sum(branch.Q[t] for branch in self.outlets)
        return outlet

    def loose_ends(self) -> list[str]:
        return super().loose_ends() + ([] if self.outlets else [f"{self.local_name}.outlet"])
