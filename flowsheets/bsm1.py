"""IWA Benchmark Simulation Model No. 1: five tanks and a settler."""

from pyplant.core import Plant, Study
from pyplant.evaluation import BSM1Indices, Economics
from pyplant.flowsheets._control import MINUTE, Ranges, is_closed
from pyplant.kinetics import asm1
from pyplant.units import PI, Actuator, Influent, Mixer, Sensor, Settler, Splitter, Tank


def build(control: str = "open_loop", noise: bool = False, seed: int = 0) -> Plant:
    """IWA benchmark plant No. 1: five tanks and a settler; control=open_loop or closed_loop.

    In closed loop the sensors can have `noise`, drawn from `seed`.
    """
    p = Plant("bsm1", kinetics=asm1, source="BSM1 (Alex et al. 2008)")
    p.influent = Influent(
        Q=18446, S_I=30, S_S=69.5, X_I=51.2, X_S=202.32, X_BH=28.17, S_NH=31.56, S_ND=6.95, X_ND=10.59, S_ALK=7
    )
    p.mixer = Mixer()
    p.tank1 = Tank(volume=1000, KLa=0)
    p.tank2 = Tank(volume=1000, KLa=0)
    p.tank3 = Tank(volume=1333, KLa=240)
    p.tank4 = Tank(volume=1333, KLa=240)
    p.tank5 = Tank(volume=1333, KLa=84)
    p.recycle_split = Splitter()
    p.settler = Settler(area=1500, height=4, layers=10, feed_layer=5)
    p.sludge_split = Splitter()

    p.chain(p.influent, p.mixer, p.tank1, p.tank2, p.tank3, p.tank4, p.tank5, p.recycle_split, p.settler)
    p.chain(p.settler.underflow, p.sludge_split)
    p.stream("internal_recycle", p.recycle_split, p.mixer, Q=55338, pumping=0.004)
    p.stream("ras", p.sludge_split, p.mixer, Q=18446, pumping=0.008)
    p.stream("was", p.sludge_split, Q=385, pumping=0.05)
    p.stream("effluent", p.settler.overflow)

    p.plant, p.economics = BSM1Indices(effluent=p.effluent, sludge=p.was), Economics()
    p.limit("effluent.S_NH <= 4", "mean(effluent.TN) <= 18", "mean(effluent.COD) <= 100")
    p.limit("mean(effluent.TSS) <= 30", "mean(effluent.BOD5) <= 10")
    vary: Ranges = {"was.Q": (0, 1844.6), "tank3.KLa": (0, 360), "tank4.KLa": (0, 360)}
    if is_closed(control, noise=noise):
        vary |= _close_loops(p, noise, seed)
    else:
        vary |= {"tank5.KLa": (0, 360), "internal_recycle.Q": (0, 92230)}
    p.study = Study(minimize="plant.OCI", vary=vary, constant=["was.Q"])
    return p


def _close_loops(p: Plant, noise: bool, seed: int) -> Ranges:
    """Adds the oxygen and nitrate loops, and returns their set points with assumed ranges."""
    p.oxygen_sensor = Sensor("tank5.S_O", lags=2, tau=MINUTE / 3.89, high=10, noise=0.25 if noise else None, seed=seed)
    p.oxygen_control = PI("oxygen_sensor.output", setpoint=2, K=25, Ti=0.002, Tt=0.001, bias=144, high=360, unit="1/d")
    p.aerator = Actuator("oxygen_control.output", drives="tank5.KLa", lags=2, tau=4 * MINUTE / 3.89)
    p.nitrate_sensor = Sensor(
        "tank2.S_NO", lags=8, tau=10 * MINUTE / 11.7724, high=20, noise=0.5 if noise else None, seed=seed
    )
    p.nitrate_control = PI(
        "nitrate_sensor.output", setpoint=1, K=10000, Ti=0.025, Tt=0.015, bias=18500, high=92230, unit="m3/d"
    )
    p.recycle_pump = Actuator("nitrate_control.output", drives="internal_recycle.Q", tau=0.001)
    return {"oxygen_control.setpoint": (0.1, 4), "nitrate_control.setpoint": (0.1, 4)}
