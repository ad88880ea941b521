"""The answers of an unfinished study, one JSON object a line, from which it resumes."""

import hashlib
import json
import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any, Self

import pyplant
from pyplant.data.source import DataFile
from pyplant.errors import InputError, cannot
from pyplant.studies.pool import packed

FORMAT, FORMAT_VERSION = "pyplant-journal", 1


class Journal:
    """Of the study with the fingerprint `study`. Without a path it keeps nothing."""

    def __init__(self, path: str | Path | None, study: str) -> None:
        self.path = None if path is None else Path(path).expanduser()
        self.head = {"format": FORMAT, "format_version": FORMAT_VERSION, "study": study, "by": pyplant.__version__}
        self._file: Any = None
        self._whole = 0  # bytes that were read and found sound

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._file:
            self._file.close()

    def earlier(self) -> Iterator[dict[str, Any]]:
        """Up to the first line that was cut off."""
        if self.path is None or not self.path.exists():
            return
        try:
            with self.path.open("rb") as file:
                for number, line in enumerate(file):
                    entry = _parsed(line)
                    if not number:
                        self._check(entry)
                    elif entry is None or "rows" not in entry:
                        return
                    else:
                        yield entry
                    self._whole += len(line)
        except OSError as error:
            raise cannot("read", self.path, error) from None

    def _check(self, head: dict[str, Any] | None) -> None:
        if head is None or head.get("format") != FORMAT:
            raise InputError(f"{self.path} is not a pyplant journal.")
        if not isinstance(version := head.get("format_version"), int) or version > FORMAT_VERSION:
            raise InputError(f"{self.path} has format version {version}; upgrade pyplant.")
        if head.get("study") != self.head["study"]:
            raise InputError(f"{self.path} holds cases of another study; repeat that to finish it, or delete the file.")

    def add(self, entry: dict[str, Any]) -> None:
        if self.path is None:
            return
        try:
            text = json.dumps(entry) + "\n"
            if self._file is None:
                self.path.parent.mkdir(parents=True, exist_ok=True)
                self._file = self.path.open("ab")
                self._file.truncate(self._whole)
                text = text if self._whole else f"{json.dumps(self.head)}\n{text}"
            self._file.write(text.encode())
            self._file.flush()
            os.fsync(self._file.fileno())
        except OSError as error:
            raise cannot("write to", self.path, error) from None


def _parsed(line: bytes) -> dict[str, Any] | None:
    try:
        entry = json.loads(line)
    except ValueError:
        return None
    return entry if isinstance(entry, dict) and line.endswith(b"\n") else None


def fingerprint(*parts: Any) -> str:
    """Changes with any of `parts`, and with the content of a file that one of them names."""
    return hashlib.sha256(json.dumps([_plain(part) for part in parts]).encode()).hexdigest()


def _plain(part: Any) -> Any:
    if isinstance(part, partial):
        return [_plain(part.func), _plain(part.args), _plain(part.keywords)]
    if isinstance(part, DataFile):
        return _plain(vars(part))
    if isinstance(part, dict):
        return [[str(key), _plain(value)] for key, value in part.items()]
    if isinstance(part, list | tuple):
        return [_plain(item) for item in part]
    if isinstance(part, str | Path) and os.path.isfile(part):  # noqa: PTH113 - a Path raises on a long text
        part = Path(part).read_bytes()
    elif callable(part):
        part = packed(part)
    return hashlib.sha256(part).hexdigest() if isinstance(part, bytes) else repr(part)
