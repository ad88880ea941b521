"""A publication's figures, as data."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pyplant.solvers.result import Result

Formula = Callable[[Mapping[str, Result], str], float]
"""Our value, from the results by case and the figure's own case."""


@dataclass(frozen=True)
class Figure:
    """`published` has a value for each case. Ours is the result called `name`, unless there is a `formula`.

    `standing` says what agreement would mean. `band` is the absolute difference that counts as agreement.
    """

    name: str
    unit: str
    published: Mapping[str, float]
    standing: str
    band: float | None = None
    formula: Formula | None = None


@dataclass(frozen=True)
class Publication:
    """Each case is a built-in plant with the options of its `build()`."""

    citation: str
    caveat: str
    plant: str
    cases: Mapping[str, Mapping[str, Any]]
    figures: Sequence[Figure]
