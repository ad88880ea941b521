"""What a report is made of. All text in these parts is plain, and is escaped where it is shown."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from pyplant.report.words import number

MOST_ROWS, MOST_RESULTS, MOST_BARS = 200, 12, 15
_OPEN_ROWS = 30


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
    wide: bool = True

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


@dataclass(frozen=True)
class Card:
    """A headline figure."""

    name: str
    value: str
    unit: str = ""
    tone: str = ""


def listing(
    title: str,
    columns: Sequence[str],
    rows: Sequence[Any],
    cells: Callable[[Any], Sequence[Any]] = list,
    *,
    note: str = "",
    fold: bool = False,
) -> Table:
    """The `cells` of each row, as far as a page has room."""
    shown = [cells(row) for row in rows[:MOST_ROWS]]
    return Table(title, columns, shown, note, len(rows), folded=fold or len(rows) > _OPEN_ROWS)


def cell_text(cell: Any) -> str:
    if isinstance(cell, Exact):
        return f"{cell:,.0f}" if 1e5 <= abs(cell) < 1e12 else f"{cell:,.6g}"
    return cell if isinstance(cell, str) else number(cell)


def exact(value: float | None) -> Exact | None:
    return None if value is None else Exact(value)


def verdict(met: bool, active: bool = False) -> Badge:
    return Badge("broken", "bad") if not met else Badge("active", "notice") if active else Badge("met", "good")


def split(table: Table, repeated: int = 1, most: int = 10) -> Iterator[Table]:
    """In pieces that fit the page, each with the first `repeated` columns and at `most` so many others."""
    others = len(table.columns) - repeated
    count = max(-(-others // most), 1)
    ends = [repeated + others * k // count for k in range(count + 1)]
    for k, (start, end) in enumerate(pairwise(ends), 1):
        columns, *rows = ([*row[:repeated], *row[start:end]] for row in (table.columns, *table.rows))
        title = f"{table.title} ({k} of {count})" if count > 1 else table.title
        yield replace(table, title=title, columns=columns, rows=rows, folded=table.folded or k > 1)
