"""A digester's gas as it is metered and sold."""

from typing import Any

from pyomo.core import Expression

from pyplant.core import Unit
from pyplant.core.reactions import Reactions
from pyplant.core.smooth import TINY
from pyplant.errors import InputError

_MOLAR_VOLUME = 22.414  # m3/kmol at 0 C and 1 atm


class Biogas(Unit):
    """The dry flow `Q` at 0 C and 1 atm, its `methane`, and each gas in per cent by volume."""

    def __init__(self, digester: Unit) -> None:
        super().__init__()
        self._digester = [digester]  # in a list, since Pyomo would adopt a bare block

    def build(self, time: Any, kinetics: Reactions) -> None:
        digester = self._digester[0]
        if not isinstance(digester, Unit) or digester.component("made") is None:
            raise InputError(f"{self.local_name} needs a digester of this plant.")
        chemistry: Any = digester.kinetics.definition.chemistry
        gases = chemistry.volatiles
        self.flow = Expression(
            time, list(gases), rule=lambda _, t, g: _MOLAR_VOLUME * digester.made[t, g] / gases[g].molar_mass
        )
        self.dry = Expression(time, rule=lambda b, t: sum(b.flow[t, g] for g in gases))
        self.dry_pressure = Expression(time, rule=lambda _, t: sum(digester.pressure[t, g] for g in gases))
        self.percent = Expression(
            time, list(gases), rule=lambda b, t, g: 100 * digester.pressure[t, g] / (b.dry_pressure[t] + TINY)
        )
        self.report("Q", self.dry, "m3/d", "dry gas flow at 0 C and 1 atm")
        if "ch4" in gases:
            self.report("methane", self.flow, "m3/d", "methane flow at 0 C and 1 atm", index=("ch4",))
        for g, gas in gases.items():
            words = gas.gas.replace("_", " ")
            self.report(g.upper(), self.percent, "vol%", f"{words} in the dry gas", index=(g,), weight=self.dry)
        self.highlights += [name for name in self.quantities if name != "H2"]
