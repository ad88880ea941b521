"""One model of 45 states for aerated and closed reactors: carbon, nitrogen, phosphorus, sulphur, iron and minerals.

It is an open substitute for the commercial model of Kazadi Mbamba et al. (2020), which their report does not print.
"""

from collections.abc import Callable, Sequence
from typing import Any

from pyplant.core.kinetics import Closer, Component, Kinetics
from pyplant.core.smooth import Expr, inhibition, monod
from pyplant.kinetics.speciation import Speciation

Row = tuple[Expr, dict[Component, Expr]]

REPORT = "Kazadi Mbamba et al. 2020"
DERIVED, FITTED = f"derived from {REPORT}", f"fitted to {REPORT}"
_ASM2D, _ADM1 = "ASM2d (Henze et al. 2000)", "ADM1 (Batstone et al. 2002)"
_CWM1, _SRB = "CWM1 (Langergraber et al. 2009)", "Flores-Alsina et al. 2016"

symbiosis = Kinetics("symbiosis", source="assumed", temperature=20)
symbiosis.digestion_temperature = 35

_COD, _N, _P, _S, _O2 = "g COD/m3", "g N/m3", "g P/m3", "g S/m3", "g O2/m3"
_TRACE = 0.01  # g/m3 of sulphate or sulphide at which growth halves, so that it cannot take more than there is
_CARBON_TRACE, _PHOSPHATE_TRACE = 1.2, 1e-4  # likewise; the report limits only heterotrophs by phosphate


def _constants(unit: str, source: str, /, **entries: tuple[float, str]) -> None:
    for name, (value, description) in entries.items():
        bounds: dict[str, Any] = {"above": 0} if name.startswith(("K_", "Y_", "iCV_", "pH_span")) else {}
        bounds |= {"at_most": 1} if name.startswith(("Y_", "f_", "eta_")) else {}
        symbiosis.parameter(name, value, unit, description, source=source, **bounds)


_constants(
    "g/g COD",
    REPORT,
    iN_CB=(0.0025, "nitrogen in degradable colloids"),
    iP_CB=(0.0002, "phosphorus in degradable colloids"),
    iN_SU=(0.006, "nitrogen in dissolved inert matter"),
    iP_SU=(0.001, "phosphorus in dissolved inert matter"),
    iN_CU=(0.006, "nitrogen in inert colloids"),
)
_constants(
    "g/g COD",
    "assumed",
    iP_CU=(0.001, "phosphorus in inert colloids"),
    iC_B=(0.32, "carbon in degradable matter"),
    iC_U=(0.36, "carbon in inert matter"),
    iC_biomass=(0.36, "carbon in biomass and its residue"),
    i_ash=(0.11, "mineral solids in biomass"),
)
_constants("g/g COD", _ASM2D, iN_biomass=(0.07, "nitrogen in biomass"), iP_biomass=(0.02, "phosphorus in biomass"))
_constants("g/g COD", DERIVED, iS=(0.005, "sulphur in organic matter"))
_constants("g COD/g VSS", REPORT, iCV_XB=(1.92, "COD of degradable solids"), iCV_biomass=(1.42, "COD of biomass"))
_constants("g COD/g VSS", DERIVED, iCV_XU=(1.3, "COD of inert solids"))


def _state(name: str, unit: str, description: str, typical: float, **properties: Any) -> Component:
    add = symbiosis.particulate if name.startswith("X_") else symbiosis.soluble
    return add(name, unit, description, typical=typical, **properties)


def _organic(
    name: str, description: str, typical: float, C: str, NP: str = "", iCV: str = "", **more: Any
) -> Component:
    """`C`, `NP` and `iCV` end the names of the parameters that give its contents."""
    known = symbiosis.parameters
    contents: dict[str, Any] = {"COD": 1, "C": known[f"iC_{C}"], "S": known["iS"]}
    contents |= {element: known[f"i{element}_{NP}"] for element in "NP" if NP}
    contents |= dict.fromkeys(["VSS", "TSS"] if iCV else [], lambda p: 1 / getattr(p, f"iCV_{iCV}"))
    return _state(name, _COD, description, typical, **contents | more)


