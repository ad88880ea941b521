"""The official results of BSM1 (Alex et al. 2008, and the distribution from Lund University)."""

from pyplant.studies.publication import Case, Publication, validations
from pyplant.studies.records import DRY, RAIN, STORM

_STEADY = {"open_loop_steady": Case("bsm1"), "closed_loop_steady": Case("bsm1", {"control": "closed_loop"})}
_DYNAMIC = {
    f"{control}_{weather}": Case("bsm1", {"control": control}, influent=record, warmup=DRY, evaluate_from=7)
    for control in ("open_loop", "closed_loop")
    for weather, record in (("dry", DRY), ("rain", RAIN), ("storm", STORM))
}

_STATES = {
    "tank5.S_S": ("g COD/m3", 0.88949, 0.80801),
    "tank5.X_I": ("g COD/m3", 1149.13, 1149.17),
    "tank5.X_S": ("g COD/m3", 49.3056, 44.4828),
    "tank5.X_BH": ("g COD/m3", 2559.34, 2562.85),
    "tank5.X_BA": ("g COD/m3", 149.797, 154.163),
    "tank5.X_P": ("g COD/m3", 452.211, 452.737),
    "tank5.S_O": ("g O2/m3", 0.49094, 2),
    "tank5.S_NO": ("g N/m3", 10.4152, 13.5243),
    "tank5.S_NH": ("g N/m3", 1.7333, 0.67193),
    "tank5.S_ND": ("g N/m3", 0.68828, 0.6645),
    "tank5.X_ND": ("g N/m3", 3.5272, 3.2605),
    "tank5.S_ALK": ("mol HCO3/m3", 4.1256, 3.8277),
    "tank1.S_NO": ("g N/m3", 5.3699, 3.5133),
    "tank1.S_NH": ("g N/m3", 7.9179, 11.8312),
    "effluent.TSS": ("g SS/m3", 12.4969, None),
    "ras.TSS": ("g SS/m3", 6393.98, None),
}
_INDICES = {
    "plant.EQI": ("kg PU/d", 6690.11, 8935.2, 8021.73, 6123.02, 8184.73, 7220.72),
    "plant.OCI": ("-", 16148, 15731.8, 16966.4, 16382.4, 15984.5, 17253.6),
}
_MEANS = {
    "effluent.S_NH": ("g N/m3", 4.7589, None, None, 2.5392, 3.226, 3.0622),
    "effluent.S_NO": ("g N/m3", 8.8238, None, None, 12.4199, None, None),
    "effluent.TN": ("g N/m3", 15.5686, None, None, 16.9245, 14.7465, 15.8676),
    "effluent.COD": ("g COD/m3", 48.2958, None, None, 48.2201, None, None),
    "effluent.TSS": ("g SS/m3", 12.9917, None, None, 13.0038, 16.1768, 15.2737),
    "effluent.BOD5": ("g O2/m3", 2.7746, None, None, 2.7568, None, None),
    "effluent.S_NH_p95": ("g N/m3", 8.8818, None, None, 7.3902, 8.0395, 7.8033),
    "effluent.TN_p95": ("g N/m3", 18.5332, None, None, 20.2693, 19.1429, 20.1257),
    "plant.aeration_energy": ("kWh/d", 3341.39, None, None, 3698.34, 3671.35, 3720.92),
    "plant.sludge_production": ("kg SS/d", 2435.69, 2352.45, 2599.36, 2440.61, 2357.59, 2605.49),
}

PUBLICATION = Publication(
    citation="Alex et al. 2008: Benchmark Simulation Model no. 1",
    caveat=(
        "Nothing is fitted. The official closed-loop runs have sensor noise and these have none. Open-loop rain and "
        "storm are from a later rerun of the official model, which does not give the report's own figures for them."
    ),
    cases=_STEADY | _DYNAMIC,
    figures=[
        *validations(_STEADY, _STATES, 0.001),
        *validations(_DYNAMIC, _INDICES, 0.002),
        *validations(_DYNAMIC, _MEANS, 0.01),
    ],
)
