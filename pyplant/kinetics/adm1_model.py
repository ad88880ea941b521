"""Anaerobic Digestion Model No. 1 (Batstone et al. 2002), in the version of BSM2, with its parameters at 35 C."""

from collections.abc import Callable
from typing import Any

from pyplant.core.kinetics import Component, Kinetics
from pyplant.core.smooth import Expr, inhibition, monod
from pyplant.kinetics.acids import IdealAcids

Row = tuple[Expr, dict[Component, Expr]]

adm1 = Kinetics("adm1", source="BSM2 (Rosen and Jeppsson 2006)", temperature=35)

_COD = "kg COD/m3"
_SHARING_FLOOR = 1e-6  # kg COD/m3; BSM2's own, in the share of valerate and butyrate

adm1.parameter("i_TSS", 0.75, "kg SS/kg COD", "solids in particulate COD", above=0, source="as in ASM1")
for _name, _N, _holder in (
    ("aa", 0.007, "amino acids and proteins"),
    ("I", 0.06 / 14, "inert matter"),
    ("xc", 0.0376 / 14, "composites"),
    ("bac", 0.08 / 14, "biomass"),
):
    adm1.parameter(f"N_{_name}", _N, "kmol N/kg COD", f"nitrogen in {_holder}", above=0)


def _short(name: str) -> str:
    """As in ADM1's own symbols, such as f_sI_xc and f_bu_su."""
    return {"S_I": "sI", "X_I": "xI", "X_c": "xc"}.get(name, name[2:])


def _organic(
    name: str, description: str, typical: float, C: float | str, N: str | None = None, **more: Any
) -> Component:
    """`C` is the carbon in kmol/kg COD, or the parameter that has it. Contents are in g, as in every model."""
    carbon = (
        C
        if isinstance(C, str)
        else adm1.parameter(f"C_{_short(name)}", C, "kmol C/kg COD", f"carbon in {description}").name
    )
    contents: dict[str, Any] = {"COD": 1000, "C": lambda p: 12_000 * getattr(p, carbon)}
    if N:
        contents["N"] = lambda p: 14_000 * getattr(p, f"N_{N}")
    if name.startswith("S_"):
        return adm1.soluble(name, _COD, description, typical=typical, **contents)
    return adm1.particulate(name, _COD, description, typical=typical, TSS=lambda p: 1000 * p.i_TSS, **contents, **more)


adm1.parameter("C_bac", 0.0313, "kmol C/kg COD", "carbon in biomass")
S_su = _organic("S_su", "sugars", 0.01, 0.0313)
S_aa = _organic("S_aa", "amino acids", 0.01, 0.03, "aa")
S_fa = _organic("S_fa", "long-chain fatty acids", 0.1, 0.0217)
S_va = _organic("S_va", "valerate", 0.01, 0.024)
S_bu = _organic("S_bu", "butyrate", 0.01, 0.025)
S_pro = _organic("S_pro", "propionate", 0.01, 0.0268)
S_ac = _organic("S_ac", "acetate", 0.1, 0.0313)
S_h2 = adm1.soluble("S_h2", _COD, "dissolved hydrogen", typical=1e-6, COD=1000)
S_ch4 = _organic("S_ch4", "dissolved methane", 0.1, 0.0156)
S_IC = adm1.soluble("S_IC", "kmol C/m3", "inorganic carbon", typical=0.1, C=12_000)
S_IN = adm1.soluble("S_IN", "kmol N/m3", "inorganic nitrogen", typical=0.1, N=14_000)
S_I = _organic("S_I", "soluble inert matter", 0.1, 0.03, "I")
X_c = _organic("X_c", "composites", 0.1, 0.02786, "xc")
X_ch = _organic("X_ch", "carbohydrates", 0.1, 0.0313)
X_pr = _organic("X_pr", "proteins", 0.1, 0.03, "aa")
X_li = _organic("X_li", "lipids", 0.1, 0.022)
_FOODS = {"su": "sugar", "aa": "amino acid", "fa": "fatty acid", "c4": "valerate and butyrate"}
_FOODS |= {"pro": "propionate", "ac": "acetate", "h2": "hydrogen"}
_DEGRADERS = {
    group: _organic(f"X_{group}", f"{food} degraders", 1, "C_bac", "bac", organism=True)
    for group, food in _FOODS.items()
}
X_I = _organic("X_I", "particulate inert matter", 10, 0.03, "I")
S_cat = adm1.soluble("S_cat", "kmol/m3", "other cations", typical=0.01)
S_an = adm1.soluble("S_an", "kmol/m3", "other anions", typical=0.01)

