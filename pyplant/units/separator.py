"""What every unit does that parts water from solids at once."""

from collections.abc import Callable
from typing import Any

from pyomo.core import Expression

from pyplant.core import Unit
from pyplant.core.smooth import Expr


class Separator(Unit):
    """A unit with the ports `overflow` and `underflow`. Solubles pass to both unchanged."""

    def split(self, C: Any, T: Any, share: Callable[[float], Expr], removal: Callable[[float, str], Expr]) -> None:
        """Send `share(t)` of the inlet's flow, at `C` and `T`, to the underflow.

        The overflow's concentration of particulate i is lower by `removal(t, i)`; the underflow takes the rest.
        """
        time, kinetics, feed = self.flowsheet.time, self.kinetics, self.inlet

        def outlet(name: str, flow: Callable[[float], Expr], factor: Callable[[float, str], Expr]) -> None:
            Q = Expression(time, rule=lambda _, t: flow(t) * feed.Q[t])
            contents = Expression(
                time,
                kinetics.components,
                rule=lambda _, t, i: C[t, i] if i in kinetics.solubles else C[t, i] * factor(t, i),
            )
            self.add_component(f"{name}_Q", Q)
            self.add_component(f"{name}_C", contents)
            self.add_outlet(name, Q=Q, C=contents, T=T, raw=feed.raw)

        outlet("overflow", lambda t: 1 - share(t), lambda t, i: 1 - removal(t, i))
        outlet("underflow", share, lambda t, i: 1 - removal(t, i) + removal(t, i) / share(t))
        self.report("Q", feed.Q, "m3/d", "feed flow")
