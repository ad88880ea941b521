"""The pH of a reactor, from the charge balance of its contents."""

from types import SimpleNamespace
from typing import Any

from pyomo.core import Constraint, Expression, Var

from pyplant.core import Unit
from pyplant.core.reactions import NEUTRAL_PH
from pyplant.core.water import Water


def add_pH(reactor: Unit, water: Water, T: Any) -> None:
    """Give `reactor` a `pH`, and the `species` behind it. A model without a chemistry stays neutral."""
    time, kinetics = reactor.flowsheet.time, water.kinetics
    chemistry, components = kinetics.definition.chemistry, kinetics.definition.components
    if chemistry is None:
        reactor.pH = Expression(time, initialize=NEUTRAL_PH)
        return
    pH = reactor.pH = Var(time, initialize=NEUTRAL_PH, bounds=(-1, 15))
    c = {t: SimpleNamespace(**water.at(t)) for t in time}
    species = {t: chemistry.species(c[t], kinetics.p, T[t], pH[t]) for t in time}
    reactor.species = Expression(time, ["S_H", *chemistry.totals], rule=lambda _, t, name: species[t][name])
    reactor.charge_balance = Constraint(time, rule=lambda _, t: chemistry.charge(c[t], species[t]) == 0)
    reactor.report("pH", pH, "-", "pH")
    reactor.report("S_H", reactor.species, "kmol/m3", "protons", index=("S_H",))
    for name, total in chemistry.totals.items():
        description = f"part of the {components[total].description}"
        reactor.report(name, reactor.species, components[total].unit, description, index=(name,))
    reactor.highlights.append("pH")
