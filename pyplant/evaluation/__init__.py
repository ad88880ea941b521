"""Effluent quality, energy and cost, as Pyomo expressions."""

from pyplant.evaluation.bas import BASIndices
from pyplant.evaluation.bsm1 import BSM1Indices
from pyplant.evaluation.bsm2 import BSM2Indices

__all__ = ["BASIndices", "BSM1Indices", "BSM2Indices"]
