"""Biofilm activated sludge with predators and nutrient limitation.

A reconstruction after the text of Revilla et al. (2016), not the authors' model: their tables were not available.
"""

from typing import Any

from pyplant.core.kinetics import Component, Kinetics, Row
from pyplant.core.smooth import TINY, Expr, inhibition, monod

Rate = tuple[Expr, dict[Component, Expr]]

bas = Kinetics("bas", source="ASM2d at 20 C (Henze et al. 2000)", temperature=20)

_COD, _N, _P, _O2 = "g COD/m3", "g N/m3", "g P/m3", "g O2/m3"
_ASSUMED: dict[str, Any] = {"source": "assumed"}
_FITTED: dict[str, Any] = {"source": "fitted to Revilla et al. 2016"}
_PAPER: dict[str, Any] = {"source": "Revilla et al. 2016"}

bas.parameter("mu_H", 6, "1/d", "maximum growth rate of heterotrophs")
bas.parameter("eta_g", 0.8, "-", "anoxic growth over aerobic growth")
bas.parameter("K_S", 4, _COD, "half-saturation of substrate", above=0)
bas.parameter("K_O", 0.2, _O2, "half-saturation of oxygen", above=0)
bas.parameter("K_NO", 0.5, _N, "half-saturation of nitrate", above=0)
bas.parameter("K_NH", 0.05, _N, "half-saturation of ammonium as a nutrient", above=0)
bas.parameter("K_PO", 0.01, _P, "half-saturation of phosphate as a nutrient", above=0)
bas.parameter("q_fe", 3, "1/d", "maximum fermentation rate")
bas.parameter("K_fe", 4, _COD, "half-saturation of fermentation", above=0)
bas.parameter("k_h", 3, "1/d", "maximum hydrolysis rate")
bas.parameter("K_X", 0.1, "-", "half-saturation of hydrolysis", above=0)
bas.parameter("eta_hN", 0.6, "-", "anoxic hydrolysis over aerobic hydrolysis")
bas.parameter("eta_h0", 0.4, "-", "anaerobic hydrolysis over aerobic hydrolysis")
bas.parameter("mu_A", 1, "1/d", "maximum growth rate of nitrifiers")
bas.parameter("b_A", 0.15, "1/d", "inactivation rate of nitrifiers")
bas.parameter("K_OA", 0.5, _O2, "half-saturation of oxygen for nitrifiers", above=0)
bas.parameter("K_NA", 1, _N, "half-saturation of ammonium for nitrifiers", above=0)
bas.parameter("Y_A", 0.24, "g COD/g N", "yield of nitrifiers", above=0, at_most=4)
i_NB = bas.parameter("i_NB", 0.07, "g N/g COD", "nitrogen in biomass")
i_NI = bas.parameter("i_NI", 0.02, "g N/g COD", "nitrogen in inert solids")
bas.parameter("k_a", 0.08, "m3/(g COD d)", "ammonification rate", source="ASM1 at 20 C (Henze et al. 2000)")
bas.parameter("Y_H", 0.63, "-", "yield of heterotrophs", above=0, at_most=1, source="BM3 (Wanner et al. 2006)")
bas.parameter("mu_P", 0.5, "1/d", "maximum growth rate of predators", **_ASSUMED)
bas.parameter("Y_P", 0.5, "-", "yield of predators on degradable prey", above=0, at_most=1, **_ASSUMED)
bas.parameter("k_c", 3, "1/d", "maximum hydrolysis rate of cellulose", **_ASSUMED)
bas.parameter("delta", 1, "g/m3", "keeps hydrolysis finite without solids", above=0, **_ASSUMED)
i_PB = bas.parameter("i_PB", 0.008, "g P/g COD", "phosphorus in biomass", **_ASSUMED)
i_PI = bas.parameter("i_PI", 0, "g P/g COD", "phosphorus in inert solids", **_ASSUMED)
bas.parameter("b_H", 0.17, "1/d", "inactivation rate of heterotrophs", **_FITTED)
bas.parameter("b_P", 0.20, "1/d", "inactivation rate of predators", **_FITTED)
bas.parameter("f_I", 0.125, "-", "inert share of biomass", at_most=0.99, **_FITTED)
bas.parameter("K_prey", 225, _COD, "half-saturation of prey", above=0, **_FITTED)
bas.parameter("alpha", 0.07, "-", "grazing of nitrifiers over that of heterotrophs", **_FITTED)
i_TSS_B = bas.parameter("i_TSS_B", 0.90, "g SS/g COD", "solids in biomass", **_PAPER)
i_TSS_X = bas.parameter("i_TSS_X", 0.75, "g SS/g COD", "solids in the remains of cells", **_PAPER)