adm1.fractionation = "cosubstrate"
# The degradable matter is composed as that of BSM2's test feed.
adm1.takes(ready={S_su: 10, S_aa: 1, S_fa: 1}, slow={X_ch: 5, X_pr: 20, X_li: 5})
adm1.takes(acids=S_ac, inert=S_I, inert_solids=X_I, ammonium=S_IN)

_solution = IdealAcids(adm1)
for _name, _total, _pK, _per_kmol in (
    ("va", S_va, 4.86, 208),
    ("bu", S_bu, 4.82, 160),
    ("pro", S_pro, 4.88, 112),
    ("ac", S_ac, 4.76, 64),
):
    _solution.acid(_name, _total, pK=_pK, base=f"S_{_name}_ion", per_kmol=_per_kmol)
_solution.acid("co2", S_IC, pK=6.35, acid="S_co2", base="S_hco3", enthalpy=7646)
_solution.acid("IN", S_IN, pK=9.25, acid="S_nh4", base="S_nh3", charge=1, enthalpy=51_965)
_solution.ion(S_cat, 1)
_solution.ion(S_an, -1)
_solution.volatile("h2", S_h2, "hydrogen", K_H=7.8e-4, enthalpy=-4180, molar_mass=2, share=1e-4, per_kmol=16)
_solution.volatile("ch4", S_ch4, "methane", K_H=0.0014, enthalpy=-14_240, molar_mass=16, share=0.6, per_kmol=64)
_solution.volatile(
    "co2", S_IC, "carbon_dioxide", K_H=0.035, enthalpy=-19_410, molar_mass=44, share=0.4, dissolved="S_co2"
)

for _group, _low, _high, _whom in (
    ("aa", 4, 5.5, "acid formers"),
    ("ac", 6, 7, "acetate degraders"),
    ("h2", 5, 6, "hydrogen degraders"),
):
    adm1.parameter(f"pH_LL_{_group}", _low, "-", f"pH that all but stops the {_whom}", at_most=14)
    adm1.parameter(
        f"pH_span_{_group}", _high - _low, "-", f"from pH_LL_{_group} to the pH that leaves them be", above=0
    )
for _group, _K_I in ("fa", 5e-6), ("c4", 1e-5), ("pro", 3.5e-6):
    adm1.parameter(f"K_I_h2_{_group}", _K_I, _COD, f"hydrogen that halves {_FOODS[_group]} uptake", above=0)
adm1.parameter("K_I_nh3", 0.0018, "kmol N/m3", "free ammonia that halves acetate uptake", above=0)
adm1.parameter("K_S_IN", 1e-4, "kmol N/m3", "half-saturation of inorganic nitrogen", above=0)


def _process(name: str, rest: Component, row: Callable[[Any, Any], Row]) -> None:
    """`rest` takes the COD that the stated shares leave."""
    adm1.process(closed_by=[rest, S_IC, S_IN], name=name)(row)


def _shares(source: Component, **products: float) -> Callable[[Any], dict[Component, Expr]]:
    names = {adm1.components[i]: f"f_{_short(i)}_{_short(source.name)}" for i in products}
    for product, name in names.items():
        description = f"{product.description} from {source.description}"
        adm1.parameter(name, products[product.name], "-", description, at_most=1)
    return lambda p: {product: getattr(p, name) for product, name in names.items()}


def _first_order(name: str, k: str, value: float, source: Component, rest: Component, **products: float) -> None:
    adm1.parameter(k, value, "1/d", f"rate of {name.replace('_', ' ')}")
    shares = _shares(source, **products)
    _process(name, rest, lambda c, p: (getattr(p, k) * getattr(c, source.name), {source: -1, **shares(p)}))


