"""Two extensions of ASM1 that make nitrous oxide, as Behera et al. (2018) use them.

Both nitrify in two steps and denitrify in four (Hiatt and Grady 2008), and differ in the ammonia oxidisers.
"""

from typing import Any

from pyomo.core import exp, sqrt

from pyplant.core.kinetics import Closer, Component, Kinetics
from pyplant.core.smooth import Expr, inhibition, monod
from pyplant.kinetics.asm1_model import S_ALK, S_NH, S_O, S_S, X_BH, X_ND, Row, asm1, decay

_REPLACED = "S_NO X_BA N2 anoxic_heterotroph_growth nitrifier_growth nitrifier_decay COD TKN TN"
_REPLACED += " mu_H mu_A b_A K_NH K_OA Y_A eta_g i_NO3 i_NO3_N2"
_RECALLED = "assumed: after NDHA, unverified"
_BIOMASS: dict[str, Any] = {"organism": True, **X_BH.contents}
_N, _O2, _COD = "g N/m3", "g O2/m3", "g COD/m3"

_common = asm1.extended("asmn", source="ASMG1, as in the files of Al et al. 2020", without=_REPLACED.split())
_common.restate(K_S=15, K_NO=1.5, i_XB=0.086, k_h=2.89, k_a=0.07, theta_b_H=1.12, theta_k_h=1.116, theta_k_a=1.072)


def _nitrogen(
    model: Kinetics, name: str, description: str, typical: float, electrons: int, charge: int = 0
) -> Component:
    """`electrons` are those that an atom has lost since it was ammonium."""
    return model.soluble(name, _N, description, typical=typical, N=1, COD=-electrons * 4 / 7, charge=charge / 14)


S_NO3 = _nitrogen(_common, "S_NO3", "nitrate", 10, 8, charge=-1)
S_NO2 = _nitrogen(_common, "S_NO2", "nitrite", 0.1, 6, charge=-1)
S_NOg = _nitrogen(_common, "S_NOg", "nitric oxide", 0.01, 5)
S_N2O = _nitrogen(_common, "S_N2O", "nitrous oxide", 0.01, 4)
S_N2 = _nitrogen(_common, "S_N2", "dissolved nitrogen gas", 10, 3)
X_AOB = _common.particulate("X_AOB", _COD, "ammonia oxidisers", typical=100, **_BIOMASS)
X_NOB = _common.particulate("X_NOB", _COD, "nitrite oxidisers", typical=30, **_BIOMASS)
_OXIDES = S_NO3, S_NO2, S_NOg, S_N2O
_common.takes(nitrate=S_NO3)


def _growth_rate(group: str, who: str, b: float, c: float, T_min: float, T_max: float) -> None:
    """Ratkowsky's law, with the rate at 15 C in place of its factor b."""

    def warming(p: Any, T: Expr) -> Expr:
        c, T_min, T_max = (getattr(p, f"{symbol}_{group}") for symbol in ("c", "T_min", "T_max"))
        return ((T - T_min) * (1 - exp(c * (T - T_max)))) ** 2

    _common.parameter(f"c_{group}", c, "1/K", f"how sharply heat stops the {who}", above=0)
    _common.parameter(f"T_min_{group}", T_min, "degC", f"coldest that the {who} grow at", at_least=None, at_most=10)
    _common.parameter(f"T_max_{group}", T_max, "degC", f"warmest that the {who} grow at", at_least=20)
    at_15 = (b * (15 - T_min) * (1 - exp(c * (15 - T_max)))) ** 2
    _common.parameter(f"mu_{group}", at_15, "1/d", f"maximum growth rate of {who} at 15 C", warming=warming)


def _constants(model: Kinetics, where: str, source: str | None = None, /, **values: float) -> None:
    """Named K_<substance>_<process> for a half-saturation and K_I_... for an inhibition."""
    for name, value in values.items():
        inhibits = name.startswith("K_I_")
        substance = name.split("_")[2 if inhibits else 1]
        description = f"{'inhibition by' if inhibits else 'half-saturation of'} {substance} in {where}"
        unit = {"S": _COD, "O": _O2}.get(substance, _N)
        model.parameter(name, value, unit, description, above=0, source=source or model.source)


