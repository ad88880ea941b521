"""The pH of a reactor, from the charge balance of its contents."""

from types import SimpleNamespace
from typing import Any

from pyomo.core import Expression, Var

from pyplant.core import Unit
from pyplant.core.chemistry import NEUTRAL, Solution
from pyplant.core.water import Water


def add_pH(reactor: Unit, water: Water, T: Any) -> dict[float, Solution]:
    """Give `reactor` a `pH` and the `species` behind it, and return what its rates need of them at each time.

    A model without a chemistry stays neutral.
    """
    time, kinetics = reactor.flowsheet.time, water.kinetics
    chemistry, components = kinetics.definition.chemistry, kinetics.definition.components
    if chemistry is None:
        return dict.fromkeys(time, NEUTRAL)
    reactor.pH = Var(time, initialize=NEUTRAL["pH"], bounds=(-1, 15))
    reactor.report("pH", reactor.pH, "-", "pH")
    c = {t: SimpleNamespace(**water.at(t)) for t in time}
    solution = chemistry.equilibrate(reactor, c, kinetics.p, T)
    species = {t: chemistry.species(c[t], kinetics.p, T[t], solution[t]) for t in time}
    reactor.species = Expression(time, ["S_H", *chemistry.totals], rule=lambda _, t, name: species[t][name])
    reactor.report("S_H", reactor.species, "kmol/m3", "protons", index=("S_H",))
    for name, total in chemistry.totals.items():
        description = f"part of the {components[total].description}"
        reactor.report(name, reactor.species, components[total].unit, description, index=(name,))
    reactor.highlights.append("pH")
    return solution


def review_solution(reactor: Unit, highest: dict[str, float]) -> list[str]:
    chemistry = reactor.kinetics.definition.chemistry
    return chemistry.review(reactor.local_name, highest) if chemistry else []