_first_order("disintegration", "k_dis", 0.5, X_c, X_li, S_I=0.1, X_I=0.2, X_ch=0.2, X_pr=0.2)
_first_order("hydrolysis_of_carbohydrates", "k_hyd_ch", 10, X_ch, S_su)
_first_order("hydrolysis_of_proteins", "k_hyd_pr", 10, X_pr, S_aa)
_first_order("hydrolysis_of_lipids", "k_hyd_li", 10, X_li, S_su, S_fa=0.95)

for _group, _k_m, _K_S, _Y in (
    ("su", 30, 0.5, 0.1),
    ("aa", 50, 0.3, 0.08),
    ("fa", 6, 0.4, 0.06),
    ("c4", 20, 0.2, 0.06),
    ("pro", 13, 0.1, 0.04),
    ("ac", 8, 0.15, 0.05),
    ("h2", 35, 7e-6, 0.06),
):
    adm1.parameter(f"k_m_{_group}", _k_m, "1/d", f"maximum rate of {_FOODS[_group]} uptake")
    adm1.parameter(f"K_S_{_group}", _K_S, _COD, f"half-saturation of {_FOODS[_group]} uptake", above=0)
    adm1.parameter(f"Y_{_group}", _Y, "kg COD/kg COD", f"yield of {_FOODS[_group]} degraders", at_most=1)


def _pH_factor(c: Any, p: Any, group: str) -> Expr:
    """A Hill function of the protons."""
    low, span = getattr(p, f"pH_LL_{group}"), getattr(p, f"pH_span_{group}")
    return 1 / (1 + (c.S_H * 10 ** (low + span / 2)) ** (3 / span))


def _inhibition(c: Any, p: Any, group: str, food: str) -> Expr:
    factor = monod(c.S_IN, p.K_S_IN) * _pH_factor(c, p, group if group in ("ac", "h2") else "aa")
    if group in ("fa", "c4", "pro"):
        factor *= inhibition(c.S_h2, getattr(p, f"K_I_h2_{group}"))
    if group == "c4":
        factor *= abs(getattr(c, food)) / (abs(c.S_va) + abs(c.S_bu) + _SHARING_FLOOR)
    return factor * inhibition(c.S_nh3, p.K_I_nh3) if group == "ac" else factor


def _uptake(food: Component, group: str, rest: Component, **products: float) -> None:
    shares, X = _shares(food, **products), _DEGRADERS[group]

    def row(c: Any, p: Any) -> Row:
        k_m, K_S, Y = (getattr(p, f"{symbol}_{group}") for symbol in ("k_m", "K_S", "Y"))
        rate = k_m * monod(getattr(c, food.name), K_S) * getattr(c, X.name) * _inhibition(c, p, group, food.name)
        return rate, {food: -1, X: Y} | {product: (1 - Y) * share for product, share in shares(p).items()}

    _process(f"uptake_of_{food.name}", rest, row)


_uptake(S_su, "su", S_h2, S_bu=0.13, S_pro=0.27, S_ac=0.41)
_uptake(S_aa, "aa", S_h2, S_va=0.23, S_bu=0.26, S_pro=0.05, S_ac=0.4)
_uptake(S_fa, "fa", S_h2, S_ac=0.7)
_uptake(S_va, "c4", S_h2, S_pro=0.54, S_ac=0.31)
_uptake(S_bu, "c4", S_h2, S_ac=0.8)
_uptake(S_pro, "pro", S_h2, S_ac=0.57)
_uptake(S_ac, "ac", S_ch4)
_uptake(S_h2, "h2", S_ch4)
for _group, _X in _DEGRADERS.items():
    _first_order(f"decay_of_{_X.name}", f"k_dec_{_group}", 0.02, _X, X_c)

adm1.total("COD", "g COD/m3", "chemical oxygen demand", lambda c, p: c.amount("COD"))
adm1.total("TSS", "g SS/m3", "total suspended solids", lambda c, p: c.amount("TSS"))
adm1.total("TN", "g N/m3", "total nitrogen", lambda c, p: c.amount("N"))
adm1.total("VFA", _COD, "volatile fatty acids", lambda c, p: c.S_va + c.S_bu + c.S_pro + c.S_ac)
adm1.headline = ["COD", "TSS", "TN"]