_growth_rate("H", "heterotrophs", 0.0625, 0.3, -20, 50)
_growth_rate("AOB", "ammonia oxidisers", 0.0255, 0.15, -15, 50)
_growth_rate("NOB", "nitrite oxidisers", 0.0235, 0.05, -25, 57)
for _group, _X, _Y in ("AOB", X_AOB, 0.18), ("NOB", X_NOB, 0.06):
    _common.parameter(f"b_{_group}", 0.028, "1/d", f"decay rate of {_X.description} at 15 C", theta=1.116)
    _common.parameter(f"Y_{_group}", _Y, "g COD/g N", f"yield of {_X.description}", above=0, at_most=1)
_common.parameter("eta_Y", 0.9, "-", "anoxic yield over aerobic yield", above=0, at_most=1)
_common.parameter("pH", 7, "-", "pH that sets free ammonia and free nitrous acid", above=0, at_most=14)
_constants(_common, "nitrite oxidation", K_FNA_NOB=1e-6, K_I_FNA_NOB=0.1, K_O_NOB=1.2, K_I_FA_NOB=0.5)
_constants(_common, "ammonia oxidation", K_FA_AOB=0.004, K_O_AOB=0.6)

_common.derive("S_NO", lambda c, p: sum(getattr(c, oxide.name) for oxide in _OXIDES))  # for ASM1's hydrolysis
_common.derive("FA", lambda c, p: c.S_NH / (1 + exp(6344 / (c.T + 273.15)) / 10**p.pH))
_common.derive("FNA", lambda c, p: c.S_NO2 / (1 + exp(-2300 / (c.T + 273.15)) * 10**p.pH))


def _haldane(s: Expr, K: Expr, K_I: Expr) -> Expr:
    return s / (K + abs(s) + s**2 / K_I)


_GROWTH: list[Closer] = [S_O, S_NH, S_ALK]
for _step, _oxide, _eta, _K_S in (
    ("NO3", S_NO3, 0.3, 20),
    ("NO2", S_NO2, 0.3, 20),
    ("NO", S_NOg, 0.6, 20),
    ("N2O", S_N2O, 0.8, 30),
):
    _common.parameter(f"eta_{_step}", _eta, "-", f"growth on {_oxide.description} over aerobic growth")
    _constants(_common, f"growth on {_oxide.description}", **{f"K_S_{_step}": _K_S, f"K_I_O_{_step}": 0.2})
_constants(_common, "denitrification", K_NO3_H=1.5, K_NO2_H=0.3, K_NO_H=0.04, K_N2O_H=0.02)
_constants(_common, "denitrification", K_I_NO_NO2=0.5, K_I_NO_NO=0.3, K_I_NO_N2O=0.2)


def _anoxic_growth(c: Any, p: Any, step: str, acceptor: Expr) -> Row:
    eta, K_S, K_I_O = (getattr(p, f"{symbol}_{step}") for symbol in ("eta", "K_S", "K_I_O"))
    rate = eta * p.mu_H * c.X_BH * monod(c.S_S, K_S) * inhibition(c.S_O, K_I_O) * acceptor
    return rate, {X_BH: 1, S_S: -1 / (p.eta_Y * p.Y_H)}


@_common.process(closed_by=[(S_NO3, S_NO2), S_NH, S_ALK])
def growth_on_nitrate(c: Any, p: Any) -> Row:
    return _anoxic_growth(c, p, "NO3", monod(c.S_NO3, p.K_NO3_H))


@_common.process(closed_by=[(S_NO2, S_NOg), S_NH, S_ALK])
def growth_on_nitrite(c: Any, p: Any) -> Row:
    return _anoxic_growth(c, p, "NO2", monod(c.S_NO2, p.K_NO2_H) * inhibition(c.S_NOg, p.K_I_NO_NO2))


@_common.process(closed_by=[(S_NOg, S_N2O), S_NH, S_ALK])
def growth_on_nitric_oxide(c: Any, p: Any) -> Row:
    return _anoxic_growth(c, p, "NO", _haldane(c.S_NOg, p.K_NO_H, p.K_I_NO_NO))


@_common.process(closed_by=[(S_N2O, S_N2), S_NH, S_ALK])
def growth_on_nitrous_oxide(c: Any, p: Any) -> Row:
    return _anoxic_growth(c, p, "N2O", monod(c.S_N2O, p.K_N2O_H) * inhibition(c.S_NOg, p.K_I_NO_N2O))


