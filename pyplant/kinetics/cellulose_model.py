"""Cellulose as a state of its own (Behera et al. 2018)."""

from pyplant.core.kinetics import Kinetics
from pyplant.errors import InputError


def with_cellulose(model: Kinetics) -> Kinetics:
    """ASM1 or an extension of it with `X_C`, or ADM1 with `X_cell`: a solid without nitrogen that does not react."""
    extended = model.extended()
    if "X_S" in model.components:
        extended.particulate("X_C", "g COD/m3", "cellulose", typical=100, **model.components["X_S"].contents)
    elif "X_ch" in model.components:
        extended.particulate("X_cell", "kg COD/m3", "cellulose", **model.components["X_ch"].contents)
    else:
        raise InputError(f"Cellulose can be added to ASM1 and ADM1, not to {model.name}.")
    return extended
