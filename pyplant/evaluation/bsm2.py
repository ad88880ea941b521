"""The evaluation criteria of BSM2 (Gernaey et al. 2014)."""

from typing import Any

from pyomo.core import Expression

from pyplant.core import Setting
from pyplant.core.location import Location
from pyplant.core.smooth import Expr, smooth_max
from pyplant.core.stream import Stream
from pyplant.evaluation.bsm1 import BSM1Indices, named_streams

_HEAT_WIDTH = 1  # kWh/d

# What each location that reports it adds to a figure of the whole plant.
_SUMS = {
    "external_carbon": ("COD_dosed", "kg COD/d", "carbon source dosed"),
    "heating_energy": ("heating", "kWh/d", "heat that warms the digesters' feed"),
    "methane": ("methane", "kg CH4/d", "methane in the gas"),
    "hydrogen": ("hydrogen", "kg H2/d", "hydrogen in the gas"),
    "carbon_dioxide": ("carbon_dioxide", "kg CO2/d", "carbon dioxide in the gas"),
}


def _published(value: float, unit: str, description: str) -> Setting:
    return Setting(unit, description, default=value, at_least=0, source="BSM2 (Gernaey et al. 2014)")


class BSM2Indices(BSM1Indices):
    """BSM1's figures, with carbon doses, digesters and their gas. Assign it as `plant.plant`.

    `sludge` is the stream for disposal. The sludge age counts the solids in `wasted` and in the settler's `overflow`.
    """

    w_sludge = _published(3, "d/kg SS", "weight of sludge production in the OCI")
    w_carbon = _published(3, "d/kg COD", "weight of external carbon in the OCI")
    methane_power = _published(6, "kWh/kg CH4", "electricity from methane")
    methane_heat = _published(7, "kWh/kg CH4", "heat from methane")

    def __init__(self, *, effluent: Stream, sludge: Stream, wasted: Stream, overflow: Stream, **settings: Any) -> None:
        super().__init__(effluent=effluent, sludge=sludge, **settings)
        self._losses = named_streams(self, wasted, overflow)
        self._sums |= {name: (unit, description) for name, (_, unit, description) in _SUMS.items()}

    def _add_cost(self, time: Any) -> None:
        def part(b: BSM2Indices, t: float, name: str) -> Expr:
            methane = b.term[t, "methane"]
            if name == "heat_deficit":
                return b.term[t, "heating_energy"] - b.methane_heat * methane
            return b._water_line_cost(t) + b.w_carbon * b.term[t, "external_carbon"] - b.methane_power * methane

        parts = {"cost_without_heat": "-", "heat_deficit": "kWh/d"}
        self.part = Expression(time, list(parts), rule=part)
        for name, unit in parts.items():
            self.report(name, self.part, unit, "part of the OCI", index=(name,), kind="part")
        self.cost = Expression(
            time,
            rule=lambda b, t: b.part[t, "cost_without_heat"] + smooth_max(b.part[t, "heat_deficit"], 0, _HEAT_WIDTH),
        )
        # Spare heat is of no value, but one hour's surplus may cover another's deficit.
        self.report("OCI", self.cost, "-", "operating cost index", kind="index", parts=tuple(parts))

    def demands(self, t: float) -> dict[str, Expr]:
        return super().demands(t) | {"carbon": self.term[t, "external_carbon"]}

    def _terms(self, newcomer: Location, t: float) -> dict[str, Expr]:
        has, terms = newcomer.quantities, super()._terms(newcomer, t)
        if "gas_volume" in has:  # a digester is always stirred
            terms["mixing_energy"] = 24 * self.mixing_power * newcomer.volume
        return terms | {name: has[own][t] for name, (own, _, _) in _SUMS.items() if own in has}
