"""An influent's columns over time, with every cell filled."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyplant.errors import listed

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]

_SECOND = 1 / 86400


@dataclass(frozen=True)
class Record:
    """`time` is in days from the first row, which is day `origin` of the file or the date `start`.

    A cell that is not `firm` was interpolated or assumed.
    """

    label: str
    lines: Sequence[int]
    time: Array
    columns: dict[str, Array]
    firm: dict[str, Mask]
    start: datetime | None = None
    origin: float = 0
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, label: str, time: Array, given: Mapping[str, Array], **more: Any) -> "Record":
        """From columns with NaN where a cell is missing, and `time` in rising order."""
        time, more["origin"] = time - time[0], float(time[0])
        if np.diff(time).min(initial=1) > 30 * _SECOND:
            time = np.round(time * 86400) / 86400  # printed times are rounded; this puts them back on their grid
        firm = {name: ~np.isnan(values) for name, values in given.items()}
        columns = {
            name: values if firm[name].all() else np.interp(time, time[firm[name]], values[firm[name]])
            for name, values in given.items()
        }
        return cls(label, more.pop("lines", range(1, len(time) + 1)), time, columns, firm, **more)

    @property
    def days(self) -> float:
        """A record that ends one step short of a whole day, as the benchmark's do, lasts to that day."""
        if len(self.time) == 1:
            return np.inf
        stepped = 2 * self.time[-1] - self.time[-2]
        return float(round(stepped) if abs(stepped - round(stepped)) < 2 * _SECOND else self.time[-1])

    @property
    def step(self) -> float:
        """The usual time between rows; zero for one row."""
        steps = np.sort(np.diff(self.time))
        return float(steps[(len(steps) - 1) // 2]) if len(steps) else 0

    @property
    def gaps(self) -> NDArray[np.intp]:
        """The rows after which some are missing. A record without a regular step has none."""
        steps = np.diff(self.time) / (self.step or 1)
        regular = np.count_nonzero(np.abs(steps - 1) < 0.1) > max(len(steps) / 2, 2)
        return np.flatnonzero(regular & (steps > 1.5))

    def mean(self, values: Array, by_flow: bool = True) -> float:
        """A row stands for half of the time on each side of it; the first and the last for a whole step."""
        span = np.gradient(self.time) if len(self.time) > 1 else np.ones(1)
        return float(np.average(values, weights=span * (self.columns.get("Q", 1) if by_flow else 1)))

    def interpolations(self) -> list[str]:
        """What was filled in, as warnings."""
        said = []
        if len(gaps := self.gaps):
            row = gaps[np.argmax(np.diff(self.time)[gaps])]
            said.append(
                f"{self.label} has {counted(len(gaps), 'gap')} in time, bridged by straight lines; the longest is "
                f"{duration(self.time[row + 1] - self.time[row])}, after line {self.lines[row]}."
            )
        if missing := {name: int((~firm).sum()) for name, firm in self.firm.items() if not firm.all()}:
            spans = {n: np.diff(np.r_[0, self.time[self.firm[n]], self.time[-1]]).max() for n in missing}
            worst = max(spans, key=spans.__getitem__)
            counts = listed((f"{count:,} of {name}" for name, count in missing.items()), most=20)
            said.append(
                f"{self.label} lacks cells, which are interpolated: {counts}; "
                f"the longest time without one is {duration(spans[worst])}, in {worst}."
            )
        return said


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def duration(days: float) -> str:
    per_day, unit = next(((n, unit) for n, unit in ((1, "d"), (24, "h"), (1440, "min")) if days * n >= 1), (86400, "s"))
    return f"{days * per_day:.4g} {unit}"
