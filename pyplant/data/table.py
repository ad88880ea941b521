"""Reads a text table of numbers, however it was saved: encoding, separator, decimal mark and titles."""

import codecs
import csv
import gzip
import re
import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pyplant.errors import InputError

LARGEST = 200_000_000  # bytes, after decompression

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
# A row that opens with a spreadsheet's error value, such as #N/A, is damaged data and no comment.
_COMMENT = re.compile(r"\s*(#(?!N/A|NV\b|[A-Z/0]+[!?])|%|//|```)")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_ZERO = re.compile(r"[+-]?0[.,]?0*([eE][+-]?\d+)?")
_SAME_UNIT = {"day": "d", "days": "d", "c": "degc", "mg/l": "g/m3", "mmol/l": "mol/m3", "m3/day": "m3/d"}
_UNIT = re.compile(r"(.+?)\s*[\[(](.*)[\])]")


@dataclass(frozen=True)
class Table:
    """`names` is None without a header. `lines` holds each row's line in the file.

    A file in no Unicode encoding has its `code_page_guessed`, which cannot affect numbers or column names.
    """

    label: str
    names: list[str] | None
    units: list[str]
    rows: list[list[str]]
    lines: list[int]
    code_page_guessed: bool
    semicolons: bool = False

    def numbers(self, column: int, name: str) -> NDArray[np.float64]:
        """One column, which must hold a finite number in every row."""
        cells = [row[column] for row in self.rows]
        for cell in dict.fromkeys(cells):
            if not _NUMBER.fullmatch(cell):
                problem = f"{cell[:30]!r}, not a number" if cell else "empty"
                raise InputError(f"{self.label}, line {self.lines[cells.index(cell)]}: {name} is {problem}.")
        commas = [(line, cell) for line, cell in zip(self.lines, cells, strict=True) if "," in cell]
        if commas and not self._has_decimal_commas:
            line, cell = commas[0]
            raise InputError(
                f"{self.label}, line {line}: the comma in {name} = {cell} could mark decimals or thousands; "
                "save the numbers without it."
            )
        self._refuse_mixed_marks(cells, name)
        values = np.array([cell.replace(",", ".") for cell in cells], dtype=float)
        if not np.isfinite(values).all():
            raise InputError(f"{self.label}, line {self.lines[np.argmin(np.isfinite(values))]}: {name} is too large.")
        return values

    def filled(self, column: int, name: str) -> list[float | None]:
        """As `numbers`, with None for an empty cell. Such a table is typed by hand, so 21.000 may be 21000."""
        pointed = [cell for row in self.rows for cell in row if "." in cell and _NUMBER.fullmatch(cell)]
        if self.semicolons and all(_GROUPED.fullmatch(cell.replace(".", ",")) for cell in pointed):
            for line, row in zip(self.lines, self.rows, strict=True):
                if row[column] in pointed:
                    raise InputError(
                        f"{self.label}, line {line}: the point in {name} = {row[column]} could mark decimals or "
                        "thousands; use commas between the columns, or no mark for thousands."
                    )
        rows = [[*row[:column], row[column] or "0", *row[column + 1 :]] for row in self.rows]
        numbers = replace(self, rows=rows).numbers(column, name).tolist()
        return [number if row[column] else None for number, row in zip(numbers, self.rows, strict=True)]

    def positions(self, names: list[str | None]) -> dict[str, int]:
        """The column of each name, given what each column is; None for one that is not known."""
        position: dict[str, int] = {}
        for k, name in enumerate(names):
            if name is not None and position.setdefault(name, k) != k:
                raise InputError(f"{self.label} has two columns for {name}.")
        return position

    def check_unit(self, column: int, name: str, expected: str) -> None:
        stated = self.units[column] if self.units else ""
        if stated not in ("", "-") and _plain_unit(stated) != _plain_unit(expected):
            raise InputError(f"{self.label} gives {name} in {stated}; convert it to {expected}.")

    def is_zero(self, column: int) -> bool:
        return all(_ZERO.fullmatch(cell) for cell in {row[column] for row in self.rows})

    @cached_property
    def _has_decimal_commas(self) -> bool:
        return any(
            "," in cell and _NUMBER.fullmatch(cell) and not _GROUPED.fullmatch(cell)
            for row in self.rows
            for cell in row
        )

    def _refuse_mixed_marks(self, cells: list[str], name: str) -> None:
        """Beside decimal commas, the point in 18.446 marks thousands."""
        pointed = next((k for k, cell in enumerate(cells) if "." in cell), None)
        if pointed is not None and self._has_decimal_commas:
            raise InputError(
                f"{self.label}, line {self.lines[pointed]}: {name} = {cells[pointed]} has a point, "
                "but other numbers have decimal commas; use one mark throughout."
            )


def column_key(name: str) -> str:
    """The same for any spelling of a name."""
    return re.sub(r"^influent\.|[\s_,]", "", name.lower())


def _plain_unit(unit: str) -> str:
    """Without spaces and the name of the substance: 'mg COD/L' is 'g/m3'."""
    text = "".join(unit.lower().split()).replace("³", "3")
    text = re.sub(r"cod|hco3|o2|[\^°]|(?<=g)(na|ca|mg|fe|cl|[nkcsp])(?=/)", "", text)
    return _SAME_UNIT.get(text, text)


