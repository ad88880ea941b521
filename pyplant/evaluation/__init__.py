"""Effluent quality, energy and cost, as Pyomo expressions."""

from pyplant.evaluation.bas import BASIndices
from pyplant.evaluation.biogas import Biogas
from pyplant.evaluation.bsm1 import BSM1Indices
from pyplant.evaluation.bsm2 import BSM2Indices
from pyplant.evaluation.economics import Economics
from pyplant.evaluation.filter_costs import FilterCosts
from pyplant.evaluation.n2o import N2OEmissions

__all__ = ["BASIndices", "BSM1Indices", "BSM2Indices", "Biogas", "Economics", "FilterCosts", "N2OEmissions"]
