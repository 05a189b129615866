"""Text from a user's file, made safe to show and easy to compare."""

import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches

_UNDECOMPOSED = str.maketrans({"ł": "l", "ø": "o", "đ": "d", "ı": "i", "æ": "ae"})


def plain(text: object, longest: int = 2000) -> str:
    """Control characters are spelled out, so that they cannot drive a terminal or break a line."""
    shown = str(text)[:longest]
    if not shown.isprintable():
        shown = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in shown)
    return f"{shown}…" if len(str(text)) > longest else shown


def quoted(cell: object) -> str:
    return f'"{plain(cell, 60)}"'


def with_suggestion(name: str, known: Iterable[str]) -> str:
    """An unknown name in quotes, and the known one that it may be a slip for."""
    return quoted(name) + "".join(f" (did you mean {near}?)" for near in get_close_matches(name, known, 1))


def folded(text: str) -> str:
    """Lower case, without accents."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold().translate(_UNDECOMPOSED))
    return "".join(c for c in letters if not unicodedata.combining(c))


def counted(number: int, noun: str) -> str:
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"


def percent(share: float) -> str:
    """To two digits."""
    return f"{float(f'{100 * share:.2g}'):g}%"


def written(number: float) -> str:
    """To six digits, with millions in full and thousands marked, as in a result's table."""
    return f"{float(f'{number:.6g}'):,.9g}"
