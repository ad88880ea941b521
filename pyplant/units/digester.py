"""The anaerobic digester."""

from typing import Any

from pyomo.core import Constraint, Expression, Param, Set, Var, exp, value
from pyomo.dae import DerivativeVar

from pyplant.core import Setting, Unit
from pyplant.core.chemistry import GAS_CONSTANT, KELVIN, below_25
from pyplant.core.reactions import Reactions
from pyplant.core.smooth import Expr, positive, smooth_max
from pyplant.core.water import Water
from pyplant.errors import InputError
from pyplant.units.solution import add_pH, review_solution

_BSM2 = "BSM2 (Rosen and Jeppsson 2006)"
_PRESSURE_WIDTH = 1e-6  # bar
_HEAT_WIDTH = 0.01  # kWh/d
_LIGHT_LOAD = 4  # factor on every rate, which acts as so much more retention
_SOUR_PH, _LOW_PH = 6, 6.5
_ALKALINE_PH = 8.5
_FAR_FROM_STATED = 5  # degrees C


def bought_heat(heat: Expr) -> Expr:
    """A feed that is too warm earns nothing."""
    return positive(heat, _HEAT_WIDTH)


class Digester(Unit):
    """A stirred, heated tank of constant volume under a head space, for a kinetic model with a chemistry."""

    volume = Setting("m3", "liquid volume", above=0)
    gas_volume = Setting("m3", "head space", above=0)
    T = Setting("degC", "temperature, held by heating", default=35, at_least=0, at_most=70, varies=True, source=_BSM2)
    kLa = Setting("1/d", "transfer coefficient of each gas", default=200, above=0, source=_BSM2)
    k_p = Setting("m3/(d bar)", "gas flow for each bar above P_atm", default=5e4, above=0, source=_BSM2)
    P_atm = Setting("bar", "pressure that the gas leaves against", default=1.013, above=0, source=_BSM2)
    heat_capacity = Setting("kWh/(m3 K)", "of the feed", default=4186 / 3600, at_least=0, source=_BSM2)

    def build(self, time: Any, kinetics: Reactions) -> None:
        chemistry = kinetics.definition.chemistry
        if chemistry is None or not chemistry.volatiles:
            raise InputError(f"{self.local_name} needs a kinetic model that makes gas, as in kinetics=adm1.")
        self.C = kinetics.concentrations(time, kinetics.components)
        self.dCdt = DerivativeVar(self.C, wrt=time)
        feed = self.add_inlet()
        liquid = self._drain(time, kinetics, feed)
        solution = add_pH(self, liquid, self.T)
        rates = {t: kinetics.rates(liquid.at(t), self.T[t], self, solution=solution[t]) for t in time}
        # As an operator would, a cold solve starts at a light load and raises it; a full load at once could sour.
        self.haste, self.eased["haste"] = Param(initialize=1, mutable=True), _LIGHT_LOAD
        self.rate = Expression(time, kinetics.processes, rule=lambda b, t, j: b.haste * rates[t][j])
        self._add_head_space(time, kinetics)

        def balance(b: Digester, t: float, i: str) -> Expr:
            stripped = sum(b.transfer[t, g] for g, gas in chemistry.volatiles.items() if gas.total == i)
            exchange = feed.Q[t] / b.volume * (feed.C[t, i] - b.C[t, i]) + b._held_back(t, i)
            return b.dCdt[t, i] == exchange + kinetics.production(i, b.rate, t) - stripped

        self.balance = Constraint(time, kinetics.components, rule=balance)
        self.heat = Expression(time, rule=lambda b, t: b.heat_to_warm(feed, t))
        self.report_water(liquid)
        self.report("heating", self.heat, "kWh/d", "heat that warms the feed here", kind="index")
        self._report_gas(time, kinetics)
        kinetics.reactors.append(self.local_name)

    def _drain(self, time: Any, kinetics: Reactions, feed: Water) -> Water:
        """Add the outlets, and return the contents at the feed's flow."""
        return self.add_outlet(Q=feed.Q, C=self.C, T=self.T)

    def _held_back(self, t: float, i: str) -> Expr:
        """What those outlets leave behind, per m3 and day."""
        return 0

    def settings(self) -> dict[str, Setting]:
        return super().settings() | self.kinetics.definition.switches

    def heat_to_warm(self, water: Water, t: float) -> Expr:
        """In kWh/d, up to this digester's temperature."""
        return self.heat_capacity * water.Q[t] * (self.T[t] - water.temperature[t])

    def _add_head_space(self, time: Any, kinetics: Reactions) -> None:
        chemistry = self._chemistry
        gases = chemistry.volatiles

        def per_bar(t: float, g: str) -> Expr:
            return gases[g].per_kmol / (GAS_CONSTANT * (self.T[t] + KELVIN))

        def transfer(b: Digester, t: float, g: str) -> Expr:
            name = gases[g].dissolved
            dissolved = b.C[t, name] if name in kinetics.components else b.species[t, name]
            K_H = chemistry.constant(f"K_H_{g}", kinetics.p, b.T[t])
            return b.kLa * (dissolved - gases[g].per_kmol * K_H * b.pressure[t, g])

        def total_pressure(b: Digester, t: float) -> Expr:
            return sum(b.pressure[t, g] for g in gases) + 0.0313 * exp(5290 * below_25(b.T[t]))  # with water vapour

        self.gases = Set(initialize=list(gases))
        self.G = Var(
            time,
            self.gases,
            bounds=(0, None),
            initialize=lambda b, t, g: value(gases[g].share * b.P_atm * per_bar(t, g)),
        )
        self.dGdt = DerivativeVar(self.G, wrt=time)
        self.pressure = Expression(time, self.gases, rule=lambda b, t, g: b.G[t, g] / per_bar(t, g))
        self.P = Expression(time, rule=total_pressure)
        self.outflow = Expression(time, rule=lambda b, t: b.k_p * smooth_max(b.P[t] - b.P_atm, 0, _PRESSURE_WIDTH))
        self.transfer = Expression(time, self.gases, rule=transfer)
        self.gas_balance = Constraint(
            time,
            self.gases,
            rule=lambda b, t, g: (
                b.dGdt[t, g] == (b.transfer[t, g] * b.volume - b.outflow[t] * b.G[t, g]) / b.gas_volume
            ),
        )

    @property
    def _chemistry(self) -> Any:
        return self.kinetics.definition.chemistry

    def _report_gas(self, time: Any, kinetics: Reactions) -> None:
        gases = self._chemistry.volatiles
        self.expanded = Expression(time, rule=lambda b, t: b.outflow[t] * b.P[t] / b.P_atm)
        self.made = Expression(
            time, self.gases, rule=lambda b, t, g: b.outflow[t] * b.G[t, g] * gases[g].molar_mass / gases[g].per_kmol
        )
        self.gas_COD = Expression(time, rule=lambda b, t: b.outflow[t] * b._in_gas("COD", t) / 1000)
        self.report("P_gas", self.P, "bar", "pressure of the head space")
        self.report("q_gas", self.expanded, "m3/d", "wet gas flow at P_atm and the digester's temperature")
        self.report("COD_to_gas", self.gas_COD, "kg COD/d", "COD that leaves as gas")
        for g, gas in gases.items():
            words, unit = gas.gas.replace("_", " "), kinetics.definition.components[gas.total].unit
            self.report(f"S_gas_{g}", self.G, unit, f"{words} in the head space", index=(g,))
            self.report(f"p_gas_{g}", self.pressure, "bar", f"partial pressure of {words}", index=(g,))
            self.report(gas.gas, self.made, f"kg {g.upper()}/d", f"{words} in the gas flow", index=(g,))
        self.highlights += [name for name in ("VFA", "q_gas", "methane") if name in self.quantities]

    def _in_gas(self, element: str, t: float) -> Expr:
        """In g for each m3 of head space."""
        return self.kinetics.amount(element, {gas.total: self.G[t, g] for g, gas in self._chemistry.volatiles.items()})

    def gain(self, element: str, t: float) -> Expr:
        kinetics = self.kinetics
        vented = {i: kinetics.production(i, self.rate, t) for i in kinetics.definition.names("gas")}
        return -self.outflow[t] * self._in_gas(element, t) - self.volume * kinetics.amount(element, vented)

    def inventory(self, element: str, t: float) -> Expr:
        liquid = self.kinetics.amount(element, {i: self.C[t, i] for i in self.kinetics.components})
        return self.volume * liquid + self.gas_volume * self._in_gas(element, t)

    def demands(self, t: float) -> dict[str, Expr]:
        sold = {"methane": self.methane[t]} if "methane" in self.quantities else {}
        return {"digester": self.volume + self.gas_volume, "heat": bought_heat(self.heat[t]), **sold}

    def review(self, lowest: dict[str, float], highest: dict[str, float]) -> list[str]:
        name, warnings = self.local_name, review_solution(self, highest)
        VFA = self.quantities.get("VFA") or self.quantities.get("S_VFA")
        pH, acids = lowest[f"{name}.pH"], highest[VFA.name] / (1 if VFA.unit.startswith("kg") else 1000) if VFA else 0
        state = f"pH {pH:.2f}, with {acids:.3g} kg COD/m3 of volatile acids"
        # A well-buffered digester can fail at a harmless pH: more COD then leaves as acids than as gas.
        if acids > 1e-3 and (pH < _SOUR_PH or acids * lowest[f"{name}.Q"] > highest[f"{name}.COD_to_gas"]):
            who = "The digester" if name == "digester" else f"The digester {name}"
            fault = "is overloaded and sour" if pH < _ALKALINE_PH else "is too alkaline to make methane"
            warnings.append(f"{who} {fault}: {state}.")
        elif pH < _LOW_PH:
            warnings.append(f"{name} is poorly buffered and may fail: {state}.")
        stated = self.kinetics.definition.digestion_temperature
        if max(highest[f"{name}.T"] - stated, stated - lowest[f"{name}.T"]) > _FAR_FROM_STATED:
            warnings.append(f"{name}.T is far from {stated:g} C, the temperature at which its rates are stated.")
        return warnings
