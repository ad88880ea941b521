"""The loads, the sulphur balance and the doses of the symbiosis plant, under the names of its report."""

from collections.abc import Callable
from typing import Any

from pyplant.core import Setting, Unit
from pyplant.core.location import Location
from pyplant.core.reactions import Reactions
from pyplant.core.smooth import TINY, Expr
from pyplant.evaluation.figures import Figures

_SULPHUR = {"S_total": "S_total", "SO4": "S_SO4", "sulphide": "S_IS"}
_NUTRIENTS = {"N": "TN", "P": "TP"}
_SLUDGE = {name: name for name in "COD TSS VSS X_B S_U X_U X_OHO X_E S_total".split()}
_LOADS = {
    "effluent": {"COD": "COD", "NH4": "S_NH", **_NUTRIENTS, **_SULPHUR},
    "was": {**_SLUDGE, "N_total": "TN", "P_total": "TP"},
    "reject": _NUTRIENTS,
    "cake": {**_SULPHUR, "FeS": "X_FeS"},
    **dict.fromkeys(["influent", "co_substrates", "primary_and_was_export", "evaporator"], _SULPHUR),
}


class Place(Unit):
    """A name for figures that belong to several units."""

    def build(self, time: Any, kinetics: Reactions) -> None:
        pass


class SymbiosisIndices(Figures):
    """For the flowsheet `symbiosis` alone, whose locations it knows by name. Assign it as `plant.plant`."""

    f_BOD = Setting("-", "BOD5 of the biomass and X_B in waste sludge, over their COD", default=0.35, at_least=0)
    aeration_yield = Setting("kg O2/kWh", "oxygen dissolved in the selectors", default=1.2, above=0)
    weight_reject = Setting("-", "of a kg of reject nitrogen, against a kg that is bought", default=0.01, at_least=0)
    weight_A = Setting("-", "surcharge on H3PO4_A, which makes the split of the acid unique", default=0.01, at_least=0)

    def build(self, time: Any, kinetics: Reactions) -> None:
        p = self.flowsheet
        selectors = [p.locations[f"selector{k}"] for k in range(1, 6)]
        for place, loads in _LOADS.items():
            for name, variable in loads.items():
                self._add_load(p.locations[place], name, variable)
        p.effluent.highlights += ["COD_load", "N_load", "NH4_load", "P_load"]

        def BOD(t: float) -> Expr:
            degradable = sum(p.was.quantities[i][t] for i in [*kinetics.definition.organisms, "X_B"])
            return self.f_BOD * p.was.Q[t] * degradable / 1000

        def sludge_age(t: float) -> Expr:
            lost = p.was.TSS_load[t] + p.effluent.Q[t] * p.effluent.TSS[t] / 1000
            return sum(selector.solids[t] for selector in selectors) / (lost + TINY)

        self._add(p.was, "BOD5_load", "kg O2/d", "load of BOD5", BOD)
        self._add(self, "SRT", "d", "sludge age of the five selectors", sludge_age)
        self._add(self, "oxygen", "kg O2/d", "oxygen supplied", lambda t: sum(s.oxygen_transfer[t] for s in selectors))
        self._add_doses()
        self._add_sulphur(selectors)
        p.ecsb.adopt("feed_share", p.ecsb_feed, "share")
        p.selector3.adopt("feed_share", p.selector3_feed, "share")
        p.was.adopt("share_digested", p.was_digested, "share")

    def demands(self, t: float) -> dict[str, Expr]:
        p, dosing = self.flowsheet, self.flowsheet.dosing
        sludges = p.cake, p.primary_and_was_export, p.ecsb_sludge
        return {
            "electricity": self.oxygen[t] / self.aeration_yield,
            "sludge": sum(sludge.water.load("TSS", t) for sludge in sludges) / 1000,
            "nitrogen": dosing.urea[t] + dosing.urea_B[t],
            "phosphorus": dosing.H3PO4_A_plus_B[t],
            "iron": p.iron.FeCl2[t],
            "caustic": p.caustic.NaOH[t] * p.caustic.Q[t] / 1000,
        }

    def _add_load(self, water: Location, name: str, variable: str) -> None:
        concentration = water.quantities[variable]
        unit, description = f"k{concentration.unit.removesuffix('/m3')}/d", f"load of {concentration.description}"
        self._add(water, f"{name}_load", unit, description, lambda t: water.Q[t] * concentration[t] / 1000)

    def _add_doses(self) -> None:
        dosing, later = self.flowsheet.dosing, self.flowsheet.dosing_B
        for name in later.adds:
            dosing.adopt(name, later, name)
        self._add(dosing, "H3PO4_A_plus_B", "kg P/d", "all acid", lambda t: dosing.H3PO4_A[t] + dosing.H3PO4_B[t])

        def nutrients(t: float) -> Expr:
            bought = (1 + self.weight_A) * dosing.H3PO4_A[t] + dosing.H3PO4_B[t] + dosing.urea[t] + dosing.urea_B[t]
            return bought + self.weight_reject * self.flowsheet.reject.N_load[t]

        self._add(self, "nutrients", "kg/d", "N and P bought, and a little for the reject", nutrients, kind="index")

    def _add_sulphur(self, selectors: list[Location]) -> None:
        p = self.flowsheet

        def stripped(*tanks: Location) -> Callable[[float], Expr]:
            return lambda t: sum(tank.volume * tank.stripping[t, "S_IS"] for tank in tanks) / 1000

        def leaving(*places: Location) -> Callable[[float], Expr]:
            return lambda t: -sum(place.gain("S", t) for place in places) / 1000

        for place, tanks in (*((selector, [selector]) for selector in selectors), (p.activated_sludge, selectors)):
            self._add(place, "H2S_stripped", "kg S/d", "hydrogen sulphide stripped", stripped(*tanks))
        fates = {
            "effluent": leaving(p.effluent),
            "air": stripped(*selectors),
            "ecsb_gas": leaving(p.ecsb),
            "digester_gas": leaving(p.digester),
            "cake": leaving(p.cake),
            "other_sludge": leaving(p.primary_and_was_export, p.ecsb_sludge),
            "evaporator": leaving(p.evaporator),
        }
        fed = p.influent.S_total_load, p.co_substrates.S_total_load
        self._add(self, "S_total_in", "kg S/d", "sulphur that enters", lambda t: sum(load[t] for load in fed))
        for fate, rule in fates.items():
            self._add(self, f"S_to_{fate}", "kg S/d", f"sulphur that leaves to the {fate.replace('_', ' ')}", rule)
