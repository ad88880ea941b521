"""A storm overflow."""

from typing import Any

from pyomo.core import Expression

from pyplant.core import Setting, Unit
from pyplant.core.reactions import Reactions
from pyplant.core.smooth import smaller_flux

_WIDTH = 2e-5  # share of the capacity


class Bypass(Unit):
    """Passes up to `capacity` to its `outlet`, and the rest to its port `excess`."""

    capacity = Setting("m3/d", "largest flow that goes on", at_least=0, varies=True)

    def build(self, time: Any, kinetics: Reactions) -> None:
        feed = self.add_inlet()
        self.passed = Expression(
            time, rule=lambda b, t: smaller_flux(feed.Q[t], b.capacity[t], _WIDTH * (b.capacity[t] + 1))
        )
        self.spilled = Expression(time, rule=lambda b, t: feed.Q[t] - b.passed[t])
        self.add_outlet(Q=self.passed, C=feed.C, raw=feed.raw)
        self.add_outlet("excess", Q=self.spilled, C=feed.C, raw=feed.raw)
        self.report("Q", feed.Q, "m3/d", "feed flow")
