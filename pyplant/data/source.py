"""A user's table, with what the file itself cannot say."""

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import Any

from pyplant.errors import InputError


@dataclass(frozen=True)
class DataFile:
    """Stands wherever the path of a table does.

    `columns` gives a "HEADER" or "HEADER:UNIT" for each name that is not recognised, `sheet` picks one of a workbook,
    and `assume` replaces defaults of an influent's fractionation.
    """

    path: str | Path
    _: KW_ONLY
    columns: Mapping[str, str] = field(default_factory=dict)
    sheet: str | None = None
    assume: Mapping[str, float | str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not isinstance(self.path, str | Path):
            raise InputError(f"A table is given by its path, not by {type(self.path).__name__}.")
        if not isinstance(self.columns, Mapping) or not isinstance(self.assume, Mapping):
            raise InputError('columns and assume take values by name, as in columns={"Q": "inflow:m3/h"}.')

    @classmethod
    def of(cls, source: "File") -> "DataFile":
        return source if isinstance(source, DataFile) else cls(source)


File = str | Path | DataFile


def several(given: Any) -> list[Any]:
    """Of an argument that takes one file or number, or many."""
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str | Mapping) else [given]
