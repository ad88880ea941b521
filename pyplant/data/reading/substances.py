"""What a unit may count, and how much of one substance stands for another."""

from fractions import Fraction

# The spellings of each. A mass "as N" is one of nitrogen, whichever compound holds it.
_SPELLINGS = {
    "O2": "o2 cod bod bod5 csb dco do",
    "N": "n tn tkn nh4-n nh4n nh3-n nh3n no3-n no3n no2-n no2n nox-n n-nh4 n-no3",
    "P": "p tp po4-p po4p p-po4",
    "S": "s so4-s",
    "C": "c toc",
    "SS": "ss tss mlss ts ds",
    "VS": "vs vss mlvss ots odm",
    "CH4": "ch4 methane",
}
# Standard atomic weights and their sums in g/mol, the element that is counted, and its atoms.
_COMPOUNDS = {
    "N": ("14.007", "N", 1),
    "NH4": ("18.039", "N", 1),
    "NH3": ("17.031", "N", 1),
    "NO3": ("62.004", "N", 1),
    "NO2": ("46.005", "N", 1),
    "P": ("30.974", "P", 1),
    "PO4": ("94.970", "P", 1),
    "P2O5": ("141.943", "P", 2),
    "S": ("32.06", "S", 1),
    "SO4": ("96.056", "S", 1),
    "H2S": ("34.076", "S", 1),
    "C": ("12.011", "C", 1),
    "CO2": ("44.009", "C", 1),
    "HCO3": ("61.016", "C", 1),
    "CaCO3": ("100.086", "Ca", 1),
    "Ca": ("40.078", "Ca", 1),
    "Mg": ("24.305", "Mg", 1),
    "Na": ("22.990", "Na", 1),
    "K": ("39.098", "K", 1),
    "Cl": ("35.45", "Cl", 1),
    "Fe": ("55.845", "Fe", 1),
}
_CHARGES = {"HCO3": 1, "CaCO3": 2, "Ca": 2, "Mg": 2, "Na": 1, "K": 1, "Cl": 1, "NH4": 1, "NO3": 1, "SO4": 2, "N": 1}

SUBSTANCES = {name.lower(): name for name in [*_COMPOUNDS, "CO2e", "H2", "biogas"]}
SUBSTANCES |= {word: name for name, words in _SPELLINGS.items() for word in words.split()}


def exchange(old: str | None, old_measure: str, new: str | None, new_measure: str) -> Fraction | None:
    """How much of `new` one g, mol or equivalent of `old` is, or None. One that is not named is the other.

    A measure is "mass", "amount" or "charge".
    """
    if (old, old_measure, new) == (None, "amount", "CaCO3"):
        old = "HCO3"  # an alkalinity in mmol/L counts bicarbonate
    old, new = old or new, new or old
    if old == new and (old_measure == new_measure or (old is None and "mass" not in (old_measure, new_measure))):
        return Fraction(1)
    if old not in _COMPOUNDS or new not in _COMPOUNDS:
        return None
    if {old, new} == {"CaCO3", "HCO3"}:  # alkalinity
        ratio = Fraction(_CHARGES[old], _CHARGES[new])
    elif _COMPOUNDS[old][1] == _COMPOUNDS[new][1]:
        ratio = Fraction(_COMPOUNDS[old][2], _COMPOUNDS[new][2])
    else:
        return None
    before, after = _per_mole(old, old_measure), _per_mole(new, new_measure)
    return ratio * after / before if before and after else None


def _per_mole(substance: str, measure: str) -> Fraction:
    if measure == "mass":
        return Fraction(_COMPOUNDS[substance][0])
    return Fraction(_CHARGES.get(substance, 0) if measure == "charge" else 1)
