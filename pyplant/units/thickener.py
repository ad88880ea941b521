"""An ideal thickener, dewatering machine or primary clarifier."""

from typing import Any

from pyomo.core import Constraint, Expression, Var

from pyplant.core import Setting
from pyplant.core.reactions import Reactions
from pyplant.core.smooth import TINY, Expr, smooth_max
from pyplant.errors import InputError
from pyplant.units.separator import Separator

_FACTOR_WIDTH = 1e-3
_SLUDGE_FLOW = Setting("m3/d", "flow of the underflow", above=0, varies=True)


class Thickener(Separator):
    """Without volume, it brings the share `capture` of the solids to the concentration `TSS`.

    With `sludge_flow` in place of `TSS`, they leave in that flow.
    """

    TSS = Setting("g SS/m3", "solids in the underflow", above=0)
    capture = Setting(
        "-", "share of the solids kept", default=0.98, above=0, at_most=1, source="BSM2 (Gernaey et al. 2014)"
    )

    def settings(self) -> dict[str, Setting]:
        settings = super().settings()
        if self._given.get("sludge_flow") is None:
            return settings
        if "TSS" in self._given:
            raise InputError(f"{self.local_name} takes either TSS or sludge_flow, not both.")
        return {"sludge_flow": _SLUDGE_FLOW, "capture": settings["capture"]}

    def build(self, time: Any, kinetics: Reactions) -> None:
        feed = self.add_inlet()

        def share(b: Thickener, t: float) -> Expr:
            if "sludge_flow" in b.quantities:
                return b.sludge_flow[t] / (feed.Q[t] + TINY)
            # A feed that is thick enough already passes as it is.
            return b.capture / smooth_max(b.TSS / (abs(b.TSS_of(feed.C, t)) + TINY), 1, _FACTOR_WIDTH)

        self.share = Expression(time, rule=share)
        self.removed = Expression(time, rule=lambda b, t: 1 - (1 - b.capture) / (1 - b.share[t]))
        self.split(feed.C, feed.temperature, lambda t: self.share[t], lambda t, i: self.removed[t])
        if "sludge_flow" in self.quantities:
            self.water = Var(time, initialize=1, bounds=(0, None))
            self.water_balance = Constraint(time, rule=lambda b, t: b.water[t] == feed.Q[t] - b.sludge_flow[t])
            self.report("water_flow", self.water, "m3/d", "flow of the overflow")

    def review(self, lowest: dict[str, float], highest: dict[str, float]) -> list[str]:
        name = self.local_name
        if "TSS" in self.quantities and highest[f"{name}.feed_TSS"] > lowest[f"{name}.TSS"]:
            return [f"{name} does nothing: its feed has {highest[f'{name}.feed_TSS']:.0f} g SS/m3, above {name}.TSS."]
        return []