@_common.process(closed_by=_GROWTH)
def nitrite_oxidation(c: Any, p: Any) -> Row:
    limits = _haldane(c.FNA, p.K_FNA_NOB, p.K_I_FNA_NOB) * monod(c.S_O, p.K_O_NOB) * inhibition(c.FA, p.K_I_FA_NOB)
    return p.mu_NOB * limits * c.X_NOB, {X_NOB: 1, S_NO2: -1 / p.Y_NOB, S_NO3: 1 / p.Y_NOB}


@_common.process(closed_by=[X_ND])
def AOB_decay(c: Any, p: Any) -> Row:
    return p.b_AOB * c.X_AOB, decay(X_AOB, p)


@_common.process(closed_by=[X_ND])
def NOB_decay(c: Any, p: Any) -> Row:
    return p.b_NOB * c.X_NOB, decay(X_NOB, p)


def _strip(gas: Component, name: str, D: float, saturation: float) -> None:
    _common.parameter(f"D_{name}", D, "m2/s", f"diffusivity of {gas.description}, for stripping", above=0)
    _common.parameter(f"sat_{name}", saturation, _N, f"{gas.description} in equilibrium with air")

    def loss(c: Any, p: Any) -> Expr:
        return sqrt(getattr(p, f"D_{name}") / p.D_O2) * (getattr(c, gas.name) - getattr(p, f"sat_{name}"))

    _common.strip(gas, loss)


_common.parameter("D_O2", 2.12e-9, "m2/s", "diffusivity of oxygen, for stripping", above=0)
_strip(S_NOg, "NO", 8.7e-11, 0)
_strip(S_N2O, "N2O", 1.77e-9, 0)
_strip(S_N2, "N2", 1.86e-9, 0.78 * 28 / 1.64)


def _finished(model: Kinetics, *more: Component) -> Kinetics:
    """With the totals, which leave out each inorganic form of nitrogen that is not ammonium."""
    oxidised = (*_OXIDES, S_N2, *more)
    model.total("COD", _COD, "chemical oxygen demand", lambda c, p: c.amount("COD", without=(S_O, *oxidised)))
    model.total("TKN", _N, "Kjeldahl nitrogen", lambda c, p: c.amount("N", without=oxidised))
    model.total("TN", _N, "total nitrogen, without N2", lambda c, p: c.amount("N", without=(S_N2,)))
    model.headline = ["COD", "TSS", "TN", "S_NH", "S_NO3", "S_N2O", "S_O"]
    return model


# One pathway: the ammonia oxidisers denitrify (Guo and Vanrolleghem 2014).
one_pathway = _finished(_common.extended())
one_pathway.parameter("eta_AOB", 0.5, "-", "denitrifying growth of ammonia oxidisers over their aerobic growth")
_constants(one_pathway, "ammonia oxidation", K_I_FA_AOB=1, K_I_FNA_AOB=0.1)
_constants(one_pathway, "nitrifier denitrification", K_FNA_den=0.0006, K_NO_den=1, K_FA_den=0.0027)
_constants(one_pathway, "nitrifier denitrification", K_O_den=11.399605, K_I_O_den=0.035089)


def _denitrifying(c: Any, p: Any) -> Expr:
    """Oxygen's factor is a narrow peak of height 1, at 0.63 g/m3."""
    peak = c.S_O / (p.K_O_den + (1 - 2 * sqrt(p.K_O_den / p.K_I_O_den)) * c.S_O + c.S_O**2 / p.K_I_O_den)
    return p.eta_AOB * p.mu_AOB * monod(c.FA, p.K_FA_den) * peak * c.X_AOB


@one_pathway.process(closed_by=_GROWTH)
def ammonia_oxidation(c: Any, p: Any) -> Row:
    limits = _haldane(c.FA, p.K_FA_AOB, p.K_I_FA_AOB) * monod(c.S_O, p.K_O_AOB) * inhibition(c.FNA, p.K_I_FNA_AOB)
    return p.mu_AOB * limits * c.X_AOB, {X_AOB: 1, S_NO2: 1 / p.Y_AOB}


