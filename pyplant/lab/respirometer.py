"""A respirometer's bottle with oxygen in excess: growth, hydrolysis of two pools, and endogenous decay."""

from typing import Any

from pyomo.core import Constraint, Expression, Var, exp
from pyomo.dae import DerivativeVar

from pyplant.core import Setting, Unit
from pyplant.core.smooth import Expr, monod

PAPER = "the respirometry paper"
COD, OUR = "g COD/m3", "g O2/m3/d"

STARTS = {"S_S_now": "S_S", "S_H_now": "S_H", "X_S_now": "X_S", "X_H_now": "X_H"}
"""The setting at which each state starts; the others start at zero."""


class Respirometer(Unit):
    """With a `startup`, growth sets in gradually after a pulse."""

    mu_max = Setting("1/d", "maximum growth rate", default=2.3, above=0, source=PAPER)
    K_S = Setting(COD, "half-saturation of substrate", default=5, above=0)
    b_H = Setting("1/d", "rate of endogenous decay", default=0.4, at_least=0, source=PAPER)
    Y_H = Setting("g COD/g COD", "yield", default=0.65, at_least=0.01, at_most=0.99, source=PAPER)
    f_e = Setting("-", "inert share of decayed biomass", default=0.2, at_least=0, at_most=1, source=PAPER)
    k_H = Setting("1/d", "rate of rapid hydrolysis", default=3, above=0)
    k_X = Setting("1/d", "rate of slow hydrolysis", default=1, above=0)
    tau = Setting("d", "time constant of the start-up", default=2e-4, above=0)
    X_H = Setting(COD, "heterotrophs at the start", default=18, above=0)
    S_S = Setting(COD, "readily biodegradable COD at the start", default=239, at_least=0)
    S_H = Setting(COD, "rapidly hydrolysed COD at the start", default=0, at_least=0)
    X_S = Setting(COD, "slowly biodegradable COD at the start", default=0, at_least=0)
    S_I = Setting(COD, "soluble inert COD", default=0, at_least=0)

    def __init__(self, *, startup: bool = False, **settings: Any) -> None:
        super().__init__(**settings)
        self._startup = startup

    def build(self, time: Any, kinetics: Any) -> None:
        for state in *STARTS, "X_P", "OU", "age":
            self.add_component(state, Var(time, initialize=1))
        self.set_magnitude(self.age, 1e-3)

        def growth(b: Respirometer, t: float) -> Expr:
            awake = 1 - exp(-b.age[t] / b.tau) if self._startup else 1
            return awake * b.mu_max * monod(b.S_S_now[t], b.K_S) * b.X_H_now[t]

        self.g = Expression(time, rule=growth)
        self.OURex = Expression(time, rule=lambda b, t: b.g[t] * (1 - b.Y_H) / b.Y_H)
        self.OUR = Expression(time, rule=lambda b, t: b.OURex[t] + (1 - b.f_e) * b.b_H * b.X_H_now[t])
        self.sCOD = Expression(time, rule=lambda b, t: b.S_S_now[t] + b.S_H_now[t] + b.S_I)
        changes = {
            "S_S_now": lambda b, t: b.k_H * b.S_H_now[t] + b.k_X * b.X_S_now[t] - b.g[t] / b.Y_H,
            "S_H_now": lambda b, t: -b.k_H * b.S_H_now[t],
            "X_S_now": lambda b, t: -b.k_X * b.X_S_now[t],
            "X_H_now": lambda b, t: b.g[t] - b.b_H * b.X_H_now[t],
            "X_P": lambda b, t: b.f_e * b.b_H * b.X_H_now[t],
            "OU": lambda b, t: b.OUR[t],
            "age": lambda b, t: 1,
        }
        for state, change in changes.items():
            self.add_component(f"d{state}", rate := DerivativeVar(self.component(state), wrt=time))
            balance = {t: rate[t] == change(self, t) for t in time}
            self.add_component(f"{state}_balance", Constraint(time, rule=balance))
        for name in *STARTS, "X_P", "sCOD":
            self.report(name, self.component(name), COD, name)
        self.report("OUR", self.OUR, OUR, "oxygen uptake rate")
        self.report("OURex", self.OURex, OUR, "the same, without endogenous respiration")
        self.report("OU", self.OU, "g O2/m3", "oxygen taken up")
