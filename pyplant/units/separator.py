"""What every unit does that parts water from solids at once."""

from collections.abc import Callable
from typing import Any

from pyomo.core import Expression

from pyplant.core import Unit
from pyplant.core.smooth import TINY, Expr


class Separator(Unit):
    """A unit whose `ports` are for the water and for the sludge. Solubles pass to both unchanged."""

    ports = "overflow", "underflow"

    def split(self, C: Any, T: Any, share: Callable[[float], Expr], removal: Callable[[float, str], Expr]) -> None:
        """Send `share(t)` of the inlet's flow, at `C` and `T`, to the sludge.

        The water's concentration of particulate i is lower by `removal(t, i)`; the sludge takes the rest.
        """
        time, feed = self.flowsheet.time, self.inlet

        def outlet(name: str, flow: Callable[[float], Expr], factor: Callable[[float, str], Expr]) -> None:
            self.add_component(f"{name}_Q", Q := Expression(time, rule=lambda _, t: flow(t) * feed.Q[t]))
            self.draw(name, Q, C, T, factor)

        outlet(self.ports[0], lambda t: 1 - share(t), lambda t, i: 1 - removal(t, i))
        outlet(self.ports[1], share, lambda t, i: 1 - removal(t, i) + removal(t, i) / share(t))
        self.report_removal(C)

    def draw(self, name: str, Q: Any, C: Any, T: Any, factor: Callable[[float, str], Expr]) -> None:
        """Add an outlet that has `factor(t, i)` times as much of particulate i as `C` has."""
        kinetics = self.kinetics
        contents = Expression(
            self.flowsheet.time,
            kinetics.components,
            rule=lambda _, t, i: C[t, i] if i in kinetics.solubles else C[t, i] * factor(t, i),
        )
        self.add_component(f"{name}_C", contents)
        self.add_outlet(name, Q=Q, C=contents, T=T, raw=self.inlet.raw)

    def report_removal(self, C: Any) -> None:
        """From `C` to the first outlet."""
        time, feed = self.flowsheet.time, self.inlet
        self.fed_solids = Expression(time, rule=lambda _, t: feed.Q[t] * self.TSS_of(C, t))
        self.removed_percent = Expression(
            time, rule=lambda b, t: 100 * (b.TSS_of(C, t) - b.TSS_of(b.outlets[0].C, t)) / (b.TSS_of(C, t) + TINY)
        )
        self.feed_TSS = Expression(time, rule=lambda b, t: b.TSS_of(feed.C, t))
        self.report("Q", feed.Q, "m3/d", "feed flow")
        self.report("feed_TSS", self.feed_TSS, "g SS/m3", "solids in the feed", weight=feed.Q)
        self.report("removal", self.removed_percent, "%", "fall in the concentration of solids", weight=self.fed_solids)

    def TSS_of(self, C: Any, t: float) -> Expr:
        return self.kinetics.amount("TSS", {i: C[t, i] for i in self.kinetics.components})
