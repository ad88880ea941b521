"""The stable steady state, from generic start values, by pseudo-transient continuation."""

from dataclasses import dataclass

import numpy as np

from pyplant.errors import NoSolution
from pyplant.solvers.compiled import Array
from pyplant.solvers.newton import Newton, factorised
from pyplant.solvers.system import System

_FIRST_STEP = 1e-3  # d
_LAST_STEP = 1e4  # d; beyond it the time derivative no longer matters
_FINAL_RATE = 1e-9  # 1/d; keeps the matrix regular where nothing flows through a state
_MOST_STEPS = 400
_NEUTRAL = 1e-7  # 1/d; an eigenvalue this small is zero
_SHIFT = 1.2345  # 1/d; any rate that is not an eigenvalue


@dataclass(frozen=True)
class SteadyState:
    """`growth` is the largest real part of any eigenvalue, in 1/d."""

    w: Array
    p: Array
    growth: float


def steady_state(system: System, p: Array) -> SteadyState:
    """Follow the plant's own dynamics in growing implicit steps, and leave any root that is unstable."""
    w, patience = system.start(), 0.0
    for _ in range(4):
        root = _continue(system, p, w, patience)
        if root is None:
            raise NoSolution("No steady state was found: the plant does not settle down from a cold start.")
        growth, mode = leading_mode(system, root, p)
        if growth.real < _NEUTRAL:
            return SteadyState(root, p, growth.real)
        # Long implicit steps damp even a growing mode, so the next attempt follows it in short ones.
        w, patience = _displaced(system, root, mode), 1 / abs(growth)
    worst = system.unknowns[int(np.argmax(np.abs(mode) / system.nominal[: system.nx]))]
    motion = f"oscillates with a period of {2 * np.pi / abs(growth.imag):.3g} d" if growth.imag else "runs away"
    raise NoSolution(
        f"The plant has no stable steady state: it {motion}, most of all in {worst.parent_block().name}."
    )


def implicit_step(
    system: System, newton: Newton, w: Array, p: Array, rate: float, tolerance: float, most: int
) -> tuple[Array, int] | None:
    """One implicit Euler step of 1/rate days."""

    def linearise(trial: Array) -> tuple[Array, object]:
        F, J = system.linearised(trial, p)
        return F - rate * system.mass * (trial - w), system.step_matrix(J, rate)

    return newton.solve(linearise, w, tolerance, most)


def polished(system: System, w: Array, p: Array) -> Array | None:
    """The root near `w`, stable or not."""

    def linearise(trial: Array) -> tuple[Array, object]:
        F, J = system.linearised(trial, p)
        return F, system.step_matrix(J, _FINAL_RATE)

    found = Newton(system).solve(linearise, w, 1e-8, 30) if system.size else (w, 0)
    return found[0] if found else None


def _continue(system: System, p: Array, w: Array, patience: float) -> Array | None:
    """Steps stay below `patience`/2 for the first 15 times `patience`."""
    newton, step, elapsed = Newton(system), _FIRST_STEP, 0.0
    for _ in range(_MOST_STEPS):
        if elapsed < 15 * patience:
            step = min(step, patience / 2)
        elif step > _LAST_STEP or not system.size:
            if (root := polished(system, w, p)) is not None:
                return root
            step = min(step, 1e3 * _LAST_STEP)
        if found := implicit_step(system, newton, w, p, 1 / step, 1e-2, 10):
            w, iterations = found
            elapsed += step
            step *= 4 if iterations <= 4 else 2 if iterations <= 7 else 1.2
        else:
            step /= 4
    return None


def leading_mode(system: System, w: Array, p: Array) -> tuple[complex, Array]:
    """The eigenvalue with the largest real part, and if that is positive its direction in the states."""
    nx, scale = system.nx, system.nominal[: system.nx]
    if not nx:
        return complex(-np.inf), np.zeros(0)
    # The resolvent has the dynamics' eigenvectors, however the algebraic equations are arranged.
    solve = factorised(system.step_matrix(system.linearised(w, p)[1], _SHIFT))
    if solve is None:
        raise NoSolution("The plant's equations are singular at its steady state.")
    resolvent = solve(np.eye(system.size, nx) * scale)[:nx] / scale[:, None]

    def rates(mu: Array) -> Array:
        finite = np.abs(mu) > 1e-7
        return np.where(finite, _SHIFT - 1 / np.where(finite, mu, 1), -np.inf)

    eigenvalues = rates(np.linalg.eigvals(resolvent))
    leading = complex(eigenvalues[np.argmax(eigenvalues.real)])
    if leading.real < _NEUTRAL:
        return leading, np.zeros(nx)
    mu, vectors = np.linalg.eig(resolvent)
    return leading, vectors[:, np.argmax(rates(mu).real)].real * scale


def _displaced(system: System, w: Array, mode: Array) -> Array:
    """`w` moved along `mode`, in the sense that the bounds allow."""
    step = np.zeros(system.size)
    step[: system.nx] = 0.1 * mode / np.max(np.abs(mode) / system.nominal[: system.nx])
    low, high = system.bounds
    on_bound = w - low < 1e-6 * system.nominal
    if np.sum(step[on_bound] / system.nominal[on_bound]) < 0:
        step = -step
    return np.clip(w + step, np.where(np.isfinite(low), (w + low) / 2, low), high)
