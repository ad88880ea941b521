"""Puts fractions into a kinetic model's components, and closes N, P and solids by what those contain."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from pyomo.core import value

from pyplant.core.kinetics import FRACTIONS, content_of
from pyplant.core.reactions import Reactions
from pyplant.data.fractions import remainder
from pyplant.data.record import Array
from pyplant.data.samples import Samples, Wish, organic_fractions, quotient
from pyplant.errors import InputError

CACO3 = 50.043  # g for a mol of charge

_INSTEAD = {"acids": "ready", "colloids": "slow", "biomass": "slow", "slow": "ready"}
_INSTEAD |= {"inert_colloids": "inert_solids", "inert_solids": "inert"}
_HOLDS = dict.fromkeys(FRACTIONS[:8], "COD") | {"ammonium": "N", "nitrate": "N", "phosphate": "P"}
_HOLDS |= {"alkalinity": "charge", "minerals": "TSS"}
_NUTRIENTS = {"N": ("ammonium", "NH4", "TKN"), "P": ("phosphate", "PO4", "TP")}
# In this order COD leaves a fraction that would hold too much N or P, unless one of the measurements fixes it.
_YIELDING = {
    "slow": ("slow", ()),
    "ready": ("ready", ()),
    "biomass": ("slow", ("X_H",)),
    "inert_solids": ("slow", ("f_b", "f_d")),
    "inert_colloids": ("colloids", ("f_d",)),
    "colloids": ("ready", ("ffCOD", "S_S")),
    "inert": ("ready", ("S_I", "f_d")),
    "seed": ("slow", ()),
}
_FILTERED = 0.05, 0.95  # the shares of the COD among which the solids may choose
_TRACE = 1e-3  # of the slowly degradable COD; the most that an organism keeps of the plant's own influent


class Model:
    """A kinetic model at the plant's present parameters, with the plant's `own` influent."""

    def __init__(self, kinetics: Reactions, own: Mapping[str, float]) -> None:
        self.definition, self.own = kinetics.definition, {i: own.get(i, 0.0) for i in kinetics.components}
        components = self.definition.components
        self.holds = {
            content: {i: float(value(content_of(components[i], content, kinetics.p))) for i in self.own}
            for content in ("COD", "N", "P", "TSS", "VSS", "charge")
        }
        self.takers = {name: own for name, own in self.definition.fractions.items() if own.keys() <= self.own.keys()}
        self.carried = {i: on for i, on in self.definition.carried.items() if {i, on[0]} <= self.own.keys()}
        for fraction, takers in self.takers.items():
            if empty := [i for i in takers if not self.holds[_HOLDS[fraction]][i]]:
                raise InputError(f"{empty[0]} cannot take the fraction {fraction}: it states no {_HOLDS[fraction]}.")

    @property
    def needs(self) -> str:
        """The one measurement that cannot be assumed."""
        return "COD" if self.home("slow") else "TSS"

    def home(self, fraction: str) -> dict[str, float]:
        """The components that take `fraction`, with their shares."""
        return self.takers.get(fraction) or (self.home(_INSTEAD[fraction]) if fraction in _INSTEAD else {})

    def is_derived(self, i: str) -> bool:
        """Whether measurements decide it. The others, such as ions, come from the file or stay as they are."""
        component = self.definition.components[i]
        # Sulphide has a COD too.
        organic = self.holds["COD"][i] > 0 and ("C" in component.contents or "S" not in component.contents)
        taken = any(i in takers for fraction, takers in self.takers.items() if fraction != "alkalinity")
        return organic or taken or i in self.carried or component.phase == "particulate"

    def amount(self, content: str, states: Mapping[str, Any]) -> Any:
        return sum(self.holds[content][i] * state for i, state in states.items() if self.holds[content][i])

    def own_ratios(self) -> dict[str, float]:
        COD = self.amount("COD", {i: state for i, state in self.own.items() if self.is_derived(i)})
        NH4, NO3, PO4, charge = (
            abs(self.amount(_HOLDS[fraction], {i: self.own[i] for i in self.home(fraction)}))
            for fraction in ("ammonium", "nitrate", "phosphate", "alkalinity")
        )
        ratios = {"NH4/COD": NH4 / COD if COD else 0, "PO4/COD": PO4 / COD if COD else 0}
        return ratios | {"NO3": NO3, "ALK_water": max(CACO3 * (charge - NH4 / 14), 0)}


@dataclass
class Composition:
    """The `states` of `samples`, and the `fractions` of their COD. `inexact` has, for each measurement that the
    model cannot quite meet, what was measured and what the states hold."""

    model: Model
    samples: Samples
    fractions: dict[str, Array] = field(default_factory=dict)
    states: dict[str, Any] = field(default_factory=dict)
    inexact: dict[str, tuple[Array, Array]] = field(default_factory=dict)

    @classmethod
    def of(cls, model: Model, samples: Samples, with_alkalinity: bool = True) -> "Composition":
        made = cls(model, samples, states={i: 0.0 for i in model.own if model.is_derived(i)})
        if model.needs == "COD":
            made._organics(made._filtered_by_solids())
            NH4, _ = map(made._close, _NUTRIENTS)
            if model.home("nitrate"):
                made._add("nitrate", made._nitrate())
            if model.home("alkalinity") and with_alkalinity:
                ALK = samples["ALK"] if "ALK" in samples else samples["ALK_water"] + CACO3 * NH4 / 14
                made._add("alkalinity", ALK / CACO3)
        made._close_solids()
        return made

    def _add(self, fraction: str, amount: Any) -> None:
        for i, share in self.model.home(fraction).items():
            self.states[i] = self.states.get(i, 0) + share * amount / abs(self.model.holds[_HOLDS[fraction]][i])

    def _organics(self, filtered: Wish | None) -> None:
        model = self.model
        self.fractions = organic_fractions(self.samples, model.home("acids") != model.home("ready"), filtered)
        pools = {(f, i): share * COD for f, COD in self.fractions.items() for i, share in model.home(f).items()}
        for i in model.definition.organisms:  # a trace of each keeps the plant seeded
            if model.own[i] and ("biomass", i) not in pools:
                source = "slow", next(iter(model.home("slow")))
                pools["seed", i] = np.minimum(model.own[i] * model.holds["COD"][i], _TRACE * pools[source])
                pools[source] = pools[source] - pools["seed", i]
        for element in _NUTRIENTS:
            self._thin(element, pools)
        for (_, i), COD in pools.items():
            self.states[i] = self.states[i] + COD / model.holds["COD"][i]

    def _thin(self, element: str, pools: dict[tuple[str, str], Array]) -> None:
        """Where the organic matter would hold more of `element` than was measured, assumed fractions give way."""
        model, samples, (fraction, mineral, _) = self.model, self.samples, _NUTRIENTS[element]
        if not model.home(fraction) or (total := self._total(element)) is None:
            return
        content = {i: model.holds[element][i] / model.holds["COD"][i] for _, i in pools}
        excess = sum(content[i] * COD for (_, i), COD in pools.items()) - total
        if mineral in samples:
            excess = excess + samples.split(total, **{mineral: Wish(samples[mineral], mineral)})[0]
        measured = samples.values.keys() & samples.used
        for giver, (taker, fixed_by) in _YIELDING.items():
            lean = min(model.home(taker), key=content.__getitem__)
            for i in [i for own, i in pools if own == giver and measured.isdisjoint(fixed_by)]:
                if (richer := content[i] - content[lean]) > 0:
                    moved = np.clip(excess / richer, 0, pools[giver, i])
                    pools[giver, i], pools[taker, lean] = pools[giver, i] - moved, pools[taker, lean] + moved
                    excess = excess - moved * richer
                    if giver != "seed":
                        self.fractions[giver] = self.fractions[giver] - moved
                        self.fractions[taker] = self.fractions[taker] + moved
                        samples.note(f"the share of {i} (too rich in {element})", moved > 1e-9 * total)

    def _total(self, element: str) -> Array | None:
        samples, name = self.samples, _NUTRIENTS[element][2]
        if name in samples:
            total = samples.whole(name)
            within_TN = element == "N" and self._by_difference()
            return samples.split(samples.whole("TN"), TKN=Wish(total, name))[0] if within_TN else total
        if element == "N" and "TN" in samples:
            return remainder("TKN", samples.whole("TN"), self._nitrate(), "nitrate exceeds the total nitrogen")
        return None

    def _by_difference(self) -> bool:
        """Whether nitrate is what TN has beyond TKN."""
        return "TKN" in self.samples and "TN" in self.samples and "NO3" not in self.samples

    def _nitrate(self) -> Any:
        samples = self.samples
        if self._by_difference():
            return remainder("Nitrate", samples.whole("TN"), self._total("N"), "TKN exceeds the total nitrogen")
        if "TKN" in samples or "TN" not in samples:
            return samples["NO3"]
        return samples.split(samples.whole("TN") - samples.least("TKN"), NO3=Wish(samples["NO3"], "NO3"))[0]

    def _close(self, element: str) -> Any:
        """Add the organic and the mineral form of a nutrient, and return the mineral one."""
        model, samples, (fraction, name, total_name) = self.model, self.samples, _NUTRIENTS[element]
        if not model.home(fraction):
            return 0
        carriers = {i: carried for i, carried in model.carried.items() if model.holds[element][i]}
        usual = {i: share * self.states[on] for i, (on, share) in carriers.items()}
        if (total := self._total(element)) is None:
            factor = samples[f"org{element}"] if any(share for _, share in carriers.values()) else 0
            self.states |= {i: factor * amount for i, amount in usual.items()}
            self._add(fraction, mineral := samples.wish(name, f"{name}/COD", sum(self.fractions.values())).value)
            return mineral

        if carriers or name in samples:
            wish = samples.wish(name, f"{name}/{total_name}", total)
            (wanted,) = samples.split(total, **{name: wish})
            remainder(f"Organic {element}", total, wanted, f"{fraction} exceeds {total_name}")
        cause = f"at the contents that {model.definition.name} states, the COD holds more {element} than {total_name}"
        bound = model.amount(element, self.states)
        bound = np.where(bound - total < 1e-12 * samples.whole("COD"), np.minimum(bound, total), bound)  # rounding
        mineral = free = remainder(next(iter(model.home(fraction))), total, bound, cause)
        if carriers:
            mineral, whole = np.minimum(wanted, free), model.amount(element, usual)
            for i, amount in usual.items():
                share = np.where(whole > 0, quotient(amount, whole), 1 / len(usual) / model.holds[element][i])
                self.states[i] = share * (free - mineral)
        if name in samples:
            self.inexact[name] = wanted, mineral
        elif carriers:
            samples.note(wish.rests_on, mineral < wanted)
        self._add(fraction, mineral)
        return mineral

    def _solids(self) -> tuple[str, Array] | None:
        """The content that the organic matter is compared with, and its measured amount."""
        samples, states = self.samples, self.model.definition.states
        if "VSS" in samples and states("VSS"):
            return "VSS", samples["VSS"]
        if states("TSS") and ("TSS" in samples or "VSS" in samples):
            return "TSS", samples["TSS"] if "TSS" in samples else samples["VSS"] / samples["VSS/TSS"]
        return None

    def _filtered_by_solids(self) -> Wish | None:
        """Without a measured or given sCOD, the one at which the components weigh what the solids do."""
        samples = self.samples
        if "sCOD" in samples or samples.is_chosen("sCOD/COD") or not (solids := self._solids()):
            return None
        (content, measured), COD = solids, samples.whole("COD")

        def surplus(share: Any) -> Array:
            trial = Composition(self.model, replace(samples, used={}, gave_way={}), states=dict(self.states))
            trial._organics(Wish(share * COD, content))
            return self.model.amount(content, trial.states) - measured

        # Mineral solids make up any shortfall, so the usual share need only give way to an excess.
        usual = samples["sCOD/COD"] if content == "TSS" and self.model.home("minerals") else None
        share = _falling_root(surplus, np.full_like(COD, usual or _FILTERED[0]), np.full_like(COD, _FILTERED[1]), COD)
        if usual:
            samples.note("sCOD/COD", share > usual * (1 + 1e-9))
        return Wish(share * COD, f"the sCOD that {content} implies")

    def _close_solids(self) -> None:
        model, samples = self.model, self.samples
        if model.home("minerals") and "TSS" in samples:
            self._add("minerals", np.maximum(samples["TSS"] - model.amount("TSS", self.states), 0))
            self.inexact["TSS"] = samples["TSS"], model.amount("TSS", self.states)
        if solids := self._solids():
            self.inexact[solids[0]] = solids[1], model.amount(solids[0], self.states)


def _falling_root(function: Any, low: Array, high: Array, scale: Array) -> Array:
    """By false position, which is quick on a function of few straight pieces. Without a root it is the nearer end."""
    above, below = np.maximum(function(low), 0), np.minimum(function(high), 0)
    for _ in range(40):
        root = low + (high - low) * np.where(above > 0, quotient(above, above - below), 0)
        found = np.where((above > 0) & (below < 0), function(root), 0)
        if np.all(np.abs(found) <= 1e-10 * scale):
            break
        low, above = np.where(found > 0, root, low), np.where(found > 0, found, above)
        high, below = np.where(found < 0, root, high), np.where(found < 0, found, below)
    return root
