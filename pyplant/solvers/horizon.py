"""The stretch of time that an optimisation covers."""

from dataclasses import dataclass

import numpy as np

from pyplant.solvers.compiled import Array, Indices
from pyplant.solvers.inputs import Inputs
from pyplant.solvers.mesh import Mesh
from pyplant.solvers.steady import SteadyState


@dataclass(frozen=True)
class Horizon:
    """The elements of `mesh` divide evenly into the schedule's `intervals`. Without a `start` it is a cycle.

    `chosen` are the decisions' places among the parameters.
    """

    inputs: Inputs
    chosen: Indices
    mesh: Mesh
    intervals: int
    method: str
    start: SteadyState | None = None

    @property
    def days(self) -> float:
        return float(self.mesh.edges[-1])

    def following(self, settings: list[Array]) -> Inputs:
        """The inputs with the decisions at `settings`."""
        count = max(len(values) for values in settings)
        schedule = {int(k): np.broadcast_to(values, count) for k, values in zip(self.chosen, settings, strict=True)}
        return self.inputs.with_schedule(np.arange(count) * self.days / count, schedule)
