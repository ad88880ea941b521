"""Effluent quality, energy and cost, as Pyomo expressions."""

from pyplant.evaluation.bas import BASIndices
from pyplant.evaluation.benchmark import BSM1Indices

__all__ = ["BASIndices", "BSM1Indices"]