S_VFA = _state("S_VFA", _COD, "fatty acids, as acetate", 10, COD=1, C=24.022 / 64)
S_B = _organic("S_B", "readily degradable matter", 10, "B")
C_B = _organic("C_B", "degradable colloids", 100, "B", "CB")
X_B = _organic("X_B", "slowly degradable matter", 100, "B", iCV="XB")
S_U = _organic("S_U", "dissolved inert matter", 100, "U", "SU")
C_U = _organic("C_U", "inert colloids", 100, "U", "CU")
X_U = _organic("X_U", "inert solids", 1000, "U", iCV="XU")
X_E = _organic("X_E", "residue of decay", 100, "biomass", "biomass", "biomass")
_BIOMASS = {
    group: _organic(
        f"X_{group}",
        description,
        typical,
        *["biomass"] * 3,
        organism=True,
        TSS=lambda p: 1 / p.iCV_biomass + p.i_ash,
    )
    for group, description, typical in (
        ("OHO", "heterotrophs", 1000),
        ("AOB", "ammonia oxidisers", 10),
        ("NOB", "nitrite oxidisers", 10),
        ("SOO", "sulphur oxidisers", 10),
        ("AM", "methanogens on acetate", 1000),
        ("HM", "methanogens on hydrogen", 100),
        ("ASR", "sulphate reducers on acetate", 10),
        ("HSR", "sulphate reducers on hydrogen", 100),
    )
}
S_NB = _state("S_NB", _N, "organic nitrogen with S_B", 1, N=1)
X_NB = _state("X_NB", _N, "organic nitrogen with X_B", 1, N=1)
X_NU = _state("X_NU", _N, "organic nitrogen with X_U", 10, N=1)
S_PB = _state("S_PB", _P, "organic phosphorus with S_B", 0.1, P=1)
X_PB = _state("X_PB", _P, "organic phosphorus with X_B", 0.1, P=1)
X_PU = _state("X_PU", _P, "organic phosphorus with X_U", 1, P=1)
S_O2 = symbiosis.oxygen = _state("S_O2", _O2, "dissolved oxygen", 0.01, COD=-1)
S_CH4 = _state("S_CH4", _COD, "dissolved methane", 10, COD=1, C=12.011 / 64)
S_H2 = _state("S_H2", _COD, "dissolved hydrogen", 1e-3, COD=1)
S_NH = _state("S_NH", _N, "ammonia and ammonium", 10, N=1)
S_NO2 = _state("S_NO2", _N, "nitrite", 0.1, N=1, COD=-48 / 14.007)
S_NO3 = _state("S_NO3", _N, "nitrate", 1, N=1, COD=-64 / 14.007)
S_N2 = _state("S_N2", _N, "nitrogen gas formed, which stays in the water", 10, N=1, COD=-24 / 14.007)
S_PO4 = _state("S_PO4", _P, "phosphate", 1, P=1)
S_IC = _state("S_IC", "g C/m3", "inorganic carbon", 200, C=1)
S_IS = _state("S_IS", _S, "sulphide", 10, S=1, COD=64 / 32.06)
S_SO4 = _state("S_SO4", _S, "sulphate", 50, S=1)
X_S0 = _state("X_S0", _S, "elemental sulphur", 1, S=1, COD=48 / 32.06, TSS=1)
S_Fe = _state("S_Fe", "g Fe/m3", "ferrous iron", 1, Fe=1)
S_Ca = _state("S_Ca", "g Ca/m3", "calcium", 100, Ca=1)
S_Mg = _state("S_Mg", "g Mg/m3", "magnesium", 10, Mg=1)
S_Na = _state("S_Na", "g Na/m3", "sodium", 300)
S_K = _state("S_K", "g K/m3", "potassium", 30)
S_Cl = _state("S_Cl", "g Cl/m3", "chloride", 50)
X_IG = _state("X_IG", "g/m3", "inert mineral solids", 100, TSS=1)

