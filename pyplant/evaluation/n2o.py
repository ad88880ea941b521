"""Nitrous oxide from the tanks: who makes it, how much escapes, and what that is in CO2."""

from typing import Any

from pyomo.core import Expression

from pyplant.core import Setting, Unit
from pyplant.core.location import Location
from pyplant.core.reactions import Reactions
from pyplant.core.smooth import TINY, Expr
from pyplant.errors import InputError

_SUMS = {
    "N2O_emission": "nitrous oxide stripped",
    "N2O_by_AOB": "nitrous oxide made by ammonia oxidisers",
    "N2O_by_heterotrophs": "nitrous oxide made by heterotrophs, less what they use",
}


class N2OEmissions(Unit):
    """Gives each tank its N2O figures, and `indices` their sums. Factors use the TKN of the two waters."""

    GWP = Setting(
        "kg CO2/kg N2O", "warming potential of nitrous oxide", default=300, at_least=0, source="Behera et al. 2018"
    )

    def __init__(self, indices: Unit, *, influent: Location, effluent: Location, **settings: Any) -> None:
        super().__init__(**settings)
        self._others = indices, influent, effluent

    def build(self, time: Any, kinetics: Reactions) -> None:
        if "S_N2O" not in kinetics.definition.stripped:
            raise InputError(f"{self.local_name} needs a model with nitrous oxide, such as one_pathway.")
        indices, influent, effluent = self._others
        self.total = Expression(time, list(_SUMS), initialize=0)
        for location in self.flowsheet.locations.values():
            self.notice(location)
        for name, description in _SUMS.items():
            indices.report(name, self.total, "g N/d", description, index=(name,), kind="index")

        def nitrogen(_: N2OEmissions, t: float, basis: str) -> Expr:
            return influent.Q[t] * influent.TKN[t] - (effluent.Q[t] * effluent.TKN[t] if basis == "removed" else 0)

        bases = ["influent", "removed"]
        self.TKN = Expression(time, bases, rule=nitrogen)
        self.factor = Expression(
            time, bases, rule=lambda b, t, k: 100 * b.total[t, "N2O_emission"] / (b.TKN[t, k] + TINY)
        )
        for basis in bases:
            indices.report(f"TKN_{basis}", self.TKN, "g N/d", "part of a factor", index=(basis,), kind="part")
            description, parts = f"emission over the {basis} Kjeldahl nitrogen", ("N2O_emission", f"TKN_{basis}")
            indices.report(
                f"N2O_factor_{basis}", self.factor, "%", description, index=(basis,), kind="index", parts=parts
            )
        self.CO2 = Expression(time, rule=lambda b, t: b.GWP * 44 / 28 * b.total[t, "N2O_emission"] / 1000)
        indices.report("N2O_CO2e", self.CO2, "kg CO2/d", "the emission as carbon dioxide", kind="index")

    def demands(self, t: float) -> dict[str, Expr]:
        return {"N2O": self.CO2[t]}

    def notice(self, newcomer: Location) -> None:
        if newcomer.component("stripping") is None or newcomer.kinetics is not self.kinetics:
            return
        time, nu = self.flowsheet.time, self.kinetics.nu

        def term(_: N2OEmissions, t: float, name: str) -> Expr:
            if name == "N2O_emission":
                return newcomer.volume * newcomer.stripping[t, "S_N2O"]
            own = (j for j, i in nu if i == "S_N2O" and ((j, "X_BH") in nu) == (name == "N2O_by_heterotrophs"))
            return newcomer.volume * sum(nu[j, "S_N2O"] * newcomer.rate[t, j] for j in own)

        self.add_component(f"in_{newcomer.local_name}", terms := Expression(time, list(_SUMS), rule=term))
        for name, description in _SUMS.items():
            newcomer.report(name, terms, "g N/d", description, index=(name,))
            for t in time:
                self.total[t, name] = self.total[t, name].expr + terms[t, name]
