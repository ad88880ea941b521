"""What reacts: one Gujer matrix a module."""

from pyplant.kinetics.asm1_model import asm1

__all__ = ["asm1"]
