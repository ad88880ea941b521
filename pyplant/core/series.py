"""Settings that follow a record in time, such as an influent."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Series:
    """Values by setting name at `time` (d, from 0). Linear in between; the last row is held.

    `mean` is the constant that stands for the record at steady state, and `days` how long it lasts.
    `tables` go into the result of whatever is run on it. Time 0 is day `origin` of a file, or its date `start`.
    """

    label: str
    time: NDArray[np.float64]
    columns: dict[str, NDArray[np.float64]]
    mean: dict[str, float]
    days: float
    warnings: list[str] = field(default_factory=list)
    tables: dict[str, list[dict[str, Any]]] = field(default_factory=dict)
    origin: float | None = None
    start: datetime | None = None
