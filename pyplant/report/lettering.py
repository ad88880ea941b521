"""Names fitted to a drawing, without a browser to measure them."""

import re

_NARROW, _WIDE = set("fijlrtI.,:;!|'()[]/- "), set("mwMW@%")


def width(text: str, size: float) -> float:
    """In pixels, a little more than Arial needs."""

    def ems(letter: str) -> float:
        if letter in _WIDE or ord(letter) > 0x24F:
            return 1.02
        return 0.34 if letter in _NARROW else 0.78 if letter.isupper() or letter == "&" else 0.58

    return size * sum(map(ems, text))


def signs(limit: str) -> str:
    return limit.replace("<=", "≤").replace(">=", "≥").replace("==", "=")


def shortened(text: str, letters: int) -> str:
    """Names tend to differ at their ends, so the middle goes."""
    half = (letters - 1) // 2
    return text if len(text) <= letters else f"{text[: letters - 1 - half]}…{text[-half:]}"


def wrapped(text: str, letters: int, most: int = 2) -> list[str]:
    """At `most` so many lines, broken after underscores and blanks where they would pass `letters`."""
    lines = [""]
    for word in filter(None, re.split(r"(?<=[_ ])", text)):
        if lines[-1] and len(lines[-1] + word.rstrip()) > letters and len(lines) < most:
            lines.append("")
        lines[-1] += word
    return [shortened(line.strip(), letters + 4) for line in lines]


def fitted(text: str, pixels: float, size: float, most: int = 3) -> list[str]:
    """At `most` so many lines, none of them wider than `pixels`."""
    options = (wrapped(text, letters, most) for letters in range(int(2 * pixels / size), 0, -1))
    return next((lines for lines in options if max(width(line, size) for line in lines) <= pixels), ["…"])