symbiosis.fractionation = "physicochemical"
symbiosis.takes(acids=S_VFA, ready=S_B, colloids=C_B, slow=X_B, inert=S_U, inert_colloids=C_U, inert_solids=X_U)
symbiosis.takes(biomass=_BIOMASS["OHO"], ammonium=S_NH, nitrate=S_NO3, phosphate=S_PO4, minerals=X_IG)
for _on, _nitrogen, _usual_N, _phosphorus, _usual_P in (  # as in the mill's influent
    (S_B, S_NB, 0.001, S_PB, 0.03 / 930),
    (X_B, X_NB, 0.001, X_PB, 0.02 / 429),
    (X_U, X_NU, 0.78 / 1050, X_PU, 0.02 / 1050),
):
    symbiosis.carries(_nitrogen, on=_on, usual=_usual_N)
    symbiosis.carries(_phosphorus, on=_on, usual=_usual_P)

_water = Speciation(
    symbiosis, Na=S_Na, K=S_K, NH4=S_NH, Ca=S_Ca, Mg=S_Mg, Fe=S_Fe, Cl=S_Cl, NO3=S_NO3, NO2=S_NO2, Ac=S_VFA, CO3=S_IC,
    SO4=S_SO4, HS=S_IS, PO4=S_PO4,
)  # fmt: skip
_water.precipitate("calcite", "X_CC", k=0.75, source=REPORT)
_water.precipitate("ACP", "X_ACP", k=500)
_water.precipitate("struvite", "X_STR", k=300)
_water.precipitate("FeS", "X_FeS", k=100)
_water.exchange("CH4", S_CH4)
_water.exchange("H2", S_H2)
_water.exchange("CO2")
_water.exchange("H2S")
symbiosis.restate(FITTED, air_per_KLa=0.103)


def _process(name: str, row: Callable[[Any, Any], Row], closed_by: Sequence[Closer] = ()) -> None:
    symbiosis.process(closed_by, name=name)(row)


def _growth(name: str, row: Callable[[Any, Any], Row], *closed_by: Closer) -> None:
    """Inorganic carbon, ammonium and phosphate close the row too."""
    _process(name, row, [S_IC, S_NH, S_PO4, *closed_by])


_RATES_AT_20 = {
    "mu_OHO": (4, "maximum growth rate of heterotrophs", 1.04, REPORT),
    "mu_AOB": (0.25, "maximum growth rate of ammonia oxidisers", 1.072, REPORT),
    "mu_NOB": (0.15, "maximum growth rate of nitrite oxidisers", 1.072, REPORT),
    "b_OHO": (0.32, "decay rate of heterotrophs with oxygen", 1.03, FITTED),
    "b_AOB": (0.17, "decay rate of ammonia oxidisers", 1.03, REPORT),
    "b_NOB": (0.05, "decay rate of nitrite oxidisers", 1.03, "assumed"),
}
for _name, (_value, _words, _theta, _source) in _RATES_AT_20.items():
    symbiosis.parameter(_name, _value, "1/d", f"{_words} at 20 C", theta=_theta, theta_source="assumed", source=_source)

_constants(_O2, _ASM2D, K_O2=(0.2, "half-saturation of oxygen"))
_constants(_N, _ASM2D, K_NH=(0.05, "half-saturation of ammonium as a nutrient"))
_constants(_P, _ASM2D, K_PO4=(0.01, "half-saturation of phosphate as a nutrient"))
_constants(_O2, "assumed", K_I_O2=(0.01, "oxygen that halves anaerobic growth"))
_constants(_N, "assumed", K_I_NOx=(0.5, "nitrate and nitrite that halve anaerobic growth"))
symbiosis.derive("oxic", lambda c, p: monod(c.S_O2, p.K_O2))
symbiosis.derive("NOx", lambda c, p: c.S_NO2 + c.S_NO3)
symbiosis.derive("nourished", lambda c, p: monod(c.S_NH, p.K_NH) * monod(c.S_PO4, p.K_PO4))
symbiosis.derive("autotrophic", lambda c, p: monod(c.S_PO4, _PHOSPHATE_TRACE) * monod(c.S_IC, _CARBON_TRACE))
symbiosis.derive("anaerobic", lambda c, p: inhibition(c.S_O2, p.K_I_O2) * inhibition(c.NOx, p.K_I_NOx) * c.nourished)
symbiosis.derive("has_sulphate", lambda c, p: monod(c.S_SO4, _TRACE))

