"""What a report is made of. All text in these parts is plain, and is escaped where it is shown."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pyplant.report.words import number

MOST_ROWS = 200


@dataclass(frozen=True)
class Badge:
    """A verdict in a table; its `tone` is "good", "notice" or "bad"."""

    text: str
    tone: str


@dataclass(frozen=True)
class Gauge:
    """A value as a share of its limit."""

    share: float
    tone: str


class Exact(float):
    """A number that was given rather than found, and so is shown with its own digits."""


@dataclass(frozen=True)
class Table:
    """A heading's second line is its unit. `total` counts the rows where only the first are given."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    note: str = ""
    total: int = 0
    folded: bool = False

    @property
    def numeric(self) -> list[bool]:
        return [any(isinstance(row[k], int | float) for row in self.rows) for k in range(len(self.columns))]


@dataclass(frozen=True)
class Chart:
    """`figure` is Plotly's data and layout as plain values; `name` is its key in `Result.figures`."""

    name: str
    title: str
    figure: dict[str, Any]
    note: str = ""
    wide: bool = False


def cell_text(cell: Any) -> str:
    if isinstance(cell, Exact):
        return f"{cell:,.0f}" if 1e5 <= abs(cell) < 1e12 else f"{cell:,.6g}"
    return cell if isinstance(cell, str) else number(cell)


def exact(value: float | None) -> Exact | None:
    return None if value is None else Exact(value)
