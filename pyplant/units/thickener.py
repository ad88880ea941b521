"""An ideal thickener or dewatering machine."""

from typing import Any

from pyomo.core import Expression

from pyplant.core import Setting
from pyplant.core.reactions import Reactions
from pyplant.core.smooth import TINY, smooth_max
from pyplant.units.separator import Separator

_FACTOR_WIDTH = 1e-3


class Thickener(Separator):
    """Without volume, it brings the share `capture` of the solids to the concentration `TSS`."""

    TSS = Setting("g SS/m3", "solids in the underflow", above=0)
    capture = Setting(
        "-", "share of the solids kept", default=0.98, above=0, at_most=0.9999, source="BSM2 (Gernaey et al. 2014)"
    )

    def build(self, time: Any, kinetics: Reactions) -> None:
        feed = self.add_inlet()
        # A feed that is thick enough already passes as it is.
        self.share = Expression(
            time, rule=lambda b, t: b.capture / smooth_max(b.TSS / (abs(b.TSS_of(feed.C, t)) + TINY), 1, _FACTOR_WIDTH)
        )
        self.removed = Expression(time, rule=lambda b, t: 1 - (1 - b.capture) / (1 - b.share[t]))
        self.split(feed.C, feed.temperature, lambda t: self.share[t], lambda t, i: self.removed[t])

    def review(self, lowest: dict[str, float], highest: dict[str, float]) -> list[str]:
        name = self.local_name
        if highest[f"{name}.feed_TSS"] > lowest[f"{name}.TSS"]:
            return [f"{name} does nothing: its feed has {highest[f'{name}.feed_TSS']:.0f} g SS/m3, above {name}.TSS."]
        return []
