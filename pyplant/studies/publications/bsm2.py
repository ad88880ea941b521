"""The official results of BSM2: the distribution from Lund University and its ring test."""

from pyplant.studies.publication import Case, Figure, Publication, validations
from pyplant.studies.records import BSM2

_STEADY = {"steady": Case("bsm2"), "digester_alone": Case("adm1")}
_DYNAMIC = {
    control: Case("bsm2", {"control": control}, influent=BSM2, evaluate_from=245)
    for control in ("open_loop", "closed_loop")
}

_STATES = {
    "effluent.S_NH": ("g N/m3", 0.15845, None),
    "effluent.S_NO": ("g N/m3", 9.1948, None),
    "effluent.TN": ("g N/m3", 11.2468, None),
    "effluent.COD": ("g COD/m3", 47.8384, None),
    "effluent.TSS": ("g SS/m3", 14.3255, None),
    "effluent.BOD5": ("g O2/m3", 2.3404, None),
    "tank5.X_BH": ("g COD/m3", 2242.13, None),
    "tank5.X_BA": ("g COD/m3", 167.848, None),
    "primary_sludge.TSS": ("g SS/m3", 25902.7, None),
    "thickened_sludge.Q": ("m3/d", 30.8628, None),
    "dewatered_sludge.Q": ("m3/d", 9.5821, None),
    "reject.S_NH": ("g N/m3", 1442.79, None),
    "digester.S_ac": ("kg COD/m3", 0.089315, 0.19763),
    "digester.S_pro": ("kg COD/m3", 0.017584, 0.0157837),
    "digester.S_h2": ("kg COD/m3", 2.5055e-07, 2.35945e-07),
    "digester.S_IC": ("kmol C/m3", 0.095149, 0.152678),
    "digester.S_IN": ("kmol N/m3", 0.094468, 0.13023),
    "digester.X_ac": ("kg COD/m3", 0.67724, 0.760563),
    "digester.p_gas_ch4": ("bar", 0.66195, 0.65078),
    "digester.q_gas": ("m3/d", 2708.34, 2955.7),
    "plant.EQI": ("kg PU/d", 4843.92, None),
    "plant.OCI": ("-", 9266.43, None),
    "plant.sludge_production": ("kg SS/d", 2683, None),
    "plant.pumping_energy": ("kWh/d", 441.558, None),
    "plant.heating_energy": ("kWh/d", 4179.81, None),
    "plant.methane": ("kg CH4/d", 1065.35, None),
    "plant.SRT": ("d", 17.8428, None),
}
_INDICES = {
    "plant.IQI": ("kg PU/d", 74783.3, 74783.3),
    "plant.EQI": ("kg PU/d", 5661.36, 5577.98),
    "plant.OCI": ("-", 9208.17, 9447.24),
    "plant.methane": ("kg CH4/d", 1059.5, 1085.36),
}
_MEANS = {
    "effluent.S_NH": ("g N/m3", 1.6491, 0.47377),
    "effluent.S_NO": ("g N/m3", 7.4746, 11.0536),
    "effluent.TN": ("g N/m3", 11.204, 13.5369),
    "effluent.COD": ("g COD/m3", 50.0559, 49.0165),
    "effluent.TSS": ("g SS/m3", 15.8965, 15.1713),
    "effluent.BOD5": ("g O2/m3", 2.7663, 2.7906),
    "effluent.S_NH_p95": ("g N/m3", 4.6523, 1.5451),
    "effluent.TN_p95": ("g N/m3", 15.1312, 16.756),
    "effluent.TSS_p95": ("g SS/m3", 20.1336, 19.7368),
    "effluent.S_NH_violation_days": ("d", 30.1042, 1.4896),
    "plant.aeration_energy": ("kWh/d", 4000, 4222.64),
    "plant.pumping_energy": ("kWh/d", 441.536, 445.452),
    "plant.heating_energy": ("kWh/d", 4177.31, 4225.35),
    "plant.sludge_production": ("kg SS/d", 2651.87, 2707.77),
    "tank4.S_O_IAE": ("(g O2/m3) d", None, 9.079),
}

PUBLICATION = Publication(
    citation="Gernaey et al. 2014: Benchmark Simulation Model no. 2",
    caveat="Nothing is fitted. The runs over time are judged on days 245 to 609, the closed loop with ideal devices.",
    cases=_STEADY | _DYNAMIC,
    figures=[
        Figure("digester.pH", "-", {"steady": 7.2631, "digester_alone": 7.46554}, "validation", 0.002),
        *validations(_STEADY, _STATES, 0.001),
        *validations(_DYNAMIC, _INDICES, 0.003),
        *validations(_DYNAMIC, _MEANS, 0.01),
    ],
)
