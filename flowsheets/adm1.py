"""The digester of BSM2 on its own, with the test feed of Rosen and Jeppsson (2006)."""

from pyplant.core import Plant, Study
from pyplant.evaluation import Economics
from pyplant.kinetics import adm1
from pyplant.units import Digester, Influent


def build() -> Plant:
    """A mesophilic digester with ADM1, on its own."""
    p = Plant("adm1", kinetics=adm1, source="BSM2 (Rosen and Jeppsson 2006)", heat_balance=True)
    p.influent = Influent(
        Q=170, S_su=0.01, S_aa=0.001, S_fa=0.001, S_va=0.001, S_bu=0.001, S_pro=0.001, S_ac=0.001, S_h2=1e-8,
        S_ch4=1e-5, S_IC=0.04, S_IN=0.01, S_I=0.02, X_c=2, X_ch=5, X_pr=20, X_li=5, X_aa=0.01, X_fa=0.01, X_c4=0.01,
        X_pro=0.01, X_ac=0.01, X_h2=0.01, X_I=25, S_cat=0.04, S_an=0.02, T=35,
    )  # fmt: skip
    p.digester = Digester(volume=3400, gas_volume=300)
    p.stream("digester_feed", p.influent, p.digester)
    p.stream("digested_sludge", p.digester)
    p.economics = Economics()

    # The limit is assumed: a common sign of a digester in good health.
    p.limit("digester.VFA <= 0.5")
    p.study = Study(minimize="digester.volume", vary={"digester.volume": (500, 10_000)})
    return p
