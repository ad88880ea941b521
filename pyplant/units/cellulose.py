"""Where cellulose is counted out of a wastewater, and where it turns degradable (Behera et al. 2018)."""

from typing import Any

from pyomo.core import Constraint, Expression, Var

from pyplant.core import Setting, Unit
from pyplant.core.reactions import Reactions
from pyplant.core.smooth import TINY, Expr
from pyplant.errors import InputError


def _share(value: float, description: str, source: str = "Behera et al. 2018") -> Setting:
    return Setting("-", description, default=value, at_least=0, at_most=1, source=source)


def _require_cellulose(unit: Unit) -> None:
    if "X_C" not in unit.kinetics.components:
        raise InputError(f"{unit.local_name} needs a model with cellulose, such as with_cellulose(asm1).")


class Cellulose(Unit):
    """Counts `share` of the feed's COD as cellulose, out of X_I and X_S in proportion.

    `f_AS` and `f_AD` are for the `Hydrolysis` units ahead of the tanks and of the digester.
    """

    share = _share(0.3, "cellulose in the COD")
    f_AS = _share(1, "cellulose that activated sludge degrades", "fitted to Table 5 of Behera et al. 2018")
    f_AD = _share(0.6, "cellulose that the digester degrades")
    keep_N = _share(1, "nitrogen of the recounted X_I that stays, as X_ND", "assumed")

    def build(self, time: Any, kinetics: Reactions) -> None:
        _require_cellulose(self)
        feed = self.add_inlet()

        def left(b: Cellulose, t: float) -> Expr:
            c = feed.at(t)
            return b.left[t] == 1 - b.share * kinetics.totals(c, 1)["COD"] / (c["X_I"] + c["X_S"] + TINY)

        def concentration(b: Cellulose, t: float, i: str) -> Expr:
            c, taken = feed.at(t), 1 - b.left[t]
            changes = {"X_I": -taken * c["X_I"], "X_S": -taken * c["X_S"], "X_C": taken * (c["X_I"] + c["X_S"])}
            return c[i] + (b.keep_N * b._unbound_N(t) if i == "X_ND" else changes.get(i, 0))

        self.left = Var(time, initialize=0.5, bounds=(0, None))
        self.recount = Constraint(time, rule=left)
        self.C = Expression(time, kinetics.components, rule=concentration)
        self.report_water(self.add_outlet(Q=feed.Q, C=self.C, raw=feed.raw))
        self.report("share_left_of_X_I_and_X_S", self.left, "-", "X_I and X_S that are not cellulose")

    def _unbound_N(self, t: float) -> Expr:
        return self.kinetics.amount("N", {"X_I": (1 - self.left[t]) * self.inlet.C[t, "X_I"]})

    def gain(self, element: str, t: float) -> Expr:
        return (self.keep_N - 1) * self.inlet.Q[t] * self._unbound_N(t) if element == "N" else 0


class Hydrolysis(Unit):
    """Turns cellulose into X_S at once. `share` names the setting that says how much, as "cellulose.f_AD"."""

    def __init__(self, share: str, **settings: Any) -> None:
        super().__init__(**settings)
        self._share = share

    def build(self, time: Any, kinetics: Reactions) -> None:
        _require_cellulose(self)
        feed, share, signs = self.add_inlet(), self.flowsheet.quantity(self._share), {"X_C": -1, "X_S": 1}
        self.C = Expression(
            time, kinetics.components, rule=lambda _, t, i: feed.C[t, i] + signs.get(i, 0) * share[t] * feed.C[t, "X_C"]
        )
        self.add_outlet(Q=feed.Q, C=self.C, raw=feed.raw)
