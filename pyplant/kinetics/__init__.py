"""What reacts: one Gujer matrix a module."""

from pyplant.kinetics.asm1_model import asm1
from pyplant.kinetics.bas_model import bas

__all__ = ["asm1", "bas"]
