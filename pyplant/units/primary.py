"""The primary clarifier of Otterpohl and Freund (1992)."""

from typing import Any

from pyomo.core import Constraint, Expression, Var, log, value
from pyomo.dae import DerivativeVar

from pyplant.core import Setting
from pyplant.core.reactions import Reactions
from pyplant.core.smooth import Expr, smooth_clip
from pyplant.units.separator import Separator

_BSM2 = "BSM2 (Gernaey et al. 2014)"
_REMOVAL_WIDTH = 1e-4
_USUAL_RETENTION = 0.1  # d


class PrimaryClarifier(Separator):
    """A stirred volume without reactions, whose outflow loses solids as its retention time allows."""

    volume = Setting("m3", "liquid volume", above=0)
    f_PS = Setting("-", "share of the flow that leaves as sludge", default=0.007, above=0, at_most=1, source=_BSM2)
    f_corr = Setting("-", "correction of the removal", default=0.65, at_least=0, source=_BSM2)
    f_X = Setting("-", "particulate share of the COD", default=0.85, above=0, at_most=1, source=_BSM2)
    t_m = Setting("d", "time over which the flow is smoothed", default=0.125, above=0, source=_BSM2)

    def build(self, time: Any, kinetics: Reactions) -> None:
        feed = self.add_inlet()
        self.C = kinetics.concentrations(time, kinetics.components)
        self.Q_m = Var(time, initialize=value(self.volume) / _USUAL_RETENTION, bounds=(0, None))
        self.dCdt, self.dQdt = DerivativeVar(self.C, wrt=time), DerivativeVar(self.Q_m, wrt=time)
        self.balance = Constraint(
            time,
            kinetics.components,
            rule=lambda b, t, i: b.dCdt[t, i] == feed.Q[t] / b.volume * (feed.C[t, i] - b.C[t, i]),
        )
        self.smoothing = Constraint(time, rule=lambda b, t: b.dQdt[t] == (feed.Q[t] - b.Q_m[t]) / b.t_m)
        self.eta = Expression(time, rule=PrimaryClarifier._removal)
        T = self.mixed_temperature(feed, lambda t: feed.Q[t] / self.volume)
        self.split(self.C, T, lambda t: self.f_PS, lambda t, i: self.eta[t])
        self.solids_change = Expression(time, rule=lambda b, t: b._held("TSS", b.dCdt, t) / 1000)

    def _removal(self, t: float) -> Expr:
        minutes = 1440 * self.volume / (abs(self.Q_m[t]) + 0.001)
        COD_percent = self.f_corr * (2.88 * self.f_X - 0.118) * (1.45 + 6.15 * log(minutes))
        return smooth_clip(COD_percent / (100 * self.f_X), 0, 1, _REMOVAL_WIDTH)

    def _held(self, content: str, C: Any, t: float) -> Expr:
        return self.volume * self.kinetics.amount(content, {i: C[t, i] for i in self.kinetics.components})

    def demands(self, t: float) -> dict[str, Expr]:
        return {"basin": self.volume}

    def inventory(self, element: str, t: float) -> Expr:
        return self._held(element, self.C, t)
