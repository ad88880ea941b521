"""Aqueous speciation with activities and ion pairs, and the minerals and gases that follow from it."""

from collections.abc import Callable, Iterable, Mapping
from math import prod
from typing import Any

from pyomo.core import Block, Constraint, Expression, Var, log10

from pyplant.core.chemistry import GAS_CONSTANT, KELVIN, Chemistry, Solution
from pyplant.core.kinetics import CONSERVED, Component, Content, Kinetics, content_of
from pyplant.core.smooth import Expr, monod, smooth_max
from pyplant.errors import InputError, listed, unknown
from pyplant.kinetics.aqueous import GASES, IONS, MINERALS, MINTEQ, SPECIES, Formula

_TRACE = 1e-12  # mol/L; the least of any ion, which keeps its logarithm finite
_SATURATION_WIDTH = 0.01
_LAST_SOLIDS = 1  # g/m3 of a mineral, at which it dissolves at half the rate
_DAVIES_LIMIT = 0.5  # mol/L
_READ_BY_RATES = "CO2", "H2S", "NH3"


class Speciation(Chemistry):
    """Gives `kinetics` a pH from the components that are the totals of ions: `Speciation(model, Na=S_Na, CO3=S_IC)`.

    Rates can then read `pH`, `S_co2`, `S_h2s`, `S_nh3` and each mineral's saturation index, such as `SI_calcite`.
    """

    def __init__(self, kinetics: Kinetics, **ions: Component) -> None:
        if kinetics.chemistry:
            raise InputError(f"{kinetics.name} has a chemistry already.")
        if strangers := [ion for ion in ions if ion not in IONS]:
            raise unknown("ion", strangers[0], IONS)
        self.per_kmol = {ion: _per_kmol(kinetics, component, IONS[ion][1]) for ion, component in ions.items()}
        super().__init__(kinetics)
        self.ions = ions
        self.formed = {name: formula for name, formula in SPECIES.items() if formula.ions.keys() <= ions.keys()}
        self.minerals: dict[str, Formula] = {}
        for name, formula in self.formed.items():
            self._add_constant(name, formula, f"formation of {name}", MINTEQ)
        for name in filter(self.formed.__contains__, _READ_BY_RATES):
            self.totals[f"S_{name.lower()}"] = ions[_parent(name)].name

    def _add_constant(self, name: str, formula: Formula, of: str, source: str) -> None:
        self._parameters(f"logK_{name}", formula.logK, "-", f"log K of {of}", 1000 * formula.enthalpy or None, source)

    def _require(self, name: str, ions: Iterable[str]) -> None:
        if missing := [ion for ion in ions if ion not in self.ions]:
            raise InputError(f"{name} needs {listed(missing)} among the ions of {self.kinetics.name}.")

    def precipitate(self, name: str, component: str, *, k: float, source: str = "assumed") -> Component:
        """Add the mineral `name` as a particulate `component`. It forms and dissolves with the rate constant `k`."""
        if name not in MINERALS:
            raise unknown("mineral", name, MINERALS)
        mineral, model = MINERALS[name], self.kinetics
        ions = mineral.formula.ions
        self._require(name, ions)
        used = {self.ions[ion]: count * self.per_kmol[ion] / (1000 * mineral.molar_mass) for ion, count in ions.items()}

        def content(element: str) -> Content:
            return lambda p: sum(amount * content_of(total, element, p) for total, amount in used.items())

        contents: dict[str, Any] = {e: content(e) for e in CONSERVED if any(e in total.contents for total in used)}
        solid = model.particulate(component, "g/m3", mineral.description, typical=10, TSS=1, **contents)
        self._add_constant(name, mineral.formula, f"dissolution of {mineral.description}", mineral.source)
        model.parameter(f"k_{name}", k, "g/(m3 d)", f"rate constant of {mineral.description}", source=source)
        self.minerals[name] = mineral.formula

        def row(c: Any, p: Any) -> tuple[Expr, dict[Component, Expr]]:
            excess = 10 ** (getattr(c, f"SI_{name}") / ions.total()) - 1
            forms, dissolves = (smooth_max(x, 0, _SATURATION_WIDTH) ** mineral.order for x in (excess, -excess))
            # The smoothing leaves a trickle of formation at any saturation, which must stop where an ion is used up.
            forms *= prod(monod(getattr(c, self.ions[ion].name) / self.per_kmol[ion], 100 * _TRACE) for ion in ions)
            rate = getattr(p, f"k_{name}") * (forms - dissolves * monod(getattr(c, component), _LAST_SOLIDS))
            return rate, {solid: 1} | {total: -amount for total, amount in used.items()}

        model.process(name=f"precipitation_of_{name}")(row)
        return solid

    def exchange(self, name: str, component: Component | None = None) -> None:
        """Let a gas pass to a head space, and be stripped by aeration. CH4 and H2 need their `component`, as COD."""
        if name not in GASES:
            raise unknown("gas", name, GASES)
        gas, model, key = GASES[name], self.kinetics, name.lower()
        if (component is None) == bool(gas.COD):
            raise InputError(f"{name} is {'a component, which must be given' if gas.COD else 'part of an ion'}.")
        if component is None:
            self._require(name, [ion := _parent(name)])
            total, dissolved, per_kmol = self.ions[ion], f"S_{key}", self.per_kmol[ion]
        else:
            total, dissolved, per_kmol = component, component.name, _per_kmol(model, component, gas.COD)
        self.volatile(
            key,
            total,
            gas.words,
            K_H=gas.K_H,
            enthalpy=1000 * gas.enthalpy,
            molar_mass=gas.molar_mass,
            share=gas.share,
            per_kmol=per_kmol,
            dissolved=dissolved,
            source=gas.source,
        )
        if "air_per_KLa" not in model.parameters:
            model.parameter(
                "air_per_KLa", 0.1, "-", "air flow for each m3 of tank, over KLa", above=0, source="assumed"
            )
        if gas.in_air:
            model.parameter(f"p_air_{key}", gas.in_air, "bar", f"{name} in the air", source="assumed")

        def loss(c: Any, p: Any) -> Expr:
            """Bubbles saturate with a soluble gas, which the air flow then limits."""
            K_H = self.constant(f"K_H_{key}", p, c.T)
            excess = getattr(c, dissolved) - per_kmol * K_H * getattr(p, f"p_air_{key}", 0)
            return excess / (1 + K_H * GAS_CONSTANT * (c.T + KELVIN) / p.air_per_KLa)

        model.strip(total, loss)

    def _molar(self, c: Any, ion: str) -> Expr:
        return smooth_max(getattr(c, self.ions[ion].name) / self.per_kmol[ion], 0, _TRACE) + _TRACE

    def species(self, c: Any, p: Any, T: Expr, solution: Solution) -> dict[str, Expr]:
        """`solution` holds each activity and species as a share of its total, so it serves inside a biofilm too."""
        pH = solution["pH"]
        found = {"pH": pH, "S_H": 10**-pH}
        found |= {name: getattr(c, total) * solution.get(name, 1) for name, total in self.totals.items()}
        for name, formula in self.minerals.items():
            product = sum(n * log10(self._molar(c, ion) * solution.get(ion, 1)) for ion, n in formula.ions.items())
            found[f"SI_{name}"] = product - formula.protons * pH - log10(self.constant(f"logK_{name}", p, T))
        return found

    def equilibrate(self, reactor: Any, c: Mapping[float, Any], p: Any, T: Any) -> dict[float, Solution]:
        """The unknowns are the pH, the ionic strength, and the activity of each anion that forms a species.

        That activity is taken as a share of its total, which stays smooth where the total falls to zero.
        """
        time, pH, formed = reactor.flowsheet.time, reactor.pH, self.formed
        cations = [ion for ion in self.ions if IONS[ion][0] > 0]
        anions = [ion for ion in self.ions if ion not in cations and self._containing(ion)]
        charges = {ion: IONS[ion][0] for ion in self.ions} | {s: f.charge for s, f in formed.items()} | {"H": 1}
        b = reactor.speciation = Block(concrete=True)
        b.log_share = Var(time, anions, initialize=lambda _, t, ion: self._neutral_log_share(ion))
        b.log_I = Var(time, initialize=-2)
        b.strides, reactor.strides["pH"] = {"log_share": 1, "log_I": 1}, 1

        def named(name: str, keys: Iterable[Any], rule: Callable[[float, Any], Expr]) -> Any:
            b.add_component(name, expression := Expression(time, list(keys), rule=lambda _, t, key: rule(t, key)))
            return expression

        b.I = Expression(time, rule=lambda b, t: 10 ** b.log_I[t])
        b.protons = Expression(time, rule=lambda _, t: 10 ** -pH[t])
        gamma = named("gamma", sorted({*map(abs, charges.values())}), lambda t, z: _davies(z, b.I[t], T[t]))
        total = named("total", self.ions, lambda t, ion: self._molar(c[t], ion))
        activity = named("activity", anions, lambda t, ion: total[t, ion] * 10 ** b.log_share[t, ion])

        def for_each_cation(t: float, name: str) -> Expr:
            """The species' molarity, over the activity of its cation if it has one."""
            formula = formed[name]
            ligands = prod(activity[t, ion] ** count for ion, count in formula.ions.items() if ion in anions)
            K = self.constant(f"logK_{name}", p, T[t])
            return K * ligands * b.protons[t] ** formula.protons / gamma[t, abs(formula.charge)]

        bound = named("bound", formed, for_each_cation)

        def share_of(t: float, ion: str) -> Expr:
            if ion in anions:
                return 10 ** b.log_share[t, ion]
            return 1 / (1 / gamma[t, abs(charges[ion])] + sum(bound[t, name] for name in self._containing(ion)))

        share = named("share", self.ions, share_of)

        def molarity_of(t: float, name: str) -> Expr:
            if name in formed:
                return bound[t, name] * prod(total[t, i] * share[t, i] for i in formed[name].ions if i in cations)
            return (b.protons[t] if name == "H" else total[t, name] * share[t, name]) / gamma[t, abs(charges[name])]

        molarity = named("molarity", charges, molarity_of)

        def summed(t: float, weight: Callable[[int], float]) -> Expr:
            return sum(weight(z) * molarity[t, name] for name, z in charges.items() if weight(z) > 0)

        def mass_balance(_: Any, t: float, ion: str) -> Expr:
            held = sum(formed[name].ions[ion] * molarity[t, name] for name in self._containing(ion))
            return log10((molarity[t, ion] + held) / total[t, ion]) == 0

        # As logarithms of positive sums, the equations are evenly scaled and almost linear.
        b.mass_balance = Constraint(time, anions, rule=mass_balance)
        b.neutrality = Constraint(time, rule=lambda _, t: log10(summed(t, lambda z: z) / summed(t, lambda z: -z)) == 0)
        b.strength = Constraint(time, rule=lambda _, t: log10(summed(t, lambda z: z * z / 2)) - b.log_I[t] == 0)

        parts = {f"S_{name.lower()}": name for name in _READ_BY_RATES if name in formed}
        part = named("part", parts, lambda t, key: molarity[t, parts[key]] / total[t, _parent(parts[key])])
        solution: dict[float, Solution] = {
            t: {"pH": pH[t]} | {ion: share[t, ion] for ion in self.ions} | {key: part[t, key] for key in parts}
            for t in time
        }
        found = {t: self.species(c[t], p, T[t], solution[t]) for t in time}
        SI = named("SI", self.minerals, lambda t, name: found[t][f"SI_{name}"])
        reactor.report("ionic_strength", b.I, "mol/L", "ionic strength")
        for name in self.minerals:
            reactor.report(f"SI_{name}", SI, "-", f"saturation index of {MINERALS[name].description}", index=(name,))
        return solution

    def _containing(self, ion: str) -> list[str]:
        return [name for name, formula in self.formed.items() if ion in formula.ions]

    def _neutral_log_share(self, ion: str) -> float:
        """At pH 7 without pairs, and with a usual activity coefficient."""
        acids = (self.formed[name] for name in self._containing(ion))
        return -0.1 - log10(1 + sum(10 ** (f.logK - 7 * f.protons) for f in acids if len(f.ions) == 1))

    def review(self, location: str, highest: dict[str, float]) -> list[str]:
        if (strength := highest[f"{location}.ionic_strength"]) > _DAVIES_LIMIT:
            return [f"The ionic strength in {location} is {strength:.2g} mol/L; activities are rough above 0.5."]
        return []


def _parent(species: str) -> str:
    """The ion of a species that has only one."""
    (ion,) = SPECIES[species].ions
    return ion


def _davies(z: int, strength: Expr, T: Expr) -> Expr:
    """The activity coefficient. A's fit to the temperature holds from 10 to 55 C."""
    A, root = 0.4908 + 6.6e-4 * T + 4e-6 * T**2, strength**0.5
    return 10 ** (-A * z**2 * (root / (1 + root) - 0.3 * strength) if z else 0.1 * strength)


def _per_kmol(kinetics: Kinetics, component: Component, grams: float) -> float:
    """A kmol/m3 in the component's unit, where a mole is `grams`."""
    if not isinstance(component, Component) or kinetics.components.get(component.name) is not component:
        raise InputError(f"Each ion or gas needs a component of {kinetics.name}, not {component!r}.")
    factors = {"g": 1000 * grams, "kg": grams, "mol": 1000, "kmol": 1}
    measure = component.unit.replace("/", " ").partition(" ")[0]
    if measure not in factors or not component.unit.endswith("/m3"):
        raise InputError(f"{component.name} must be in {listed(factors, 'or')} for each m3, not in {component.unit}.")
    return factors[measure]