def read_table(path: str | Path, is_name: Callable[[str], bool] | None = None) -> Table:
    """With `is_name` the header is the first row with such a cell, and the rows below it need hold no numbers."""
    label = Path(path).name or str(path)
    text, guessed = _text(Path(path), label)
    numbered = enumerate(re.split(r"\r\n|\r|\n", text), start=1)
    lines = [(n, line) for n, line in numbered if line.strip(' \t,;|"\x1a\xa0')]
    content = [(n, line) for n, line in lines if not _COMMENT.match(line)]
    if not content:
        raise InputError(f"{label} is empty.")
    try:
        if is_name:
            return _under_header(label, content, is_name, guessed)
        separator = _separator([line for _, line in content[-20:]])
        rows = [(n, _cells(line, separator)) for n, line in content]
    except csv.Error:
        raise InputError(f"{label} is not a table of numbers.") from None

    least = min(2, max(len(row) for _, row in rows))  # a lone number above a table is part of its title
    first = next((k for k, (_, row) in enumerate(rows) if len(row) >= least and _is_data(row)), None)
    if first is None:
        raise InputError(f"{label} has no rows of numbers.")
    while first > 1 and _is_damaged(rows[first - 1][1], rows[first - 2][1]):
        first -= 1
    width = len(rows[first][1])
    above = [row for _, row in rows[:first] if 2 * sum(map(bool, row)) > width]
    if not above:  # numpy.savetxt and others put the header in a comment
        comments = (_cells(line.lstrip("#%/ "), separator) for n, line in lines if n < rows[first][0])
        above = [row for row in comments if len(row) == width and "time" in map(str.lower, row)]
    return _table(label, *_header(above), rows[first:], guessed)


def _under_header(label: str, lines: list[tuple[int, str]], is_name: Callable[[str], bool], guessed: bool) -> Table:
    def names_in(line: str) -> float:
        names = _header([_cells(line, _separator([line]))])[0] or [""]
        return sum(map(is_name, names)) / len(names)

    # A title may mention a name, but is mostly other words.
    first = next((k for k, (_, line) in enumerate(lines) if names_in(line) >= 0.5), 0)
    separator = _separator([lines[first][1]])
    (_, header), *rows = [(n, _cells(line, separator)) for n, line in lines[first:]]
    has_units = rows and rows[0][1][0].strip("[]()") in ("", "-") and not any(map(_NUMBER.fullmatch, rows[0][1]))
    names, units = _with_units(header, rows.pop(0)[1] if has_units else [])
    if not rows:
        raise InputError(f"{label} has no rows below its header.")
    return replace(_table(label, names, units, rows, guessed), semicolons=separator == ";")


def _table(
    label: str, names: list[str] | None, units: list[str], rows: list[tuple[int, list[str]]], guessed: bool
) -> Table:
    width = len(names or rows[0][1])
    for n, row in rows:
        if len(row) > width or (len(row) < width and not names):
            raise InputError(f"{label}, line {n}: expected {width} values but found {len(row)}.")
        row += [""] * (width - len(row))
    return Table(label, names, units, [row for _, row in rows], [n for n, _ in rows], guessed)


def _text(path: Path, label: str) -> tuple[str, bool]:
    try:
        with path.expanduser().open("rb") as file:
            data = (gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file).read(LARGEST + 1)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(f"{label} is a damaged or incomplete gzip file.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {(error.strerror or 'unknown cause').lower()}.") from None
    if len(data) > LARGEST:
        raise InputError(f"{label} holds more than {LARGEST // 10**6} MB.")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and len(data) > 3 and b"\0\0" not in data[:200] and 0 in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text, guessed = data.decode(encoding or "utf-8-sig"), False
    except UnicodeDecodeError:
        text, guessed = data.decode(encoding or "cp1252", errors="replace"), True
    if "\0" in text or data.startswith(b"PK\x03\x04"):
        raise InputError(f"{label} is not a text table; save it as CSV.")
    return text.replace("\ufeff", "").replace("\u2212", "-"), guessed


def _separator(lines: list[str]) -> str | None:
    """The mark that most of the lines contain; None for blanks."""
    for mark in "\t;|":
        if 2 * sum(mark in line.strip() for line in lines) >= len(lines):
            return mark
    spaced_numbers = all(_NUMBER.fullmatch(cell) for cell in lines[-1].split()) and len(lines[-1].split()) > 1
    return "," if "," in lines[-1] and not (spaced_numbers and ", " not in lines[-1]) else None


def _cells(line: str, separator: str | None) -> list[str]:
    split = next(csv.reader([line], delimiter=separator, skipinitialspace=True)) if separator else line.split()
    cells = [cell.strip() for cell in split]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_data(row: list[str]) -> bool:
    return 2 * sum(bool(_NUMBER.fullmatch(cell)) for cell in row) >= len(row)


def _is_damaged(row: list[str], before: list[str]) -> bool:
    """Whether a row with few numbers is data all the same, which would otherwise pass for the header."""
    return 1 < len(row) <= len(before) and any(map(_NUMBER.fullmatch, row))


def _header(above: list[list[str]]) -> tuple[list[str] | None, list[str]]:
    """Names and units from the rows above the data. Units stand in brackets or in a row of their own."""
    if not above:
        return None, []
    # Names differ from each other, while units repeat, have a slash, or open with one of time or a dash.
    unit_like = [
        len(set(row)) < len(row) - 1 or "/" in _UNIT.sub("", " ".join(row)) or row[0].strip("[]()") in ("d", "h", "-")
        for row in above[-2:]
    ]
    has_unit_row = unit_like == [False, True]
    return _with_units(above[-2], above[-1]) if has_unit_row else _with_units(above[-1], [])


def _with_units(header: list[str], unit_row: list[str]) -> tuple[list[str], list[str]]:
    names, units = [], []
    for k, cell in enumerate(header):
        match = _UNIT.fullmatch(cell)
        names.append(match[1] if match else cell)
        units.append(match[2] if match else unit_row[k].strip("[]()") if k < len(unit_row) else "")
    return names, units
