"""What reacts: one Gujer matrix a module."""

from pyplant.kinetics.adm1_model import adm1
from pyplant.kinetics.asm1_model import asm1
from pyplant.kinetics.bas_model import bas

__all__ = ["adm1", "asm1", "bas"]
