"""Removals, sludge and cost of a biofilm activated sludge plant."""

from collections.abc import Callable, Sequence
from typing import Any

from pyplant.core import Setting, Unit
from pyplant.core.location import Location
from pyplant.core.reactions import Reactions
from pyplant.core.smooth import TINY, Expr
from pyplant.evaluation.figures import Figures

# The loading rates, in g/(m2 d), below which Revilla et al. (2016) find each process in an MBBR.
_ACTIVE_BELOW = {"s_pred": ("predation", 15), "s_hyd": ("hydrolysis", 20)}


def _price(value: float, of: str) -> Setting:
    return Setting("EUR/kg", f"price of {of}", default=value, at_least=0)


class BASIndices(Figures):
    """For `mbbrs` in series ahead of an activated-sludge `tank`. Assign it as `plant.plant`.

    It also gives the reactors, the settler and the waste sludge the figures that the paper reports of them.
    """

    price_N = _price(1.0, "dosed nitrogen")
    price_P = _price(3.0, "dosed phosphorus")
    price_sludge = _price(0.15, "waste solids")
    price_oxygen = _price(0.05, "supplied oxygen")

    def __init__(
        self,
        *,
        dosing: Unit,
        mbbrs: Sequence[Unit],
        tank: Unit,
        settler: Unit,
        sludge: Location,
        effluent: Location,
        **prices: Any,
    ) -> None:
        super().__init__(**prices)
        self._mbbrs, self._others = list(mbbrs), (dosing, tank, settler, sludge, effluent)

    def build(self, time: Any, kinetics: Reactions) -> None:
        dosing, tank, settler, sludge, effluent = self._others
        influent, add = self.flowsheet.locations[self.flowsheet.influents[0]], self._add
        reactors = [*self._mbbrs, tank]
        for before, reactor in zip([influent, *self._mbbrs], reactors, strict=True):
            self._describe(reactor, before, influent)

        def removal(water: Location, name: str, fed: Location) -> Callable[[float], Expr]:
            return lambda t: 100 * (1 - water.quantities[name][t] / (fed.quantities[name][t] + TINY))

        wasted = add(sludge, "solids", "t/d", "solids wasted", lambda t: sludge.Q[t] * sludge.TSS[t] / 1e6)
        lost = add(
            self,
            "sludge",
            "t/d",
            "solids in waste sludge and effluent",
            lambda t: wasted[t] + effluent.Q[t] * effluent.TSS[t] / 1e6,
        )
        add(settler, "TSS_removal", "%", "fall in TSS from tank to effluent", removal(effluent, "TSS", tank))
        add(self, "SRT", "d", "sludge age of the tank", lambda t: tank.solids[t] / (1000 * lost[t] + TINY), weight=lost)
        add(self, "COD_removal", "%", "fall in filtered COD", removal(effluent, "COD_f", influent))
        add(
            self,
            "mbbr_removal",
            "%",
            "fall in filtered COD over the MBBRs",
            removal(self._mbbrs[-1], "COD_f", influent),
        )

        def cost(t: float) -> Expr:
            nutrients = dosing.Q[t] * (self.price_N * dosing.N[t] + self.price_P * dosing.P[t]) / 1000
            oxygen = sum(reactor.oxygen_transfer[t] for reactor in reactors)
            return nutrients + self.price_sludge * 1000 * wasted[t] + self.price_oxygen * oxygen

        add(self, "cost", "EUR/d", "nutrients, sludge and oxygen", cost)
        for quantity in self.quantities.values():
            quantity.kind = "level" if quantity.setting else "index"

    def _describe(self, reactor: Unit, before: Location, influent: Location) -> None:
        add, Q = self._add, influent.Q
        add(
            reactor,
            "COD_removed",
            "t/d",
            "filtered COD removed",
            lambda t: Q[t] * (before.COD_f[t] - reactor.COD_f[t]) / 1e6,
        )
        add(reactor, "oxygen_demand", "t/d", "oxygen supplied", lambda t: reactor.oxygen_transfer[t] / 1000)
        if "area" in reactor.quantities:
            add(
                reactor,
                "flux_COD",
                "g/m2/d",
                "substrate entering the film",
                lambda t: reactor.flux_S_F[t] + reactor.flux_S_A[t],
            )
            add(
                reactor,
                "SCLR",
                "g/m2/d",
                "soluble COD loading rate",
                lambda t: Q[t] * before.COD_b[t] / (reactor.area[t] + TINY),
            )

    def demands(self, t: float) -> dict[str, Expr]:
        return {"running": self.cost[t]}

    def review(self, lowest: dict[str, float], highest: dict[str, float]) -> list[str]:
        """A switch against the loading rate. Predation that is off everywhere was turned off on purpose."""
        warnings, predators = [], highest[f"{self._others[1].local_name}.s_pred"] > 0
        for name in (mbbr.local_name for mbbr in self._mbbrs):
            least, most = lowest[f"{name}.SCLR"], highest[f"{name}.SCLR"]
            for switch, (process, below) in _ACTIVE_BELOW.items():
                on = highest[f"{name}.{switch}"] > 0
                if least > below if on else most < below and (predators or switch != "s_pred"):
                    warnings.append(
                        f"{name}.{switch} is {'on' if on else 'off'} at a loading rate of {least if on else most:.3g} "
                        f"g/m2/d, but the paper finds {process} below {below} and only there."
                    )
        return warnings