_constants("-", REPORT, Y_OHO=(0.5, "yield of heterotrophs with oxygen"))
_constants("-", "assumed", Y_D=(0.4, "yield of heterotrophs with nitrate or nitrite"))
_constants("-", _ASM2D, eta_D=(0.8, "factor on growth with nitrate or nitrite"))
_constants(_COD, _ASM2D, K_S=(4, "half-saturation of S_B and S_VFA together"))
_constants(_N, _ASM2D, K_NOx=(0.5, "half-saturation of nitrate and nitrite together"))
_constants(_O2, FITTED, K_OD=(0.44, "oxygen that halves denitrification"))


def _heterotrophs(food: Component, acceptor: Component) -> None:
    def row(c: Any, p: Any) -> Row:
        fed = getattr(c, food.name) / (p.K_S + abs(c.S_B + c.S_VFA))
        rate = p.mu_OHO * c.nourished * c.has_sulphate * fed * c.X_OHO
        if acceptor is S_O2:
            return rate * c.oxic, {_BIOMASS["OHO"]: 1, food: -1 / p.Y_OHO}
        anoxic = p.eta_D * inhibition(c.S_O2, p.K_OD) * getattr(c, acceptor.name) / (p.K_NOx + abs(c.NOx))
        return rate * anoxic, {_BIOMASS["OHO"]: 1, food: -1 / p.Y_D}

    _growth(f"growth_on_{food.name}_with_{acceptor.name}", row, S_SO4, S_O2 if acceptor is S_O2 else (acceptor, S_N2))


for _acceptor in S_O2, S_NO3, S_NO2:
    for _food in S_B, S_VFA:
        _heterotrophs(_food, _acceptor)

_constants(
    "g COD/g N", "assumed", Y_AOB=(0.18, "yield of ammonia oxidisers"), Y_NOB=(0.06, "yield of nitrite oxidisers")
)
_constants(_N, _ASM2D, K_NH_AOB=(1, "half-saturation of ammonium in its oxidation"))
_constants(_N, "assumed", K_NO2_NOB=(0.5, "half-saturation of nitrite in its oxidation"))
_constants(_O2, "assumed", K_O2_A=(0.25, "half-saturation of oxygen in nitrification"))


def _ammonia_oxidation(c: Any, p: Any) -> Row:
    rate = p.mu_AOB * monod(c.S_NH, p.K_NH_AOB) * monod(c.S_O2, p.K_O2_A) * c.autotrophic * c.has_sulphate
    return rate * c.X_AOB, {_BIOMASS["AOB"]: 1, S_NO2: 1 / p.Y_AOB}


def _nitrite_oxidation(c: Any, p: Any) -> Row:
    rate = p.mu_NOB * monod(c.S_NO2, p.K_NO2_NOB) * monod(c.S_O2, p.K_O2_A) * monod(c.S_NH, p.K_NH) * c.autotrophic
    return rate * c.has_sulphate * c.X_NOB, {_BIOMASS["NOB"]: 1, S_NO2: -1 / p.Y_NOB, S_NO3: 1 / p.Y_NOB}


_growth("ammonia_oxidation", _ammonia_oxidation, S_SO4, S_O2)
_growth("nitrite_oxidation", _nitrite_oxidation, S_SO4, S_O2)

_constants("1/d", FITTED, mu_SOO=(1.34, "maximum growth rate of sulphur oxidisers"))
_constants("1/d", FITTED, k_ox=(1.11, "rate of the chemical oxidation of sulphide"))
_constants("g COD/g S", f"derived from {_CWM1}", Y_IS=(0.03, "yield on sulphide"), Y_S0=(0.09, "yield on sulphur"))
_constants(_S, "assumed", K_IS=(10, "half-saturation of sulphide"), K_S0=(10, "half-saturation of sulphur"))
_constants("-", DERIVED, f_S0=(0.4, "share of chemically oxidised sulphide that ends as sulphur"))
symbiosis.derive("S_oxidising", lambda c, p: p.mu_SOO * c.oxic * monod(c.S_NH, p.K_NH) * c.autotrophic * c.X_SOO)


def _sulphide_oxidation(c: Any, p: Any) -> Row:
    rate = c.S_oxidising * monod(c.S_IS, p.K_IS) * c.has_sulphate
    return rate, {_BIOMASS["SOO"]: 1, S_IS: -1 / p.Y_IS, X_S0: 1 / p.Y_IS}


