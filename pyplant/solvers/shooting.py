"""A plant's course over a horizon by multiple shooting.

The integrator runs each segment from a node of its own, and Newton's method closes the gaps between them.
Its slopes are those of the collocation equations, linearised along the integrator's course: one sparse
factorisation for each element, where the integrator's own would take one more run for each state.
"""

from dataclasses import replace

import numpy as np

from pyplant.errors import NoSolution
from pyplant.solvers.compiled import Array
from pyplant.solvers.horizon import Horizon
from pyplant.solvers.integrator import Integrator
from pyplant.solvers.linear import Factors
from pyplant.solvers.newton import Newton
from pyplant.solvers.program import Point, Program
from pyplant.solvers.system import System

_TOLERANCE = 1e-5
_SEGMENT = 1  # d at most; long enough for the fast states to forget an error in their node
_CLOSED = 0.01  # relative correction that is small enough to be linear
_HOPELESS = 10  # and one at which a shorter step is the faster way
_MOST_PASSES = 12


class Shooting:
    """A `Transcription` for long horizons."""

    exact = False
    least_gain = 1e-2
    safety = 1e-3

    def __init__(self, system: System, horizon: Horizon) -> None:
        self.system, self.horizon, self.newton = system, horizon, Newton(system)
        mesh, (elements, points) = horizon.mesh, horizon.mesh.times.shape
        # The mesh's own times are rounded, which would make each element need an integrator of its own.
        self.times = np.r_[0, (mesh.edges[:-1, None] + np.outer(np.diff(mesh.edges), mesh.nodes[1:])).ravel()]
        segments = min(max(2, int(np.ceil(horizon.days / _SEGMENT))), elements)
        self.nodes = points * np.linspace(0, elements, segments + 1).round().astype(int)
        """Each segment's first point, and last the number of all points."""
        inputs = horizon.following([horizon.inputs.base[[k]] for k in horizon.chosen])
        self.integrator = Integrator(system, replace(inputs, base=system.relaxed(inputs.base)), _TOLERANCE)

    def first(self, program: Program, w: Array, settings: list[Array]) -> Array | None:
        """From a single run through the horizon."""
        start = self.horizon.start.w if self.horizon.start else w
        try:
            course = np.vstack(list(self._following(settings).advance(start, self.times)))[1:]
        except NoSolution:
            return None
        point = program.point(course, settings)
        return course if self.horizon.start else self.settle(program, point, point, None)

    def settle(self, program: Program, known: Point, guess: Point, factors: Factors | None) -> Array | None:
        integrator, w = self._following(guess.settings), guess.w
        course, last = known.w, np.inf
        for _ in range(_MOST_PASSES):
            starts = [self.newton.limited(course[node - 1], w[node - 1]) for node in self.nodes[:-1]]
            if self.horizon.start:
                starts[0] = self.horizon.start.w
            try:
                course = np.vstack([self._segment(integrator, k, start) for k, start in enumerate(starts)])
            except NoSolution:
                return None
            if (factors := factors or program.factorised(program.matrix(replace(guess, w=course).flat))) is None:
                return None
            correction = factors.solve(self._gaps(course, starts).ravel()).reshape(course.shape)
            w = course + correction
            size = np.mean(np.abs(correction) / (np.abs(course) + 0.1 * self.system.nominal), axis=0).max()
            if size < _CLOSED:
                return w
            if size > _HOPELESS and known is not guess:
                break
            if size > last / 2:  # the old slopes have stopped helping
                factors = None
            last = size
        return None

    def _following(self, settings: list[Array]) -> Integrator:
        return self.integrator.following(replace(self.horizon.following(settings), base=self.integrator.inputs.base))

    def _segment(self, integrator: Integrator, k: int, start: Array) -> Array:
        return np.vstack(list(integrator.advance(start, self.times[self.nodes[k] : self.nodes[k + 1] + 1])))[1:]

    def _gaps(self, course: Array, starts: list[Array]) -> Array:
        """What the collocation equations lack because a segment does not start where the one before ends."""
        mesh, lack = self.horizon.mesh, np.zeros_like(course)
        points, lengths = mesh.times.shape[1], np.diff(mesh.edges)
        for node, start in zip(self.nodes[:-1], starts, strict=True):
            if node or not self.horizon.start:
                gap = (course[node - 1] - start) * self.system.mass
                lack[node : node + points] = np.outer(mesh.slopes[:, 0] / lengths[node // points], gap)
        return lack