@one_pathway.process(closed_by=_GROWTH)
def AOB_growth_on_nitrite(c: Any, p: Any) -> Row:
    return _denitrifying(c, p) * monod(c.FNA, p.K_FNA_den), {X_AOB: 1, S_NO2: -1 / p.Y_AOB, S_NOg: 2 / p.Y_AOB}


@one_pathway.process(closed_by=_GROWTH)
def AOB_growth_on_nitric_oxide(c: Any, p: Any) -> Row:
    row = {X_AOB: 1, S_NOg: -2 / p.Y_AOB, S_N2O: 2 / p.Y_AOB, S_NO2: 1 / p.Y_AOB}
    return _denitrifying(c, p) * monod(c.S_NOg, p.K_NO_den), row


# Two pathways: nitric oxide comes from hydroxylamine as well as from nitrite (Domingo-Félez and Smets 2016).
two_pathway = _common.extended()
S_NH2OH = _nitrogen(two_pathway, "S_NH2OH", "hydroxylamine", 0.1, 2)
_finished(two_pathway, S_NH2OH)
two_pathway.caveats.append("The two-pathway model's constants for ammonia oxidisers are assumed, and unverified.")
two_pathway.parameter("epsilon", 0.00048, "-", "share of hydroxylamine that ends as NO", at_most=1, source=_RECALLED)
two_pathway.parameter("eta_NIR", 0.16, "-", "reduction of nitrite over growth of ammonia oxidisers", source=_RECALLED)
two_pathway.parameter("eta_NOR", 0.15, "-", "reduction of NO over growth of ammonia oxidisers", source=_RECALLED)
_constants(two_pathway, "hydroxylamine oxidation", _RECALLED, K_NH2OH_HAO=0.4, K_O_HAO=0.073)
_constants(two_pathway, "nitrifier denitrification", _RECALLED, K_NH2OH_den=0.25, K_FNA_den=0.00067)
_constants(two_pathway, "nitrifier denitrification", _RECALLED, K_I_O_den=0.1, K_NO_den=0.015)
_NO_OXYGEN = 1e-6  # g/m3; only keeps a step that NDHA runs at any level of oxygen from using more than there is


def _on_hydroxylamine(c: Any, p: Any, K: Expr) -> Expr:
    return p.mu_AOB * monod(c.S_NH2OH, K) * c.X_AOB


@two_pathway.process(closed_by=[S_O, S_ALK])
def ammonia_to_hydroxylamine(c: Any, p: Any) -> Row:
    return p.mu_AOB / p.Y_AOB * monod(c.FA, p.K_FA_AOB) * monod(c.S_O, p.K_O_AOB) * c.X_AOB, {S_NH: -1, S_NH2OH: 1}


@two_pathway.process(closed_by=_GROWTH)
def hydroxylamine_to_nitric_oxide(c: Any, p: Any) -> Row:
    rate = p.epsilon * _on_hydroxylamine(c, p, p.K_NH2OH_HAO) * monod(c.S_O, _NO_OXYGEN)
    return rate, {X_AOB: 1, S_NH2OH: -1 / p.Y_AOB, S_NOg: 1 / p.Y_AOB}


@two_pathway.process(closed_by=_GROWTH)
def hydroxylamine_to_nitrite(c: Any, p: Any) -> Row:
    rate = (1 - p.epsilon) * _on_hydroxylamine(c, p, p.K_NH2OH_HAO) * monod(c.S_O, p.K_O_HAO)
    return rate, {X_AOB: 1, S_NH2OH: -1 / p.Y_AOB, S_NO2: 1 / p.Y_AOB}


@two_pathway.process(closed_by=[S_NO2, S_NOg, S_ALK])
def AOB_reduction_of_nitrite(c: Any, p: Any) -> Row:
    limits = monod(c.FNA, p.K_FNA_den) * inhibition(c.S_O, p.K_I_O_den)
    return p.eta_NIR * _on_hydroxylamine(c, p, p.K_NH2OH_den) * limits, {S_NH2OH: -1}


@two_pathway.process(closed_by=[(S_NOg, S_N2O), S_ALK])
def AOB_reduction_of_nitric_oxide(c: Any, p: Any) -> Row:
    return p.eta_NOR * _on_hydroxylamine(c, p, p.K_NH2OH_den) * monod(c.S_NOg, p.K_NO_den), {S_NH2OH: -1, S_NO2: 1}
