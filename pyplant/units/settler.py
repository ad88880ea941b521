"""The layered secondary settler of Takács, Patry and Nolasco (1991)."""

from typing import Any

from pyomo.core import Constraint, Expression, RangeSet, Var, exp
from pyomo.dae import DerivativeVar

from pyplant.core import Setting, Unit
from pyplant.core.reactions import Reactions
from pyplant.core.setting import whole
from pyplant.core.smooth import TINY, Expr, smaller_flux, smooth_max, smooth_min, switch
from pyplant.core.water import Water

_BSM1 = "BSM1 (Alex et al. 2008)"
_TOP_SPEED_WIDTH = 1  # m/d
_ZERO_SPEED_WIDTH = 0.01  # m/d


class Settler(Unit):
    """Equal layers without reactions, counted from the top. Its ports are `overflow` and `underflow`.

    Only the total solids are followed through the layers; each outlet has the feed's present mix of them.
    """

    area = Setting("m2", "surface area", above=0)
    height = Setting("m", "depth", above=0)
    v0_max = Setting("m/d", "highest settling velocity", default=250, above=0, source=_BSM1)
    v0 = Setting("m/d", "Vesilind settling velocity", default=474, above=0, source=_BSM1)
    r_h = Setting("m3/g", "hindered settling parameter", default=0.000576, above=0, source=_BSM1)
    r_p = Setting("m3/g", "flocculent settling parameter", default=0.00286, above=0, source=_BSM1)
    f_ns = Setting("-", "non-settleable share of feed solids", default=0.00228, at_least=0, at_most=1, source=_BSM1)
    X_t = Setting("g SS/m3", "solids above which a layer hinders the one over it", default=3000, above=0, source=_BSM1)
    X_t_width = Setting("g SS/m3", "width of the smooth switch at X_t", default=100, above=0)
    flux_width = Setting(
        "g SS/(m2 d)", "width of the smooth minimum of two fluxes", default=10, above=0, relaxed=10_000
    )

    def __init__(self, *, layers: int = 10, feed_layer: int = 5, **settings: Any) -> None:
        super().__init__(**settings)
        self._bottom = whole("A settler's layers", layers, 2, 1000)
        self._feed_layer = whole("A settler's feed_layer", feed_layer, 1, self._bottom)

    def build(self, time: Any, kinetics: Reactions) -> None:
        bottom, feed = self._bottom, self.add_inlet()
        self.layers = RangeSet(bottom)
        # Clear at the top and thick at the bottom, as in any working settler.
        self.X = Var(
            time, self.layers, bounds=(0, None), initialize=lambda _, t, j: 10 ** (1 + 2.5 * (j - 1) / (bottom - 1))
        )
        self.S = kinetics.concentrations(time, self.layers, kinetics.solubles)
        self.dXdt, self.dSdt = DerivativeVar(self.X, wrt=time), DerivativeVar(self.S, wrt=time)
        self.feed_TSS = Expression(time, rule=lambda _, t: kinetics.amount("TSS", feed.at(t)))

        self.overflow_C = Expression(time, kinetics.components, initialize=self._contents(time, 1))
        self.underflow_C = Expression(time, kinetics.components, initialize=self._contents(time, bottom))
        self.overflow_T = Expression(time, initialize=0)
        self.underflow_T = Expression(time, initialize=0)
        up = self.add_outlet("overflow", C=self.overflow_C, T=self.overflow_T)
        down = self.add_outlet("underflow", C=self.underflow_C, T=self.underflow_T)
        self.water_balance = Constraint(time, rule=lambda _, t: feed.Q[t] == up.Q[t] + down.Q[t])

        self.layer_volume = Expression(expr=self.area * self.height / bottom)
        self.gravity_flux = Expression(time, self.layers, rule=Settler._gravity_flux)
        self.settling_flux = Expression(time, RangeSet(0, bottom), rule=Settler._settling_flux)

        def solids_balance(b: Settler, t: float, j: int) -> Expr:
            settling = (b.settling_flux[t, j - 1] - b.settling_flux[t, j]) * (bottom / b.height)
            return b.dXdt[t, j] == b._carried(b.X, b.feed_TSS[t], t, j) + settling

        self.solids_balance = Constraint(time, self.layers, rule=solids_balance)
        self.solubles_balance = Constraint(
            time,
            self.layers,
            kinetics.solubles,
            rule=lambda b, t, j, i: b.dSdt[t, j, i] == b._carried(b.S, feed.C[t, i], t, j, i),
        )
        if self.flowsheet.heat_balance:
            self._carry_heat(time, feed)

        def solids(X: Any) -> Any:
            return Expression(time, rule=lambda b, t: b.layer_volume * sum(X[t, j] for j in b.layers) / 1000)

        self.solids, self.solids_change = solids(self.X), solids(self.dXdt)
        self.biomass = Expression(time, rule=Settler._biomass)
        self.report("Q", feed.Q, "m3/d", "feed flow")
        self.report("solids", self.solids, "kg SS", "solids held")
        for j in self.layers:
            self.report(f"TSS_{j}", self.X, "g SS/m3", f"solids in layer {j} from the top", index=(j,))

    def _carry_heat(self, time: Any, feed: Water) -> None:
        self.T = Var(time, self.layers, initialize=self.kinetics.definition.temperature)
        self.dTdt = DerivativeVar(self.T, wrt=time)
        self.heat_balance = Constraint(
            time, self.layers, rule=lambda b, t, j: b.dTdt[t, j] == b._carried(b.T, feed.T[t], t, j)
        )
        for t in time:
            self.overflow_T[t], self.underflow_T[t] = self.T[t, 1], self.T[t, self._bottom]

    def _biomass(self, t: float) -> Expr:
        living = {i: self.inlet.C[t, i] for i in self.kinetics.definition.organisms}
        return self.solids[t] * self.kinetics.amount("TSS", living) / (self.feed_TSS[t] + TINY)

    def _contents(self, time: Any, j: int) -> dict[tuple[float, str], Expr]:
        """The concentrations in layer j."""
        contents, kinetics = {}, self.kinetics
        for t in time:
            thickening = (self.X[t, j] + TINY) / (self.feed_TSS[t] + TINY)
            for i in kinetics.components:
                contents[t, i] = self.S[t, j, i] if i in kinetics.solubles else self.inlet.C[t, i] * thickening
        return contents

    def _carried(self, C: Any, fed: Expr, t: float, j: int, *i: str) -> Expr:
        """The change in layer j from the water alone, which rises above the feed and sinks below it."""
        if j == self._feed_layer:
            Q, arriving = self.inlet_Q[t], fed
        elif j < self._feed_layer:
            Q, arriving = self.overflow_Q[t], C[(t, j + 1, *i)]
        else:
            Q, arriving = self.underflow_Q[t], C[(t, j - 1, *i)]
        return Q / self.layer_volume * (arriving - C[(t, j, *i)])

    def _gravity_flux(self, t: float, j: int) -> Expr:
        settleable = self.X[t, j] - self.f_ns * self.feed_TSS[t]
        speed = self.v0 * (exp(-self.r_h * settleable) - exp(-self.r_p * settleable))
        return smooth_max(0, smooth_min(self.v0_max, speed, _TOP_SPEED_WIDTH), _ZERO_SPEED_WIDTH) * self.X[t, j]

    def _settling_flux(self, t: float, j: int) -> Expr:
        """From layer j into the one below."""
        if j in (0, self._bottom):
            return 0
        free = self.gravity_flux[t, j]
        hindered = smaller_flux(free, self.gravity_flux[t, j + 1], self.flux_width)
        if j >= self._feed_layer:
            return hindered
        return free + switch(self.X[t, j + 1] - self.X_t, self.X_t_width) * (hindered - free)

    def demands(self, t: float) -> dict[str, Expr]:
        return {"basin": self.area * self.height, "settler": self.area}

    def inventory(self, element: str, t: float) -> Expr:
        kinetics = self.kinetics
        solids = sum(self.X[t, j] for j in self.layers) / (self.feed_TSS[t] + TINY)
        held = {
            i: sum(self.S[t, j, i] for j in self.layers) if i in kinetics.solubles else C * solids
            for i, C in self.inlet.at(t).items()
        }
        return self.layer_volume * kinetics.amount(element, held)