def _sulphur_oxidation(c: Any, p: Any) -> Row:
    return c.S_oxidising * monod(c.X_S0, p.K_S0), {_BIOMASS["SOO"]: 1, X_S0: -1 / p.Y_S0}


_growth("sulphide_oxidation", _sulphide_oxidation, S_SO4, S_O2)
_growth("sulphur_oxidation", _sulphur_oxidation, S_SO4, S_O2)
_process("chemical_oxidation", lambda c, p: (p.k_ox * c.S_IS * c.oxic, {S_IS: -1, X_S0: p.f_S0}), [S_SO4, S_O2])

for _group, _whom, _mu, _K, _Y, _pH, _source, _Y_source, _pH_source in (
    ("fer", "fermenting heterotrophs", 3, 28, 0.1, (4, 5.5), _CWM1, "assumed", _ADM1),
    ("AM", "methanogens on acetate", 0.4, 150, 0.05, (6, 7), _ADM1, _ADM1, _ADM1),
    ("HM", "methanogens on hydrogen", 2.1, 0.007, 0.06, (5, 6), _ADM1, _ADM1, _ADM1),
    ("ASR", "sulphate reducers on acetate", 0.5, 176, 0.05, (6, 7), _SRB, _SRB, "assumed"),
    ("HSR", "sulphate reducers on hydrogen", 2.06, 0.006, 0.05, (5, 6), _SRB, _SRB, "assumed"),
):
    _constants("1/d", _source, **{f"mu_{_group}": (_mu, f"maximum growth rate of {_whom}")})
    _constants(_COD, _source, **{f"K_S_{_group}": (_K, f"half-saturation of the food of {_whom}")})
    _constants("-", _Y_source, **{f"Y_{_group}": (_Y, f"yield of {_whom}")})
    _constants("-", _pH_source, **{f"pH_LL_{_group}": (_pH[0], f"pH that all but stops {_whom}")})
    _constants("-", _pH_source, **{f"pH_span_{_group}": (_pH[1] - _pH[0], f"from there to the pH that spares {_whom}")})
for _group, _K in ("AM", 230), ("HM", 200), ("ASR", 250), ("HSR", 250):
    _constants(_S, _SRB, **{f"K_I_h2s_{_group}": (_K, f"H2S that halves the {_BIOMASS[_group].description}")})
_constants("-", "assumed", f_VFA=(0.7, "share of fermented COD that ends as acids"))
_constants(_N, "assumed", K_I_nh3=(154, "free ammonia that halves the methanogens on acetate"))
_constants(_S, _SRB, K_SO4_ASR=(6.4, "half-saturation of sulphate in its reduction on acetate"))
_constants(_S, FITTED, K_SO4_HSR=(0.48, "half-saturation of sulphate in its reduction on hydrogen"))


def _anaerobes(name: str, group: str, food: Component, product: Component, factor: Callable[[Any, Any], Expr]) -> None:
    """`product` closes the COD, and sulphide the sulphur. `factor` is what limits this group alone."""
    X = _BIOMASS.get(group, _BIOMASS["OHO"])

    def row(c: Any, p: Any) -> Row:
        mu, K, Y, low, span = (getattr(p, f"{symbol}_{group}") for symbol in ("mu", "K_S", "Y", "pH_LL", "pH_span"))
        rate = mu * monod(getattr(c, food.name), K) * c.anaerobic * factor(c, p) * getattr(c, X.name)
        rate /= 1 + 10 ** (3 * (low + span / 2 - c.pH) / span)
        if food is S_B:
            return rate, {X: 1, food: -1 / Y, S_VFA: p.f_VFA * (1 / Y - 1)}
        rate *= inhibition(c.S_h2s, getattr(p, f"K_I_h2s_{group}"))
        return rate * monod(c.S_IC, _CARBON_TRACE) if food is S_H2 else rate, {X: 1, food: -1 / Y}

    _growth(name, row, S_IS, product)


