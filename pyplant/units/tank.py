"""The activated-sludge tank."""

from typing import Any

from pyomo.core import Constraint, Expression, exp, log
from pyomo.dae import DerivativeVar

from pyplant.core import Setting, Unit
from pyplant.core.reactions import Reactions
from pyplant.core.smooth import Expr

_STATED_AT = 15  # degrees C, for KLa and DO_sat


def _oxygen_solubility(T: Expr) -> Expr:
    """Up to a constant factor; the correlation of BSM2 (Gernaey et al. 2014)."""
    theta = (T + 273.15) / 100
    return exp(-66.7354 + 87.4755 / theta + 24.4526 * log(theta))


class Tank(Unit):
    """A stirred tank of constant volume, aerated where KLa is above zero."""

    volume = Setting("m3", "liquid volume", above=0)
    KLa = Setting("1/d", "oxygen transfer coefficient at 15 C", default=0, at_least=0, varies=True, source="not given")
    DO_sat = Setting("g O2/m3", "oxygen saturation at 15 C", default=8, above=0, source="BSM1 (Alex et al. 2008)")
    theta_KLa = Setting("-", "factor on KLa per degree", default=1.024, above=0, source="BSM2 (Gernaey et al. 2014)")

    def build(self, time: Any, kinetics: Reactions) -> None:
        self.C = kinetics.concentrations(time, kinetics.components)
        self.dCdt = DerivativeVar(self.C, wrt=time)
        feed, tank = self.add_inlet(), self.add_outlet(Q=self.inlet.Q, C=self.C)
        T, oxygen = self.flowsheet.temperature, kinetics.definition.oxygen
        rates = {(t, j): rate for t in time for j, rate in kinetics.rates(tank.at(t), T[t]).items()}
        self.rate = Expression(time, kinetics.processes, initialize=rates)

        def aeration(b: Tank, t: float) -> Expr:
            if oxygen is None:
                return 0
            saturation = b.DO_sat * _oxygen_solubility(T[t]) / _oxygen_solubility(_STATED_AT)
            return b.KLa[t] * b.theta_KLa ** (T[t] - _STATED_AT) * (saturation - b.C[t, oxygen.name])

        def balance(b: Tank, t: float, i: str) -> Expr:
            exchange = feed.Q[t] / b.volume * (feed.C[t, i] - b.C[t, i])
            transfer = b.aeration[t] if oxygen and i == oxygen.name else 0
            return b.dCdt[t, i] == exchange + kinetics.production(i, b.rate, t) + transfer

        def solids(C: Any) -> Any:
            return Expression(
                time,
                rule=lambda b, t: b.volume * kinetics.amount("TSS", {i: C[t, i] for i in kinetics.components}) / 1000,
            )

        self.aeration = Expression(time, rule=aeration)
        self.balance = Constraint(time, kinetics.components, rule=balance)
        self.solids, self.solids_change = solids(self.C), solids(self.dCdt)
        self.oxygen_transfer = Expression(time, rule=lambda b, t: b.volume * b.aeration[t] / 1000)

        self.report_water(tank)
        self.report("solids", self.solids, "kg SS", "solids held")
        self.report("oxygen_transfer", self.oxygen_transfer, "kg O2/d", "oxygen dissolved by aeration")
        kinetics.reactors.append(self.local_name)

    def gain(self, element: str, t: float) -> Expr:
        kinetics = self.kinetics
        from_air = {i: -kinetics.production(i, self.rate, t) for i in kinetics.definition.names("gas")}
        if oxygen := kinetics.definition.oxygen:
            from_air[oxygen.name] = self.aeration[t]
        return self.volume * kinetics.amount(element, from_air)

    def inventory(self, element: str, t: float) -> Expr:
        return self.volume * self.kinetics.amount(element, self.outlet.at(t))
