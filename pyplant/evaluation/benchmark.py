"""The evaluation criteria of BSM1 (Alex et al. 2008)."""

from typing import Any

from pyomo.core import Expression

from pyplant.core import Setting, Unit
from pyplant.core.location import Location
from pyplant.core.reactions import Reactions
from pyplant.core.smooth import TINY, Expr, switch
from pyplant.core.stream import Stream
from pyplant.errors import InputError

_MIXING_WIDTH = 1  # 1/d

_FIGURES = {
    "IQI": ("kg PU/d", "influent quality index"),
    "EQI": ("kg PU/d", "effluent quality index"),
    "aeration_energy": ("kWh/d", "aeration energy"),
    "pumping_energy": ("kWh/d", "pumping energy"),
    "mixing_energy": ("kWh/d", "mixing energy"),
    "sludge_production": ("kg SS/d", "solids wasted or accumulated"),
    "sludge_to_effluent": ("kg SS/d", "solids lost with the effluent"),
    "OCI": ("-", "operating cost index"),
}


def _published(value: float, unit: str, description: str) -> Setting:
    return Setting(unit, description, default=value, at_least=0, source="BSM1 (Alex et al. 2008)")


class BSM1Indices(Unit):
    """Quality, energy, cost and sludge age of the whole plant. Assign it as `plant.plant`.

    `effluent` and `sludge` are streams. Every tank, settler and pumped stream counts, whenever it is added.
    """

    w_TSS = _published(2, "PU/g", "weight of TSS in the quality indices")
    w_COD = _published(1, "PU/g", "weight of COD in the quality indices")
    w_TKN = _published(30, "PU/g", "weight of Kjeldahl nitrogen in the quality indices")
    w_NO = _published(10, "PU/g", "weight of nitrate in the quality indices")
    w_BOD5 = _published(2, "PU/g", "weight of BOD5 in the quality indices")
    w_sludge = _published(5, "d/kg SS", "weight of sludge production in the OCI")
    aeration_efficiency = Setting(
        "kg O2/kWh", "oxygen transferred to clean water", default=1.8, above=0, source="BSM1 (Alex et al. 2008)"
    )
    mixing_power = _published(0.005, "kW/m3", "power to stir a tank that aeration does not mix")
    mixing_KLa = _published(20, "1/d", "KLa below which a tank is stirred")

    def __init__(self, *, effluent: Stream, sludge: Stream, **settings: Any) -> None:
        super().__init__(**settings)
        if not (isinstance(effluent, Stream) and isinstance(sludge, Stream)):
            raise InputError("BSM1Indices takes named streams as its effluent and sludge.")
        self._streams = effluent, sludge

    def build(self, time: Any, kinetics: Reactions) -> None:
        effluent, sludge = self._streams
        self.term = Expression(time, ["IQI", "air", "pumps", "mixers", "reacting", "held", "stored"], initialize=0)
        for location in self.flowsheet.locations.values():
            self.notice(location)

        def figures(t: float) -> dict[str, Expr]:
            term = {name: self.term[t, name] for name in ("IQI", "air", "pumps", "mixers", "stored")}
            production = sludge.water.load("TSS", t) / 1000 + term["stored"]
            return {
                "IQI": term["IQI"],
                "EQI": self._pollution(effluent, t),
                "aeration_energy": term["air"],
                "pumping_energy": term["pumps"],
                "mixing_energy": term["mixers"],
                "sludge_production": production,
                "sludge_to_effluent": effluent.water.load("TSS", t) / 1000,
                "OCI": term["air"] + term["pumps"] + term["mixers"] + self.w_sludge * production,
            }

        self.figure = Expression(
            time, list(_FIGURES), initialize={(t, name): e for t in time for name, e in figures(t).items()}
        )
        for name, (unit, description) in _FIGURES.items():
            self.report(name, self.figure, unit, description, index=(name,), kind="index")

        # Weighted by the solids that leave, a mean sludge age is the mean mass over the mean loss.
        self.loss = Expression(
            time, rule=lambda _, t: (sludge.water.load("TSS", t) + effluent.water.load("TSS", t)) / 1000 + TINY
        )
        self.age = Expression(time, ["reacting", "held"], rule=lambda b, t, mass: b.term[t, mass] / b.loss[t])
        for name, mass, where in ("SRT", "reacting", "tanks"), ("SRT_with_settler", "held", "tanks and settler"):
            self.report(name, self.age, "d", f"sludge age, {where}", index=(mass,), kind="index", weight=self.loss)

    def notice(self, newcomer: Location) -> None:
        has = newcomer.quantities
        for t in self.flowsheet.time:
            terms = {}
            if newcomer.local_name in self.flowsheet.influents:
                terms["IQI"] = self._pollution(newcomer, t)
            if "KLa" in has:
                KLa, volume = newcomer.KLa[t], newcomer.volume
                terms["air"] = newcomer.DO_sat * volume * KLa / (1000 * self.aeration_efficiency)
                terms["mixers"] = 24 * self.mixing_power * volume * switch(self.mixing_KLa - KLa, _MIXING_WIDTH)
                terms["reacting"] = newcomer.solids[t]
            if newcomer.component("solids_change") is not None:
                terms["held"], terms["stored"] = newcomer.solids[t], newcomer.solids_change[t]
            if "pumping" in has:
                terms["pumps"] = newcomer.pumping * newcomer.Q[t]
            for name, term in terms.items():
                self.term[t, name] = self.term[t, name].expr + term

    def _pollution(self, water: Location, t: float) -> Expr:
        weighted = (
            self.w_TSS * water.TSS[t]
            + self.w_COD * water.COD[t]
            + self.w_TKN * water.TKN[t]
            + self.w_NO * (water.TN[t] - water.TKN[t])
            + self.w_BOD5 * water.BOD5[t]
        )
        return water.Q[t] * weighted / 1000
