"""Effluent quality, energy and cost, as Pyomo expressions."""

from pyplant.evaluation.benchmark import BSM1Indices

__all__ = ["BSM1Indices"]
