"""The ions, species, minerals and gases that a `Speciation` chooses from, with constants at 25 C."""

from collections import Counter
from dataclasses import dataclass

MINTEQ = "MINTEQ, version 4"
_ADM1 = "ADM1 (Batstone et al. 2002)"

# The charge, and the grams that a mole counts as: of the element, or of COD for acetate.
IONS = {
    "Na": (1, 22.990),
    "K": (1, 39.098),
    "NH4": (1, 14.007),
    "Ca": (2, 40.078),
    "Mg": (2, 24.305),
    "Fe": (2, 55.845),
    "Cl": (-1, 35.453),
    "NO3": (-1, 14.007),
    "NO2": (-1, 14.007),
    "Ac": (-1, 64.0),
    "CO3": (-2, 12.011),
    "SO4": (-2, 32.06),
    "HS": (-1, 32.06),
    "PO4": (-3, 30.974),
}


@dataclass(frozen=True)
class Formula:
    """Ions and protons, with the log K and the enthalpy (kJ/mol) of a species' formation or a mineral's dissolution."""

    ions: Counter[str]
    protons: int
    logK: float
    enthalpy: float

    @property
    def charge(self) -> int:
        return self.protons + sum(count * IONS[ion][0] for ion, count in self.ions.items())


def _of(ions: str, protons: int, logK: float, enthalpy: float) -> Formula:
    return Formula(Counter(ions.split()), protons, logK, enthalpy)


# None has more than one cation, which lets a `Speciation` solve for the cations explicitly.
SPECIES = {
    "OH": _of("", -1, -13.997, 55.81),
    "NH3": _of("NH4", -1, -9.244, 52),
    "HAc": _of("Ac", 1, 4.757, 0.41),
    "HCO3": _of("CO3", 1, 10.329, -14.6),
    "CO2": _of("CO3", 2, 16.681, -23.76),
    "H2S": _of("HS", 1, 7.02, -22),
    "HPO4": _of("PO4", 1, 12.375, -15),
    "H2PO4": _of("PO4", 2, 19.573, -18),
    "H3PO4": _of("PO4", 3, 21.721, -10.1),
    "CaCO3": _of("Ca CO3", 0, 3.2, 16),
    "CaHCO3": _of("Ca CO3", 1, 11.599, 5.4),
    "CaSO4": _of("Ca SO4", 0, 2.36, 7.1),
    "CaPO4": _of("Ca PO4", 0, 6.46, 12.97),
    "CaHPO4": _of("Ca PO4", 1, 15.035, -3),
    "CaH2PO4": _of("Ca PO4", 2, 20.923, -6),
    "CaAc": _of("Ca Ac", 0, 1.18, 4),
    "MgCO3": _of("Mg CO3", 0, 2.92, 12),
    "MgHCO3": _of("Mg CO3", 1, 11.339, -10.6),
    "MgSO4": _of("Mg SO4", 0, 2.26, 5.8),
    "MgHPO4": _of("Mg PO4", 1, 15.175, -3),
    "MgH2PO4": _of("Mg PO4", 2, 21.256, -4.69),
    "MgAc": _of("Mg Ac", 0, 1.27, 0),
    "NaCO3": _of("Na CO3", 0, 1.27, -20.35),
    "NaHCO3": _of("Na CO3", 1, 10.079, -28.33),
    "NaSO4": _of("Na SO4", 0, 0.73, 1),
    "NaHPO4": _of("Na PO4", 1, 13.445, 0),
    "NaAc": _of("Na Ac", 0, -0.18, 12),
    "KHPO4": _of("K PO4", 1, 13.255, 0),
    "NH4SO4": _of("NH4 SO4", 0, 1.03, 0),
    "FeHCO3": _of("Fe CO3", 1, 11.429, 0),
    "FeAc": _of("Fe Ac", 0, 1.4, 0),
    "FeSO4": _of("Fe SO4", 0, 2.39, 8),
    "FeHPO4": _of("Fe PO4", 1, 15.975, 0),
    "FeH2PO4": _of("Fe PO4", 2, 22.273, 0),
    "FeHS2": _of("Fe HS HS", 0, 8.95, 0),
    "FeHS3": _of("Fe HS HS HS", 0, 10.987, 0),
}


@dataclass(frozen=True)
class Mineral:
    """`order` is that of its rate in the supersaturation."""

    description: str
    formula: Formula
    molar_mass: float
    order: int
    source: str


MINERALS = {
    "calcite": Mineral("calcite", _of("Ca CO3", 0, -8.48, -8), 100.09, 2, MINTEQ),
    "ACP": Mineral("amorphous calcium phosphate", _of("Ca Ca Ca PO4 PO4", 0, -25.5, 0), 310.18, 2, "assumed"),
    "struvite": Mineral("struvite", _of("Mg NH4 PO4", 0, -13.16, 0), 245.41, 3, "Musvoto et al. 2000"),
    "FeS": Mineral("iron sulphide", _of("Fe HS", -1, -2.95, -11), 87.91, 2, MINTEQ),
}


@dataclass(frozen=True)
class Gas:
    """`K_H` is in kmol/(m3 bar) and `enthalpy` in kJ/mol. `share` is its order of magnitude in biogas.

    A gas that is no species of an ion is a component of its own, of which a mole is `COD` grams.
    """

    words: str
    molar_mass: float
    K_H: float
    enthalpy: float
    share: float
    source: str
    COD: float = 0
    in_air: float = 0  # bar


GASES = {
    "CH4": Gas("methane", 16.043, 1.4e-3, -14.24, 0.6, _ADM1, COD=64),
    "H2": Gas("hydrogen", 2.016, 7.8e-4, -4.18, 1e-4, _ADM1, COD=16),
    "CO2": Gas("carbon_dioxide", 44.01, 0.035, -19.41, 0.3, _ADM1, in_air=4e-4),
    "H2S": Gas("hydrogen_sulphide", 34.08, 0.1, -17.5, 0.01, f"{MINTEQ}; enthalpy assumed"),
}
