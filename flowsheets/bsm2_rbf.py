"""BSM2 with cellulose, and with mechanistic belt filters in place of its primary clarifier."""

from pyplant.core import Plant, Study
from pyplant.errors import unknown
from pyplant.evaluation import FilterCosts
from pyplant.flowsheets import bsm2, cellulose
from pyplant.kinetics import asm1, with_cellulose
from pyplant.units import BeltFilter, Cellulose, Influent

HANDLES = {"fixed_speed": {"rbf.belt_speed": (0.01, 0.3)}, "level_control": {"rbf.level": (0.05, 0.45)}}


def build(mode: str = "fixed_speed") -> Plant:
    """BSM2 with four belt filters in place of its clarifier; mode=fixed_speed or level_control."""
    if mode not in HANDLES:
        raise unknown("mode", str(mode), HANDLES)
    p = Plant("bsm2_rbf", kinetics=with_cellulose(asm1), source=bsm2.SOURCE, heat_balance=True)
    p.influent, p.cellulose, p.rbf = Influent(**bsm2.INFLUENT), Cellulose(), BeltFilter(mode=mode, machines=4)
    cellulose.lay_out(p, p.rbf)
    p.costs = FilterCosts(p.rbf, p.plant)

    p.credit("assumed", "rbf.machines")
    p.limit("mean(rbf.overflow_share) <= 0.1")
    vary = HANDLES[mode] | {"rbf.polymer": (0, 6), "was.Q": (0, 2064.8), "carbon.Q": (0, 5)}
    p.study = Study(minimize="plant.cost", vary=vary, constant=["was.Q"])
    return p