bas.switch("s_pred", "predation, 1 on or 0 off")
bas.switch("s_hyd", "hydrolysis of the remains of cells, 1 on or 0 off")
bas.switch("s_cell", "hydrolysis of cellulose, 1 on or 0 off")

_BIOMASS: dict[str, Any] = {"COD": 1, "N": i_NB, "P": i_PB, "TSS": i_TSS_B, "organism": True}

S_O2 = bas.oxygen = bas.soluble("S_O2", _O2, "dissolved oxygen", diffusivity=2.1e-4, COD=-1)
S_F = bas.soluble("S_F", _COD, "fermentable substrate", typical=100, diffusivity=0.6e-4, COD=1)
S_A = bas.soluble("S_A", _COD, "fermentation products", typical=10, diffusivity=1e-4, COD=1)
S_I = bas.soluble("S_I", _COD, "soluble inert matter", typical=100, in_film=False, COD=1)
S_NH4 = bas.soluble("S_NH4", _N, "ammonium", diffusivity=1.7e-4, N=1)
S_ND = bas.soluble("S_ND", _N, "soluble organic nitrogen", diffusivity=1.2e-4, N=1)
S_NO3 = bas.soluble("S_NO3", _N, "nitrate", diffusivity=1.6e-4, COD=-64 / 14, N=1)
S_PO4 = bas.soluble("S_PO4", _P, "phosphate", diffusivity=0.7e-4, P=1)
X_H = bas.particulate("X_H", _COD, "heterotrophs", typical=1000, **_BIOMASS)
X_Aut = bas.particulate("X_Aut", _COD, "nitrifiers", typical=10, **_BIOMASS)
X_Pred = bas.particulate("X_Pred", _COD, "predators", typical=100, **_BIOMASS)
X_S = bas.particulate("X_S", _COD, "degradable remains of cells", typical=100, COD=1, TSS=i_TSS_X)
X_I = bas.particulate("X_I", _COD, "inert remains of cells", typical=1000, COD=1, N=i_NI, P=i_PI, TSS=i_TSS_X)
X_cell = bas.particulate("X_cell", "g SS/m3", "cellulose fibres", typical=100, in_film=False, COD=1.185, TSS=1)
N2 = bas.gas("N2", _N, "nitrogen gas", COD=-24 / 14, N=1)

bas.fractionation = "physicochemical"
bas.takes(acids=S_A, ready=S_F, colloids=S_F, slow=X_cell, biomass=X_H, inert=S_I, inert_colloids=S_I, inert_solids=X_I)
bas.takes(ammonium=S_NH4, nitrate=S_NO3, phosphate=S_PO4)
bas.carries(S_ND, on=S_F, usual=0)

_NUTRIENTS = [S_NH4, S_PO4]


def _aerobic(c: Any, p: Any) -> Expr:
    return monod(c.S_O2, p.K_O)


def _anoxic(c: Any, p: Any) -> Expr:
    return inhibition(c.S_O2, p.K_O) * monod(c.S_NO3, p.K_NO)


def _anaerobic(c: Any, p: Any) -> Expr:
    return inhibition(c.S_O2, p.K_O) * inhibition(c.S_NO3, p.K_NO)


def _named(name: str, row: Row) -> Row:
    row.__name__ = name
    return row


def _heterotroph_growth(substrate: Component, aerobic: bool) -> Row:
    def row(c: Any, p: Any) -> Rate:
        nourished = p.mu_H * monod(c.S_NH4, p.K_NH) * monod(c.S_PO4, p.K_PO) * c.X_H / (p.K_S + abs(c.S_F + c.S_A))
        acceptor = _aerobic(c, p) if aerobic else p.eta_g * _anoxic(c, p)
        return nourished * acceptor * getattr(c, substrate.name), {X_H: 1, substrate: -1 / p.Y_H}

    return _named(f"{'aerobic' if aerobic else 'anoxic'}_growth_on_{substrate.name}", row)


