"""Where water reacts, separates or is controlled: one module a unit."""

from pyplant.units.control import PI, Actuator, Sensor
from pyplant.units.dosing import Dosing
from pyplant.units.influent import Influent
from pyplant.units.mbbr import MBBR
from pyplant.units.mixer import Mixer
from pyplant.units.settler import Settler
from pyplant.units.splitter import Splitter
from pyplant.units.tank import Tank

__all__ = ["MBBR", "PI", "Actuator", "Dosing", "Influent", "Mixer", "Sensor", "Settler", "Splitter", "Tank"]
