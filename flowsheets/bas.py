"""Biofilm activated sludge at a pulp mill, reconstructed from the text of Revilla et al. (2016)."""

from pyplant.core import Plant, Study
from pyplant.errors import unknown
from pyplant.evaluation import BASIndices, Economics
from pyplant.kinetics import bas
from pyplant.units import MBBR, Dosing, Influent, Mixer, Settler, Splitter, Tank

CASES = {
    "A": {"influent": {"S_I": 590, "S_F": 1593, "S_A": 177, "X_cell": 420}, "N": 50, "P": 4.9, "was": 1178},
    "B": {"influent": {"S_I": 249.75, "S_F": 1273.725, "S_A": 141.525, "X_cell": 230}, "N": 52, "P": 5.4, "was": 674},
}

PUBLISHED = "volume fill specific_area s_pred s_hyd s_cell".split()
FITTED = "influent.X_cell dosing.P settler.f_ns".split()


def build(case: str = "A", predation: bool = True, refine: int = 1) -> Plant:
    """Two MBBRs ahead of activated sludge, a reconstruction; case=A or B, predation=true or false, refine=1."""
    if case not in CASES:
        raise unknown("case", case, CASES)
    given: dict = CASES[case]
    lightly_loaded = case == "B"
    carriers: dict = {"volume": 5331, "fill": 0.1, "specific_area": 900, "DO": 3, "s_cell": 0}

    p = Plant("bas", kinetics=bas, source="assumed")
    p.influent = Influent(Q=20000, X_H=0.01, X_Aut=0.01, X_Pred=0.01, **given["influent"])
    p.dosing = Dosing({"N": "S_ND", "P": "S_PO4"}, N=given["N"], P=given["P"])
    p.mbbr1 = MBBR(s_pred=0, s_hyd=0, refine=refine, **carriers)
    p.mbbr2 = MBBR(s_pred=predation and lightly_loaded, s_hyd=lightly_loaded, refine=refine, **carriers)
    p.mixer = Mixer()
    p.tank = Tank(volume=47000, DO=2, s_pred=predation)
    p.settler = Settler(area=2071.5, height=4, r_h=0.0004, f_ns=0.014)
    p.sludge_split = Splitter()

    p.chain(p.influent, p.dosing, p.mbbr1, p.mbbr2, p.mixer, p.tank, p.settler)
    p.chain(p.settler.underflow, p.sludge_split)
    p.stream("ras", p.sludge_split, p.mixer, Q=20000)
    p.stream("was", p.sludge_split, Q=given["was"])
    p.stream("effluent", p.settler.overflow)

    p.plant = BASIndices(
        dosing=p.dosing, mbbrs=[p.mbbr1, p.mbbr2], tank=p.tank, settler=p.settler, sludge=p.was, effluent=p.effluent
    )
    p.economics = Economics()
    p.limit(
        "effluent.COD_b <= 10", "effluent.TN <= 15", "effluent.S_PO4 <= 4", "effluent.TSS <= 70", "tank.TSS <= 4500"
    )
    p.limit("plant.mbbr_removal >= 40", "mbbr2.S_NH4 >= 1")
    vary = {"dosing.N": (10, 100), "dosing.P": (1, 12), "was.Q": (400, 3000)}
    p.study = Study(minimize="plant.cost", vary=vary, constant=["was.Q"])
    for name, setting in p.settings.items():
        if name.partition(".")[2] in PUBLISHED or name in FITTED:
            setting.source = "fitted to Revilla et al. 2016" if name in FITTED else "Revilla et al. 2016"
    return p
