"""A pulp mill's treatment plant and the biogas plant that supplies its nutrients (Kazadi Mbamba et al. 2020)."""

import pyplant.units as u
from pyplant.core import Plant, Study
from pyplant.errors import unknown
from pyplant.evaluation import Biogas, Economics
from pyplant.evaluation.symbiosis import Place, SymbiosisIndices
from pyplant.flowsheets import _symbiosis_feeds as feeds
from pyplant.kinetics.symbiosis_model import DERIVED, FITTED, REPORT, symbiosis

# Sludge age, waste flow, nitrogen in the reject, and the most nitrogen that the dosing study allows in the effluent.
SCENARIOS = {1: (17, 320, 639, 110), 2: (8, 1135, 635, 122)}
SELECTORS = {1: 1500, 2: 4000, 3: 10_300, 4: 7080, 5: 10_300}
ACID, UREA, FERROUS_CHLORIDE = {"S_PO4": 1}, {"S_NH": 1, "S_IC": 12.011 / 28.014}, {"S_Fe": 1, "S_Cl": 70.906 / 55.845}


def build(scenario: int = 1) -> Plant:
    """A pulp mill's ECSB and activated sludge with a co-digester, an open substitute model; scenario=1 or 2."""
    if scenario not in SCENARIOS:
        raise unknown("scenario", str(scenario), map(str, SCENARIOS))
    SRT, was, reject_N, most_N = SCENARIOS[scenario]
    p = Plant("symbiosis", kinetics=symbiosis, source=REPORT)
    p.pattern = "constant"  # a mill has no daily rhythm
    for name, feed in feeds.FEEDS.items():
        p.add_component(name, u.Influent(**feed))
    _pretreatment(p)
    _activated_sludge(p, was)
    _biogas_plant(p)

    p.ecsb_gas, p.digester_gas, p.activated_sludge = Biogas(p.ecsb), Biogas(p.digester), Place()
    p.plant, p.economics = SymbiosisIndices(), Economics()
    p.specify("plant.SRT", SRT, free="clarifier.thickening", above=0)
    p.specify("reject.N_load", reject_N, free="reject.Q", at_least=0)
    p.limit("effluent.COD_load <= 13700", "effluent.NH4_load <= 400")
    vary = {"dosing.H3PO4_A": (0, 100), "dosing.H3PO4_B": (0, 100), "dosing.urea": (0, 800), "reject.N_load": (0, 1000)}
    residuals = ["selector5.S_PO4 >= 0.1", "selector5.S_NH >= 0.5", "ecsb.S_PO4 >= 0.5", "ecsb.S_NH >= 5"]
    p.study = Study(minimize="plant.nutrients", vary=vary, require=[*residuals, f"mean(effluent.N_load) <= {most_N}"])
    _credit(p)
    return p


def _pretreatment(p: Plant) -> None:
    p.primary, p.primary_split, p.ecsb_split = u.Thickener(capture=0.89, sludge_flow=541), u.Splitter(), u.Splitter()
    p.caustic, p.neutralisation = u.Dosing({"NaOH": "S_Na"}, NaOH=5.8 * 22.99), u.Mixer()
    p.dosing = u.MassDose({"H3PO4_A": ACID, "urea": UREA}, H3PO4_A=9.1)
    p.ecsb = u.GranularReactor(volume=4000, gas_volume=400, T=35, k_p=1e6, f_floc=0)
    p.chain(p.influent, p.primary, p.primary_split)
    p.stream("primary_effluent", p.primary_split, p.ecsb_split)
    p.stream("ecsb_feed", p.ecsb_split, p.caustic, share=90)
    p.chain(p.caustic, p.neutralisation, p.dosing, p.ecsb)
    p.stream("ecsb_sludge", p.ecsb.sludge, Q=40)


def _activated_sludge(p: Plant, was: float) -> None:
    p.selector2_mixer, p.dosing_B = u.Mixer(), u.MassDose({"H3PO4_B": ACID, "urea_B": UREA}, H3PO4_B=52)
    p.selector1_mixer, p.selector3_split, p.selector4_mixer = u.Mixer(), u.Splitter(), u.Mixer()
    for k, volume in SELECTORS.items():
        p.add_component(f"selector{k}", u.Tank(volume=volume, DO=2, DO_sat=9.6615))  # 6.95 at 35 C
    p.clarifier = u.IdealClarifier(TSS=15)
    p.stream("ecsb_effluent", p.ecsb.outlet, p.selector2_mixer)
    p.stream("bypass", p.ecsb_split, p.selector2_mixer)
    p.chain(p.selector2_mixer, p.dosing_B, p.selector2, p.selector1_mixer, p.selector1, p.selector3_split)
    p.stream("selector3_feed", p.selector3_split, p.selector3, share=10)
    p.chain(p.selector3, p.selector4_mixer)
    p.chain(p.selector3_split, p.selector4_mixer, p.selector4, p.selector5, p.clarifier)
    p.stream("effluent", p.clarifier.overflow)
    p.stream("ras", p.clarifier.underflow, p.selector1_mixer, Q=10_774.5)
    p.was_split = u.Splitter()
    p.stream("was", p.clarifier.waste, p.was_split, Q=was)


def _biogas_plant(p: Plant) -> None:
    p.thickener, p.export_mixer = u.Thickener(TSS=30_200, capture=1), u.Mixer()
    p.stream("was_digested", p.was_split, p.thickener, share=90)
    p.stream("thickener_overflow", p.thickener.overflow, p.selector1_mixer)
    p.chain(p.was_split, p.export_mixer)
    p.chain(p.primary.underflow, p.export_mixer)
    p.stream("primary_and_was_export", p.export_mixer)

    p.co_substrates, p.digester_mixer = u.Mixer(), u.Mixer()
    p.iron = u.MassDose({"FeCl2": FERROUS_CHLORIDE}, FeCl2=660)
    p.digester = u.Digester(volume=13_120, gas_volume=1312, T=37, k_p=1e6)
    p.dewatering, p.reject_split = u.Thickener(capture=0.98, sludge_flow=80), u.Splitter()
    for feed in p.fish_silage, p.cow_manure, p.seed_fish_sludge:
        p.chain(feed, p.co_substrates)
    p.stream("thickened_sludge", p.thickener.underflow, p.digester_mixer)
    p.stream("dilution", p.primary_split, p.digester_mixer, Q=210)
    p.chain(p.co_substrates, p.digester_mixer, p.iron, p.digester, p.dewatering, p.reject_split)
    p.stream("cake", p.dewatering.underflow)
    p.stream("reject", p.reject_split, p.neutralisation, Q=200)
    p.stream("evaporator", p.reject_split)


def _credit(p: Plant) -> None:
    closed = [f"{reactor}.{name}" for reactor in ("ecsb", "digester") for name in ("gas_volume", "T", "k_p")]
    flows = ["dilution.Q", "ecsb_sludge.Q", "ras.Q", "dewatering.sludge_flow"]
    separators = ["clarifier.TSS", "thickener.capture", "dewatering.capture"]
    p.credit("assumed", *feeds.ASSUMED, *closed, *flows, *separators, *(f"selector{k}.DO_sat" for k in SELECTORS))
    p.credit(DERIVED, *feeds.DERIVED, "primary.capture", "primary.sludge_flow", "ecsb.f_floc", "was.Q", "plant.f_BOD")
    p.credit(FITTED, *feeds.FITTED, "caustic.NaOH", "iron.FeCl2")
