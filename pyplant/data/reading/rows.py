"""Whether rows of cells hold values or words."""

from pyplant.data.reading.grid import is_value
from pyplant.data.reading.numbers import is_missing

Row = list[str]


def is_word(cell: str) -> bool:
    return not is_missing(cell) and not is_value(cell)


def is_data(row: Row) -> bool:
    return sum(map(is_value, row[:50])) >= max(1, sum(map(is_word, row[:50])))


def filled(row: Row) -> int:
    return sum(map(bool, row))


def valued_columns(rows: list[Row]) -> set[int]:
    """The columns that hold values more than words."""
    votes: dict[int, int] = {}
    for row in rows:
        for k, cell in enumerate(row):
            votes[k] = votes.get(k, 0) + (1 if is_value(cell) else -1 if is_word(cell) else 0)
    return {k for k, vote in votes.items() if vote > 0}
