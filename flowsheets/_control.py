"""What the benchmark plants' control options share."""

from pyplant.errors import InputError, unknown

Ranges = dict[str, tuple[float, float]]

MINUTE = 1 / 1440
CONTROLS = ("open_loop", "closed_loop")


def is_closed(control: str, **devices: bool) -> bool:
    """Whether `control` asks for the closed loop, which any option of its `devices` needs."""
    if control not in CONTROLS:
        raise unknown("control", control, CONTROLS)
    if control == "open_loop" and (asked := [name for name, value in devices.items() if value]):
        raise InputError(f"The open loop has no sensors, so {asked[0]} needs control=closed_loop.")
    return control == "closed_loop"
