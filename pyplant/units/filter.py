"""What both belt filters share: how a removal of total solids falls on the components."""

from collections.abc import Callable
from typing import Any

from pyomo.core import Constraint, Expression, Var, log

from pyplant.core import Setting
from pyplant.core.smooth import TINY, Expr
from pyplant.units.separator import Separator

BEHERA = "Behera et al. 2018"

# With a thick mat. The paper gives three; that of X_I closes its solids balance, and the rest are assumed alike.
_REFERENCE = {"X_C": 0.9, "X_S": 0.4, "X_BH": 0.5, "X_I": 0.688, "X_P": 0.688}
_LIKE_BIOMASS, _LIKE_SUBSTRATE = 0.5, 0.4


class Filter(Separator):
    """A separator without volume, with the ports `filtrate` and `sludge`."""

    ports = "filtrate", "sludge"
    f_u = Setting("-", "share of the flow that leaves as sludge", default=0.007, above=0, at_most=1, source=BEHERA)

    def particulates(self) -> list[str]:
        return self.kinetics.definition.names("particulate")

    def reference_removals(self) -> dict[str, Setting]:
        """A lone particulate needs none."""
        settings = {}
        for i in self.particulates() if len(self.particulates()) > 1 else ():
            like = _LIKE_BIOMASS if i in self.kinetics.definition.organisms else _LIKE_SUBSTRATE
            settings[f"eta_{i}"] = Setting(
                "-",
                f"removal of {i} that the others are in step with",
                default=_REFERENCE.get(i, like),
                above=0,
                at_most=0.999,
                source=BEHERA if i in ("X_C", "X_S", "X_BH") else "assumed",
            )
        return settings

    def spread(self, time: Any, log_passing: Callable[[float], Expr], filtered: Callable[[float], Expr]) -> None:
        """Of the share `filtered(t)` of the feed, let exp(`log_passing(t)`) of the solids pass.

        Each particulate passes as 1 - eta to one common power, which keeps every removal between 0 and 1.
        """
        feed, particulates = self.inlet, self.particulates()
        passes = {i: 1 - self.component(f"eta_{i}") if len(particulates) > 1 else 0.5 for i in particulates}

        def solids_balance(b: Filter, t: float) -> Expr:
            solids = {i: abs(self.kinetics.amount("TSS", {i: feed.C[t, i]})) + TINY for i in particulates}
            passed = sum(solids[i] * b.passing[t, i] for i in particulates)
            return log(passed / sum(solids.values())) == log_passing(t)

        self.power = Var(time, initialize=1)
        self.passing = Expression(time, particulates, rule=lambda b, t, i: passes[i] ** b.power[t])
        self.solids_balance = Constraint(time, rule=solids_balance)
        self.split(feed.C, feed.temperature, lambda t: self.f_u, lambda t, i: filtered(t) * (1 - self.passing[t, i]))

    def outside(
        self, lowest: dict[str, float], highest: dict[str, float], low: float, high: float, of: str
    ) -> list[str]:
        """A warning if the feed's solids leave the range `of` something."""
        name = self.local_name
        seen = [
            TSS
            for TSS in (lowest[f"{name}.feed_TSS"], highest[f"{name}.feed_TSS"])
            if not low - 1e-6 <= TSS <= high + 1e-6
        ]
        fed = " and ".join(dict.fromkeys(f"{TSS:.0f}" for TSS in seen))
        return [f"{name} is fed {fed} g SS/m3, outside the range of {of} ({low} to {high})."] if seen else []
