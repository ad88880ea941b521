"""BSM2 with cellulose, behind a primary clarifier or an empirical belt filter (Behera et al. 2018)."""

from typing import Any

import pyplant.units as u
from pyplant.core import Kinetics, Plant, Study, Unit
from pyplant.core.setting import whole
from pyplant.errors import InputError, unknown
from pyplant.evaluation import N2OEmissions
from pyplant.flowsheets import bsm2
from pyplant.kinetics import adm1, asm1, one_pathway, two_pathway, with_cellulose

PAPER = "Behera et al. 2018"
MODELS = {"none": asm1, "one_pathway": one_pathway, "two_pathway": two_pathway}
# The removal of X_I makes that of all solids 40 % and 61.7 %, on the constant influent with 30 % cellulose.
NO_MAT, THICK_MAT = {"X_C": 0.9, "X_I": 0.759}, {"X_C": 0.9, "X_I": 0.688, "X_S": 0.4, "X_BH": 0.5}


def build(scenario: int = 1, n2o: str = "none", correlation: bool = False) -> Plant:
    """BSM2 with cellulose; scenario=1 clarifier, 2 belt filter, 3 with a thick mat, 4 as 2 without carbon.

    `n2o` is one_pathway or two_pathway. With `correlation` the thick mat's removal follows its feed.
    """
    scenario = whole("scenario", scenario, 1, 4)
    if n2o not in MODELS:
        raise unknown("n2o model", str(n2o), MODELS)
    if correlation and scenario != 3:
        raise InputError("The correlation is for a thick mat, so it needs scenario=3.")
    p = Plant("cellulose", kinetics=with_cellulose(MODELS[n2o]), source=bsm2.SOURCE, heat_balance=True)
    p.influent, p.cellulose = u.Influent(**bsm2.INFLUENT), u.Cellulose(keep_N=0)
    if scenario == 1:
        p.primary = u.PrimaryClarifier(volume=900)
    else:
        p.rbf = u.EmpiricalFilter(None if correlation else THICK_MAT if scenario == 3 else NO_MAT)
    surface = 0 if n2o == "none" else 2  # 1/d; gas exchange of a tank without air
    aeration = 2 * [{"KLa": surface}] + 3 * [{"DO": 1}]
    lay_out(p, p.primary if scenario == 1 else p.rbf, MODELS[n2o], aeration=aeration, carbon=0 if scenario == 4 else 2)
    p.solids_control = u.PI("tank5.TSS", drives="was.Q", setpoint=3000, K=-1, Ti=5, Tt=1, bias=300, high=1000)
    if n2o != "none":
        p.emissions = N2OEmissions(p.plant, influent=p.cellulose, effluent=p.effluent)

    p.credit(PAPER, "cellulose.keep_N", "carbon.Q", "solids_control.setpoint", "tank3.DO", "tank4.DO", "tank5.DO")
    p.credit(MODELS[n2o].source if surface else bsm2.SOURCE, "tank1.KLa", "tank2.KLa")
    p.credit("assumed", *(f"solids_control.{name}" for name in ("K", "Ti", "Tt", "bias", "high")))
    if scenario > 1 and not correlation:
        p.credit(PAPER, *(f"rbf.eta_{i}" for i in THICK_MAT))
    p.limit("digester.pH >= 6.5")  # assumed; keeps an optimum behind a filter from the edge of souring
    vary = {"solids_control.setpoint": (1500, 4500), "carbon.Q": (0, 5), "internal_recycle.Q": (0, 103240)}
    p.study = Study(minimize="plant.OCI", vary=vary, constant=["solids_control.setpoint"])
    return p


def lay_out(p: Plant, primary: Unit, model: Kinetics = asm1, **options: Any) -> None:
    """BSM2's layout, with the plant's `cellulose` behind the influent, and hydrolysis in two places."""
    digestion = with_cellulose(adm1)
    if model is not asm1:
        digestion.restate(model.source, N_bac=0.086 / 14)  # as in that model's own biomass
    p.in_tanks, p.in_digester = u.Hydrolysis("cellulose.f_AS"), u.Hydrolysis("cellulose.f_AD")
    places = {"ahead": [p.cellulose], "before_tanks": [p.in_tanks], "before_digester": [p.in_digester]}
    # Behind a filter the digester has little buffer, and the official interface's stray anions would sour it.
    bsm2.lay_out(p, primary, digestion=digestion, neutral_feed=True, **places, **options)
    p.credit("assumed: conservation of charge", "to_adm1.neutral")
