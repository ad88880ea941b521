"""Joins streams."""

from typing import Any

from pyomo.core import Expression

from pyplant.core import Unit
from pyplant.core.reactions import Reactions
from pyplant.core.smooth import TINY
from pyplant.core.water import Water


class Mixer(Unit):
    """A junction without volume, with as many inlets as streams are led to it."""

    def build(self, time: Any, kinetics: Reactions) -> None:
        self.Q = Expression(time, initialize=0)
        self.C = Expression(time, kinetics.components, initialize=0)
        self.T, self.raw = Expression(time, initialize=0), Expression(time, initialize=0)
        self.report_water(self.add_outlet(Q=self.Q, C=self.C, T=self.T, raw=self.raw))

    def next_inlet(self) -> Water:
        inlet = self.add_inlet(f"inlet{len(self.inlets) + 1}")
        for t in self.flowsheet.time:
            self.Q[t] = sum(feed.Q[t] for feed in self.inlets)
            # With no flow at all, the feeds count equally.
            total = self.Q[t] + TINY * len(self.inlets)
            shares = [((feed.Q[t] + TINY) / total, feed) for feed in self.inlets]
            parts = [(share, feed.C) for share, feed in shares]
            for i in self.kinetics.components:
                self.C[t, i] = sum(share * C[t, i] for share, C in parts)
            self.T[t] = sum(share * feed.temperature[t] for share, feed in shares)
            BOD = [(share * self.kinetics.amount("BOD", feed.at(t)), feed.raw[t]) for share, feed in shares]
            self.raw[t] = sum(part * raw for part, raw in BOD) / (sum(part for part, _ in BOD) + TINY)
        return inlet

    def loose_ends(self) -> list[str]:
        return super().loose_ends() + ([] if self.inlets else [f"{self.local_name}.inlet"])
