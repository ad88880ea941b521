"""IWA Benchmark Simulation Model No. 2: the whole plant, from the storm overflow to the sludge cake."""

from collections.abc import Mapping, Sequence
from typing import Any

import pyplant.units as u
from pyplant.core import Kinetics, Plant, Study, Unit
from pyplant.evaluation import BSM2Indices, Economics
from pyplant.flowsheets._control import MINUTE, Ranges, is_closed
from pyplant.kinetics import adm1, asm1

SOURCE = "BSM2 (Gernaey et al. 2014)"
INFLUENT: dict[str, Any] = {"Q": 20648.361, "T": 14.85808, "S_I": 27.226191, "S_S": 58.176186, "X_I": 92.499001}
INFLUENT |= {"X_S": 363.94347, "X_BH": 50.683288, "S_NH": 23.859466, "S_ND": 5.651606, "X_ND": 16.129816, "S_ALK": 7}
AERATION = [{"KLa": KLa} for KLa in (0, 0, 120, 120, 60)]


def build(
    control: str = "open_loop", lags: bool = False, noise: bool = False, seed: int = 0, storage: bool = False
) -> Plant:
    """IWA benchmark plant No. 2: the whole plant with its digester; control=open_loop or closed_loop.

    The closed loop's devices are ideal, unless they have `lags`, or `noise` drawn from `seed`.
    `storage` adds the tank for reject water, which the benchmark's own runs leave full and unused.
    """
    p = Plant("bsm2", kinetics=asm1, source=SOURCE, heat_balance=True)
    p.influent, p.primary = u.Influent(**INFLUENT), u.PrimaryClarifier(volume=900)
    lay_out(p, p.primary, storage=storage)
    vary: Ranges = {"was.Q": (0, 2064.8), "carbon.Q": (0, 5), "internal_recycle.Q": (0, 103240), "ras.Q": (0, 41296)}
    if is_closed(control, lags=lags, noise=noise):
        vary |= _close_loop(p, lags, noise, seed)
    else:
        vary |= {f"tank{k}.KLa": (0, 360) for k in (3, 4, 5)}
    p.study = Study(minimize="plant.OCI", vary=vary, constant=["was.Q", "ras.Q"])
    return p


def lay_out(
    p: Plant,
    primary: Unit,
    *,
    ahead: Sequence[Unit] = (),
    before_tanks: Sequence[Unit] = (),
    before_digester: Sequence[Unit] = (),
    aeration: Sequence[Mapping[str, Any]] = AERATION,
    carbon: float = 2,
    digestion: Kinetics = adm1,
    neutral_feed: bool = False,
    storage: bool = False,
) -> None:
    """BSM2 around the plant's `influent` and a `primary` separator, with any further units in three places."""
    p.storm_split, p.primary_mixer = u.Bypass(capacity=60_000), u.Mixer()
    p.mixer, p.carbon = u.Mixer(), u.LiquidDose(Q=carbon, S_S=400_000)
    for k, (volume, air) in enumerate(zip((1500, 1500, 3000, 3000, 3000), aeration, strict=True), start=1):
        p.add_component(f"tank{k}", u.Tank(volume=volume, **air))
    p.recycle_split, p.settler, p.sludge_split = u.Splitter(), u.Settler(area=1500, height=4), u.Splitter()
    p.outfall = u.Mixer()
    p.chain(p.influent, *ahead, p.storm_split, p.primary_mixer, primary)
    p.stream("primary_effluent", primary.outlets[0], [*before_tanks, p.mixer][0])
    p.chain(*before_tanks, p.mixer)
    p.stream("tank1_feed", p.mixer, p.carbon)
    p.chain(p.carbon, p.tank1, p.tank2, p.tank3, p.tank4, p.tank5, p.recycle_split, p.settler)
    p.chain(p.settler.underflow, p.sludge_split)
    p.stream("internal_recycle", p.recycle_split, p.mixer, Q=61944, pumping=0.004)
    p.stream("ras", p.sludge_split, p.mixer, Q=20648, pumping=0.008)
    p.stream("overflow", p.settler.overflow, p.outfall)
    p.stream("bypass", p.storm_split.excess, p.outfall)
    p.stream("effluent", p.outfall)

    p.thickener, p.sludge_mixer, p.dewatering = u.Thickener(TSS=70_000), u.Mixer(), u.Thickener(TSS=280_000)
    p.digester = u.Digester(volume=3400, gas_volume=300, kinetics=digestion)
    p.to_adm1 = u.ASM1ToADM1(p.digester, neutral=neutral_feed)
    p.to_asm1 = u.ADM1ToASM1(p.to_adm1)
    p.stream("was", p.sludge_split, p.thickener, Q=300, pumping=0.05)
    p.stream("thickener_overflow", p.thickener.overflow, p.primary_mixer)
    p.stream("thickened_sludge", p.thickener.underflow, p.sludge_mixer, pumping=0.06)
    p.stream("primary_sludge", primary.outlets[1], p.sludge_mixer, pumping=0.075)
    p.chain(p.sludge_mixer, *before_digester)
    p.stream("digester_feed_asm", [p.sludge_mixer, *before_digester][-1], p.to_adm1)
    p.stream("digester_feed", p.to_adm1, p.digester)
    p.chain(p.digester, p.to_asm1)
    p.stream("digested_sludge", p.to_asm1, p.dewatering)
    p.stream("dewatered_sludge", p.dewatering.underflow)
    if storage:
        p.storage = u.Storage(volume=160, pump=0)
        p.chain(p.storage, p.primary_mixer)
    p.stream("reject", p.dewatering.overflow, p.storage if storage else p.primary_mixer, pumping=0.004)

    p.plant = BSM2Indices(effluent=p.effluent, sludge=p.dewatered_sludge, wasted=p.was, overflow=p.overflow)
    p.economics = Economics()
    p.limit("effluent.S_NH <= 4", "mean(effluent.TN) <= 18", "mean(effluent.COD) <= 100")
    p.limit("mean(effluent.TSS) <= 30", "mean(effluent.BOD5) <= 10")


def _close_loop(p: Plant, lags: bool, noise: bool, seed: int) -> Ranges:
    """Adds the oxygen loop and the seasons of the waste flow, and returns the set point with an assumed range."""
    p.oxygen_sensor = u.Sensor(
        "tank4.S_O", lags=2 * lags, tau=MINUTE / 3.89, high=10, noise=0.25 if noise else None, seed=seed
    )
    p.oxygen_control = u.PI(
        "oxygen_sensor.output", setpoint=2, K=25, Ti=0.002, Tt=0.001, bias=120, high=360, unit="1/d"
    )
    ratios = {"tank3.KLa": 1, "tank4.KLa": 1, "tank5.KLa": 0.5}
    p.aerator = u.Actuator("oxygen_control.output", drives=ratios, lags=2 * lags, tau=4 * MINUTE / 3.89)
    p.schedule("was.Q", {182: 450, 364: 300, 546: 450})
    return {"oxygen_control.setpoint": (0.1, 4)}
