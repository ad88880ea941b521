"""What a command wants of a table."""

import re
import unicodedata
from dataclasses import dataclass


@dataclass(frozen=True)
class Field:
    """`unit` is None for text, and empty for numbers that are taken as they are.

    A `clock` may also be given as dates, which become the time since the earliest.
    """

    name: str
    unit: str | None
    aliases: tuple[str, ...] = ()
    required: bool = True
    at_least: float | None = None
    above: float | None = None
    at_most: float | None = None
    clock: bool = False


def name_key(name: str) -> str:
    """The same for any spelling of a name."""
    return re.sub(r"[\s_.,()\[\]-]", "", unicodedata.normalize("NFKC", name).casefold())
