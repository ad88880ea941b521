"""The empirical rotating belt filter of Behera et al. (2018)."""

from collections.abc import Mapping
from typing import Any

from pyomo.core import log

from pyplant.core import Setting
from pyplant.core.reactions import Reactions
from pyplant.core.smooth import Expr, smooth_min
from pyplant.errors import InputError, unknown
from pyplant.units.filter import BEHERA, Filter

_FITTED_RANGE = 200, 800  # g SS/m3
_ZERO_REMOVAL_WIDTH = 1e-3

_CORRELATION = {
    "K_1": Setting("-", "factor of the removal's correlation", default=1.14, above=0, source=BEHERA),
    "K_2": Setting("m3/kg", "exponent of the removal's correlation", default=2.87, at_least=0, source=BEHERA),
}
_GIVEN = Setting("%", "removal of solids", at_least=0, at_most=99.9, varies=True)


class EmpiricalFilter(Filter):
    """With `removals`, a share for each particulate that is removed, it works as in the paper.

    Without, it obeys a removal of total solids: `TSS_removal` in per cent, or else the paper's correlation.
    """

    def __init__(self, removals: Mapping[str, float] | None = None, **settings: Any) -> None:
        if removals is not None and "TSS_removal" in settings:
            raise InputError("An EmpiricalFilter takes either removals or a TSS_removal, not both.")
        settings |= {f"eta_{i}": share for i, share in (removals or {}).items()}
        super().__init__(**settings)
        self._removals = removals

    def settings(self) -> dict[str, Setting]:
        if self._removals is None:
            total = {"TSS_removal": _GIVEN} if "TSS_removal" in self._given else _CORRELATION
            return super().settings() | total | self.reference_removals()
        for i in self._removals:
            if i not in self.particulates():
                raise unknown("particulate", i, self.particulates())
        return super().settings() | {
            f"eta_{i}": Setting("-", f"removal of {i}", default=0, at_least=0, at_most=1) for i in self.particulates()
        }

    def build(self, time: Any, kinetics: Reactions) -> None:
        feed = self.add_inlet()
        if self._removals is None:
            self.spread(time, self._log_passing, lambda t: 1)
        else:
            self.split(feed.C, feed.temperature, lambda t: self.f_u, lambda t, i: self.component(f"eta_{i}"))
        self.highlights.append("removal")

    def _log_passing(self, t: float) -> Expr:
        if "TSS_removal" in self.quantities:
            return log(1 - self.TSS_removal[t] / 100)
        # Below 46 g/m3 the correlation would make solids.
        return smooth_min(log(self.K_1) - self.K_2 * self.TSS_of(self.inlet.C, t) / 1000, 0, _ZERO_REMOVAL_WIDTH)

    def demands(self, t: float) -> dict[str, Expr]:
        return {"filter": self.inlet.Q[t]}

    def review(self, lowest: dict[str, float], highest: dict[str, float]) -> list[str]:
        if "TSS_removal" in self.quantities:
            return []
        return self.outside(lowest, highest, *_FITTED_RANGE, "the paper's correlation")
