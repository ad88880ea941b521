"""A plant's outputs over time, and their averages over a window."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pyplant.core.study import Measure
from pyplant.solvers.compiled import Array
from pyplant.solvers.inputs import EPSILON, Inputs
from pyplant.solvers.system import System


@dataclass(frozen=True)
class Run:
    """One row for each sample. A steady state is a run of one sample."""

    system: System
    times: Array
    outputs: Array
    margins: Array
    ledger: list[Array]
    """As `System.observe` gives it."""
    end: Array
    """The unknowns at the last sample."""

    @classmethod
    def steady(cls, system: System, w: Array, p: Array) -> "Run":
        outputs, margins, *ledger = system.observe.rows(1, w, p)
        return cls(system, np.zeros(1), outputs, margins, ledger, w)

    @classmethod
    def observed(cls, system: System, inputs: Inputs, times: Array, states: Iterable[Array]) -> "Run":
        """From the unknowns at `times`, which come in blocks so that they need never be held at once."""
        interval, done, end = inputs.interval(times), 0, np.zeros(0)
        function = system.observe.function
        columns = [np.empty((len(times), function.nnz_out(i))) for i in range(function.n_out())]
        for block in states:
            rows = slice(done, done + len(block))
            p = inputs.at(times[rows], interval[rows])
            for stored, values in zip(columns, system.observe.rows(len(block), block, p), strict=True):
                stored[rows] = values
            done, end = rows.stop, block[-1]
        return cls(system, times, columns[0], columns[1], columns[2:], end)

    def since(self, start: float) -> "Run":
        first = int(np.searchsorted(self.times, start - 20 * EPSILON))
        ledger = [part[first:] for part in self.ledger]
        return Run(self.system, self.times[first:], self.outputs[first:], self.margins[first:], ledger, self.end)

    @property
    def days(self) -> float:
        return float(self.times[-1] - self.times[0])

    @cached_property
    def shares(self) -> Array:
        """Of each sample in a time average, by the trapezoid rule."""
        gaps = np.diff(self.times)
        return (np.r_[gaps, 0] + np.r_[0, gaps]) / (2 * self.days) if len(gaps) else np.ones(1)

    def __getitem__(self, name: str) -> Array:
        return self.outputs[:, self.system.output_index[name]]

    def mean(self, name: str) -> float:
        """Weighted where the quantity has a weight, as a concentration has its flow."""
        values, shares = self[name], self.shares
        if values.min() == values.max():
            return float(values[0])
        weight = f"weight({name})"
        if weight in self.system.output_index and (weighted := shares * self[weight]).sum() > 0:
            shares = weighted
        return float(np.average(values, weights=shares))

    def measure(self, measure: Measure) -> float:
        if measure.statistic in ("max", "min"):
            return float(getattr(self[measure.name], measure.statistic)())
        return self.mean(measure.name)

    def balance_errors(self) -> dict[str, float]:
        """For each element: what enters, less what leaves and what accumulates, over what passes through."""
        gaps, passing = {}, {}
        for element, gains, stored in zip(self.system.ledger, self.ledger[::2], self.ledger[1::2], strict=True):
            mean = self.shares @ gains
            accumulation = (stored[-1, 0] - stored[0, 0]) / self.days if self.days else 0
            gaps[element] = mean.sum() - accumulation
            passing[element] = (np.abs(mean).sum() + abs(accumulation)) / 2
        # An element that is all but absent is judged against the others.
        floor = 1e-4 * max(passing.values(), default=0) + 1e-3
        return {element: float(gaps[element] / max(passing[element], floor)) for element in gaps}
