"""A closed reactor that keeps its sludge, such as an ECSB or a UASB."""

from typing import Any

from pyomo.core import Constraint, Expression, Var

from pyplant.core import Setting
from pyplant.core.reactions import Reactions
from pyplant.core.smooth import Expr
from pyplant.core.water import Water
from pyplant.units.digester import Digester


class GranularReactor(Digester):
    """A digester whose `outlet` carries few of its solids. They leave by the port `sludge`, whose stream needs a Q."""

    escape = Setting("-", "solids in the outlet over those in the reactor", default=2e-4, at_least=0, at_most=1)

    def _drain(self, time: Any, kinetics: Reactions, feed: Water) -> Water:
        self.clear_Q = Var(time, initialize=1, bounds=(0, None))
        self.clear_C = Expression(
            time, kinetics.components, rule=lambda b, t, i: b.C[t, i] * (1 if i in kinetics.solubles else b.escape)
        )
        self.add_outlet(Q=self.clear_Q, C=self.clear_C, T=self.T)
        sludge = self.add_outlet("sludge", C=self.C, T=self.T)
        self.water_balance = Constraint(time, rule=lambda b, t: b.clear_Q[t] == feed.Q[t] - sludge.Q[t])
        self.contents = Water(kinetics, **dict(sludge.vars) | {"Q": feed.Q})
        return self.contents

    def _held_back(self, t: float, i: str) -> Expr:
        return 0 if i in self.kinetics.solubles else self.clear_Q[t] * (1 - self.escape) * self.C[t, i] / self.volume