def _inactivation(organism: Component, rate: str) -> Row:
    def row(c: Any, p: Any) -> Rate:
        return getattr(p, rate) * getattr(c, organism.name), {organism: -1, X_I: p.f_I, X_S: 1 - p.f_I}

    return _named(f"inactivation_of_{organism.name}", row)


def _hydrolysis(solid: Component, rate: str, switch: str) -> Row:
    def row(c: Any, p: Any) -> Rate:
        X, acceptor = getattr(c, solid.name), _aerobic(c, p) + p.eta_hN * _anoxic(c, p) + p.eta_h0 * _anaerobic(c, p)
        saturation = X * c.X_H / (abs(p.K_X * c.X_H + X) + p.delta)
        return getattr(p, switch) * getattr(p, rate) * acceptor * saturation, {solid: -1}

    return _named(f"hydrolysis_of_{solid.name}", row)


def _predation(prey: Component) -> Row:
    def row(c: Any, p: Any) -> Rate:
        gained = p.Y_P * (1 - p.f_I)
        grazing = p.s_pred * p.mu_P / gained * _aerobic(c, p) * c.X_Pred / (p.K_prey + abs(c.X_H + p.alpha * c.X_Aut))
        return grazing * (c.X_H if prey is X_H else p.alpha * c.X_Aut), {prey: -1, X_Pred: gained, X_I: p.f_I}

    return _named(f"predation_on_{prey.name}", row)


for _substrate in S_F, S_A:
    bas.process(closed_by=[S_O2, *_NUTRIENTS])(_heterotroph_growth(_substrate, aerobic=True))
    bas.process(closed_by=[(S_NO3, N2), *_NUTRIENTS])(_heterotroph_growth(_substrate, aerobic=False))
for _organism, _rate in (X_H, "b_H"), (X_Aut, "b_A"), (X_Pred, "b_P"):
    bas.process(closed_by=_NUTRIENTS)(_inactivation(_organism, _rate))
bas.process(closed_by=[S_F])(_hydrolysis(X_S, "k_h", "s_hyd"))
bas.process(closed_by=[S_F])(_hydrolysis(X_cell, "k_c", "s_cell"))
for _prey in X_H, X_Aut:
    bas.process(closed_by=[S_O2, *_NUTRIENTS])(_predation(_prey))


@bas.process(closed_by=[S_A])
def fermentation(c: Any, p: Any) -> Rate:
    return p.q_fe * _anaerobic(c, p) * monod(c.S_F, p.K_fe) * c.X_H, {S_F: -1}


@bas.process(closed_by=[S_O2, *_NUTRIENTS])
def nitrifier_growth(c: Any, p: Any) -> Rate:
    rate = p.mu_A * monod(c.S_O2, p.K_OA) * monod(c.S_NH4, p.K_NA) * monod(c.S_PO4, p.K_PO) * c.X_Aut
    return rate, {X_Aut: 1, S_NO3: 1 / p.Y_A}


@bas.process(closed_by=[S_NH4])
def ammonification(c: Any, p: Any) -> Rate:
    return p.k_a * c.S_ND * c.X_H, {S_ND: -1}


def _share(solid: Component) -> None:
    others = tuple(component for component in bas.components.values() if component is not solid)
    bas.total(
        f"share_{solid.name}",
        "%",
        f"{solid.description} in the suspended solids",
        lambda c, p: 100 * c.amount("TSS", without=others) / (c.amount("TSS") + TINY),
    )


bas.total("COD", _COD, "chemical oxygen demand", lambda c, p: c.amount("COD", without=(S_O2, S_NO3)))
bas.total("COD_f", _COD, "filtered COD", lambda c, p: c.S_F + c.S_A + c.S_I)
bas.total("COD_b", _COD, "biodegradable filtered COD", lambda c, p: c.S_F + c.S_A)
bas.total("TSS", "g SS/m3", "total suspended solids", lambda c, p: c.amount("TSS"))
bas.total("TN", _N, "soluble nitrogen, the paper's TN", lambda c, p: c.S_NH4 + c.S_NO3 + c.S_ND)
for _solid in X_H, X_Aut, X_Pred, X_S, X_I, X_cell:
    _share(_solid)
bas.headline = ["COD_f", "TSS", "S_NH4", "S_NO3", "S_PO4"]
