"""A file's bytes, unpacked and within the size limit, and the text that they encode."""

import codecs
import gzip
import os
import re
import zlib
from io import BufferedIOBase
from pathlib import Path

from pyplant.errors import InputError, cannot

LARGEST = 200_000_000  # bytes, after decompression
MOST_LINES = 5_000_000
MOST_CELLS = 50_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A table has too few words for statistics to tell Western code pages apart, but its degree signs and cubes do.
_TELLTALES = {"cp850": rb"(?<![A-Za-z])(\xf8[CF]\b|m\xfc/)", "mac_roman": rb"\xa1[CF]\b"}
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp866", "koi8_r", "cp932", "gb18030", "big5", "cp949"]


def check_size(label: str, size: int) -> None:
    if size > LARGEST:
        raise InputError(f"{label} holds more than {LARGEST // 10**6} MB.")


def check_extent(label: str, lines: int, columns: int = 1) -> None:
    """A small file can span a great many empty cells."""
    if lines > MOST_LINES or lines * columns > MOST_CELLS:
        raise InputError(f"{label} has more than {MOST_LINES:,} lines or {MOST_CELLS:,} cells.")


def read_bytes(path: Path, label: str) -> bytes:
    try:
        with path.expanduser().open("rb") as file:
            check_size(label, os.fstat(file.fileno()).st_size)
            return _gathered(gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file, label)
    except OSError as error:
        raise cannot("read", path, error) from None


def _gathered(file: BufferedIOBase, label: str) -> bytes:
    pieces, size = [], 0
    try:
        while piece := file.read1(1 << 20):
            pieces.append(piece)
            check_size(label, size := size + len(piece))
    except (gzip.BadGzipFile, EOFError, zlib.error):
        line = 1 + sum(piece.count(b"\n") for piece in pieces)
        raise InputError(f"{label} is a damaged or incomplete gzip file; it breaks off at line {line}.") from None
    return b"".join(pieces)


def decode(data: bytes, label: str) -> tuple[str, str]:
    """The text, with one kind of line end, and its code page if that had to be guessed."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked(data[:400])
    try:
        text, guess = data.decode(encoding), ""
    except UnicodeDecodeError as error:
        if encoding != "utf-8" or data.startswith(codecs.BOM_UTF8):
            text, guess = data.decode(encoding, errors="replace"), encoding
            if error.end == len(data):
                raise InputError(f"{label} is cut off in line {len(text.splitlines())}.") from None
        else:
            guess = _code_page(data)
            text = data.decode(guess, errors="replace")
    if "\0" in text:
        raise InputError(f"{label} is not a text table; save it as CSV.")
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n"), guess


def _unmarked(start: bytes) -> str:
    """In UTF-16 every other byte of digits and separators is zero."""
    even, odd = start[::2].count(0), start[1::2].count(0)
    if len(start) > 3 and 4 * abs(even - odd) > len(start) / 2 and b"\0\0\0" not in start:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def _code_page(data: bytes) -> str:
    sample = b"\n".join([line[:1000] for line in data[:1_000_000].splitlines() if not line.isascii()][:200])
    # Western words have an accent here and there, while other scripts fill whole words.
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", sample)]
    if 2 * sum(run for run in runs if run > 3) > sum(runs):
        from charset_normalizer import from_bytes

        if best := from_bytes(sample, cp_isolation=_OTHER_SCRIPTS).best():
            return best.encoding
    return next((page for page, sign in _TELLTALES.items() if re.search(sign, sample)), "cp1252")