_anaerobes("fermentation", "fer", S_B, S_H2, lambda c, p: 1)
_anaerobes(
    "methane_from_acetate", "AM", S_VFA, S_CH4, lambda c, p: monod(c.S_IS, _TRACE) * inhibition(c.S_nh3, p.K_I_nh3)
)
_anaerobes("methane_from_hydrogen", "HM", S_H2, S_CH4, lambda c, p: monod(c.S_IS, _TRACE))
_anaerobes("sulphate_reduction_on_acetate", "ASR", S_VFA, S_SO4, lambda c, p: monod(c.S_SO4, p.K_SO4_ASR))
_anaerobes("sulphate_reduction_on_hydrogen", "HSR", S_H2, S_SO4, lambda c, p: monod(c.S_SO4, p.K_SO4_HSR))

_constants("1/d", "assumed", b_OHO_anaerobic=(0.1, "decay rate of heterotrophs without oxygen"))
_constants("1/d", _CWM1, b_SOO=(0.15, "decay rate of sulphur oxidisers"))
_constants("-", "assumed", f_E=(0.08, "share of decayed biomass that is residue"))
_constants("1/d", FITTED, k_E=(0.022, "rate at which the residue breaks down"))


def _decay(group: str, X: Component) -> None:
    def row(c: Any, p: Any) -> Row:
        b = p.b_OHO * c.oxic + p.b_OHO_anaerobic * (1 - c.oxic) if group == "OHO" else getattr(p, f"b_{group}")
        return b * getattr(c, X.name), {X: -1, X_E: p.f_E, X_B: 1 - p.f_E}

    if f"b_{group}" not in symbiosis.parameters:
        _constants("1/d", _ADM1, **{f"b_{group}": (0.02, f"decay rate of {X.description}")})
    _process(f"decay_of_{X.name}", row, [X_NB, X_PB, S_IC])


for _group, _X in _BIOMASS.items():
    _decay(_group, _X)
_process("breakdown_of_X_E", lambda c, p: (p.k_E * c.X_E, {X_E: -1, X_B: 1}), [X_NB, X_PB, S_IC])

symbiosis.switch("f_floc", "factor on the flocculation of colloids")
_constants(
    "m3/(g COD d)", "assumed", k_floc=(0.05, "rate of flocculation"), k_release=(0.08, "rate of nutrient release")
)
_constants("1/d", REPORT, k_hyd=(4, "maximum rate of hydrolysis"))
_constants("-", _ASM2D, K_X=(0.1, "half-saturation of X_B over X_OHO"))
symbiosis.derive("flocculation", lambda c, p: p.f_floc * p.k_floc * c.X_OHO)
symbiosis.derive("hydrolysis", lambda c, p: p.k_hyd * c.X_OHO / (abs(p.K_X * c.X_OHO + c.X_B) + 0.001))
symbiosis.derive("release", lambda c, p: p.k_release * c.X_OHO)


def _first_order(kind: str, source: Component, product: Component, *closed_by: Closer) -> None:
    def row(c: Any, p: Any) -> Row:
        return getattr(c, kind) * getattr(c, source.name), {source: -1, product: 1}

    _process(f"{kind}_of_{source.name}", row, closed_by)


_first_order("flocculation", C_B, X_B, X_NB, X_PB)
_first_order("flocculation", C_U, X_U, X_NU, X_PU)
_first_order("hydrolysis", X_B, S_B)
_first_order("hydrolysis", X_NB, S_NB)
_first_order("hydrolysis", X_PB, S_PB)
_first_order("release", S_NB, S_NH)
_first_order("release", S_PB, S_PO4)

_ORGANIC = [c.name for c in (S_VFA, S_B, C_B, X_B, S_U, C_U, X_U, X_E, *_BIOMASS.values())]
symbiosis.total("COD", _COD, "COD of the organic matter", lambda c, p: sum(getattr(c, i) for i in _ORGANIC))
symbiosis.total("TSS", "g SS/m3", "total suspended solids", lambda c, p: c.amount("TSS"))
symbiosis.total("VSS", "g SS/m3", "volatile suspended solids", lambda c, p: c.amount("VSS"))
symbiosis.total("TN", _N, "total nitrogen", lambda c, p: c.amount("N", without=(S_N2,)))
symbiosis.total("TP", _P, "total phosphorus", lambda c, p: c.amount("P"))
symbiosis.total("S_total", _S, "total sulphur", lambda c, p: c.amount("S"))
symbiosis.headline = ["COD", "TSS", "TN", "S_NH", "TP", "S_SO4", "S_IS"]
