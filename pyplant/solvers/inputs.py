"""A system's parameters as functions of time."""

from dataclasses import dataclass, field, replace

import numpy as np

from pyplant.core.series import Series
from pyplant.solvers.compiled import Array, Indices
from pyplant.solvers.system import System

EPSILON = 1e-9  # d; two times this close are the same


@dataclass(frozen=True)
class Inputs:
    """Constants, some replaced by a record (linear between knots) and some by a schedule (steps)."""

    base: Array
    knots: Array = field(default_factory=lambda: np.zeros(1))
    recorded: dict[int, Array] = field(default_factory=dict)
    switches: Array = field(default_factory=lambda: np.zeros(1))
    """When each of the schedule's intervals starts."""
    scheduled: dict[int, Array] = field(default_factory=dict)

    @classmethod
    def of(cls, system: System, series: Series) -> "Inputs":
        """The system's present settings, following `series`."""
        base, recorded = at_mean(system, series), {}
        for name, values in series.columns.items():
            if np.ptp(values) > 0:
                recorded[system.parameter_index[name]] = values
        return cls(base, series.time, recorded)

    def with_schedule(self, switches: Array, scheduled: dict[int, Array]) -> "Inputs":
        return replace(self, switches=switches, scheduled=scheduled)

    def interval(self, times: Array) -> Indices:
        """The schedule's interval at each time. At a switch it is the one that ends there, unless the
        time is repeated: then the second is the one that starts."""
        repeated = np.r_[False, np.diff(times) < EPSILON]
        nudged = times + np.where(repeated, EPSILON, -EPSILON)
        return np.maximum(np.searchsorted(self.switches, nudged) - 1, 0)

    def at(self, times: Array, interval: Indices | None = None) -> Array:
        """One row of parameters for each time."""
        rows = np.tile(self.base, (len(times), 1))
        for k, values in self.recorded.items():
            rows[:, k] = np.interp(times, self.knots, values)
        for k, values in self.scheduled.items():
            rows[:, k] = values[self.interval(times) if interval is None else interval]
        return rows


def at_mean(system: System, series: Series | None) -> Array:
    """The system's present settings, with the constants that stand for `series`."""
    p = system.settings()
    if series is not None:
        p[system.indices(list(series.mean))] = list(series.mean.values())
    return p
