"""One mechanistic belt filter (Khan et al. 2021), fed water with suspended solids."""

from pyplant.core import Kinetics, Plant, Study
from pyplant.evaluation import Economics, FilterCosts
from pyplant.units import BeltFilter, Influent

solids = Kinetics("solids", source="assumed")
solids.takes(minerals=solids.particulate("TSS", "g SS/m3", "suspended solids", typical=300, TSS=1))
solids.headline = ["TSS"]


def build(mode: str = "level_control", elements: int = 20) -> Plant:
    """One rotating belt filter; mode=level_control, fixed_speed or capacity."""
    p = Plant("belt_filter", kinetics=solids, source="assumed")
    p.influent = Influent(Q=5184, TSS=380)
    p.rbf = BeltFilter(mode=mode, elements=elements)
    p.chain(p.influent, p.rbf)
    p.stream("effluent", p.rbf.filtrate)
    p.stream("sludge", p.rbf.sludge)
    p.plant, p.economics = FilterCosts(p.rbf), Economics()

    if mode == "capacity":
        p.influent.Q.unfix()
    # Level and speed give each other, so whichever is a setting is varied, up to the machine's limits.
    speed, level = {"rbf.belt_speed": (0.01, 0.3)}, {"rbf.level": (0.05, 0.45)}
    handles = {"level_control": level, "fixed_speed": speed, "capacity": speed | level}[mode]
    p.limit("mean(rbf.overflow_share) <= 0.1")
    p.study = Study(maximize="plant.net_value", vary=handles | {"rbf.polymer": (0, 6)})
    return p
