"""What a plant is made of."""

from pyplant.core.kinetics import Kinetics
from pyplant.core.plant import Plant
from pyplant.core.setting import Setting
from pyplant.core.study import Study
from pyplant.core.unit import Unit

__all__ = ["Kinetics", "Plant", "Setting", "Study", "Unit"]
