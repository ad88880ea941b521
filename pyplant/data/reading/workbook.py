"""The sheets of an Excel or OpenDocument workbook, as rows of cells."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from typing import Any

from pyplant.data.reading.content import check_extent, check_size
from pyplant.data.reading.grid import CELLS, Grid
from pyplant.errors import InputError, listed, unknown

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FILLED = re.compile(rb'<(?:\w+:)?c [^<>]*?\br="([A-Z]{1,3})(\d{1,9})"[^<>/]*>')


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND))


def sheet_grids(data: bytes, label: str, sheet: str | None) -> dict[str, Grid]:
    """The sheet of that name, or else each visible one that holds something."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    with _refusing(label):
        if data.startswith(_ZIP):
            _check_archive(data, label)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        if sheet is None:
            names = [about.name for about in book.sheets_metadata if about.visible == SheetVisibleEnum.Visible]
        else:
            names = [_named(book.sheet_names, str(sheet), label)]
        sheets = {name: cells for name in names if (cells := book.get_sheet_by_name(name)).start}
        if not sheets:
            raise InputError(
                f"{label} is empty." if sheet is None else f"The sheet {listed(names)} of {label} is empty."
            )
        alone = sheet is None and len(sheets) == 1
        return {name: _grid(label if alone else f"{label} (sheet {name})", cells) for name, cells in sheets.items()}


@contextmanager
def _refusing(label: str) -> Iterator[None]:
    from python_calamine import CalamineError, PasswordError

    damaged = InputError(f"{label} is not a text table, and as a workbook it is damaged or incomplete.")
    try:
        yield
    except InputError:
        raise
    except PasswordError:
        raise InputError(f"{label} is protected by a password; save it without.") from None
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError, OverflowError):
        raise damaged from None
    except BaseException as error:
        if type(error).__name__ == "PanicException":  # from Rust, and not importable
            raise damaged from None
        raise


def _check_archive(data: bytes, label: str) -> None:
    """Before calamine does, because it lays out every cell up to the farthest."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_size(label, sum(member.file_size for member in archive.infolist()))
        for name in archive.namelist():
            content = archive.read(name)  # fails for a part that is larger than it says
            columns, row = {b"A"}, b"1"
            for cell in _FILLED.finditer(content) if "worksheets/" in name else ():
                columns.add(cell[1])
                row = cell[2]
            widths = (sum((letter - 64) * 26**k for k, letter in enumerate(column[::-1])) for column in columns)
            check_extent(label, int(row), max(widths))


def _named(names: list[str], sheet: str, label: str) -> str:
    alike = [name for name in names if name.strip().casefold() == sheet.strip().casefold()]
    if sheet in names or alike:
        return sheet if sheet in names else alike[0]
    if sheet in map(str, range(1, len(names) + 1)):
        return names[int(sheet) - 1]
    raise InputError(f"{label}: {unknown('sheet', sheet, names)}")


def _grid(label: str, sheet: Any) -> Grid:
    grid = Grid(label)
    for line, row in enumerate(sheet.to_python(skip_empty_area=True), start=sheet.start[0] + 1):
        record = CELLS.join(map(_text, row))
        if record.startswith("# "):
            grid.comments[line] = record
        elif record.strip(f"{CELLS} \xa0"):
            grid.records.append(record)
            grid.lines.append(line)
    return grid


def _text(cell: Any) -> str:
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text  # 1.234 could be read as thousands
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(cell, datetime) and not 5000 < cell.microsecond < 995_000 and cell.year < 9999:
        cell = (cell + timedelta(milliseconds=5)).replace(microsecond=0)  # times that a formula adds up drift
    if isinstance(cell, datetime | time):
        return cell.isoformat()
    return str(cell).replace(CELLS, "")
