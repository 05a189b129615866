"""What `words.toml` and `vendors.toml` know, and what they make of a column's name."""

import re
import tomllib
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from ..support.text import folded


@dataclass(frozen=True)
class Layout:
    """Known by some of its `names`; or, given a `row`, by that pattern, and then `names` are all of them in order."""

    title: str = ""
    names: str = ""
    row: str = ""
    roles: dict[str, str] = field(default_factory=dict)  # where the name would mislead
    events: str = ""  # a pattern that the values of its event column fit
    trades: str = ""  # a pattern of those that are trades
    trade_bits: int = 0  # or the bits that mark a trade, if the values are flags
    buy: str | None = None  # the value of the side column when a buyer started the trade
    clock: str | None = None  # times of day as "seconds" after midnight, or as "digits"
    is_book: bool = False
    maybe_makers: str = ""  # a vendor that has these names, and gives the side of the resting order

    def is_trade(self, event: str) -> bool:
        if self.trade_bits:
            return event.isdecimal() and bool(int(event) & self.trade_bits)
        return bool(re.fullmatch(self.trades, event.lower()))


class LevelName(NamedTuple):
    side: str | None  # "bid" or "ask"
    field: str | None  # "price" or "size"
    number: int | None


def _sets(table: dict[str, str]) -> dict[str, set[str]]:
    return {key: set(words.split()) for key, words in table.items()}


def _keys(table: dict[str, str]) -> dict[str, str]:
    return {word: key for key, words in table.items() for word in words.split()}


_WORDS, _VENDORS = (
    tomllib.loads(Path(__file__).with_name(f"{n}.toml").read_text("utf-8")) for n in ("words", "vendors")
)
_ROLES, _SIGNS, _PHRASES = _sets(_WORDS["names"]), _sets(_WORDS["signs"]), _keys(_WORDS["phrases"])
WORDS, PARTS, CONDITIONS = _sets(_WORDS["sets"]), _keys(_WORDS["parts"]), _sets(_VENDORS["conditions"])
_KNOWN = WORDS["neutral"].union(*_ROLES.values())
MONTHS = [tuple(names.split()) for names in _WORDS["dates"]["months"]]
FILLERS = set(folded(_WORDS["dates"]["fillers"]).split())
ZONES = {zone: int(hours) for zone, hours in _keys(_WORDS["zones"]).items()}
SIDES, BOOK_SIDES, FLAGS = (
    dict.fromkeys(WORDS[plus], 1) | dict.fromkeys(WORDS[minus], -1)
    for plus, minus in (("buy", "sell"), ("bid", "ask"), ("true", "false"))
)
PLACEHOLDERS: dict[str, list[float]] = _VENDORS["placeholders"]
MISLEADING = {what: re.compile(pattern, re.IGNORECASE) for what, pattern in _VENDORS["misleading"].items()}
SIGNATURES, FOREIGN = (
    {kind: re.compile(start.encode(), re.DOTALL) for kind, start in _VENDORS[table].items()}
    for table in ("signatures", "foreign")
)
ZIPPED: dict[str, str] = _VENDORS["zipped"]
LAYOUTS = [Layout(**entry) for entry in _VENDORS["layouts"]]
FRACTIONS = {word: int(per_second) for word, per_second in _keys(_WORDS["fractions"]).items()}
_SIDE, _FIELD = (
    "(?:" + "|".join(f"(?P<{name}>{_WORDS['levels'][name]})" for name in pair) + ")"
    for pair in (("bid", "ask"), ("price", "size"))
)
_LEVEL_NAMES = [
    re.compile(f"(?:best|level|l)?{name}(?:level|l)?")
    for name in (f"{_SIDE}{_FIELD}?", _FIELD + _SIDE, f"{_SIDE}{{0}}{_FIELD}")
]
_NUMERALS = str.maketrans({sign: str(number) for number, sign in enumerate("一二三四五六七八九十", 1)})
_UNITS = re.compile(r"[(\[{].*?[)\]}]")


def words_of(name: str) -> list[str]:
    """In lower case and without accents. A capital within a word begins a new one, as in isBuyerMaker."""
    return re.findall(r"[^\W\d_\u1100-\uffff]+", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))


def squeezed(name: str) -> str:
    return re.sub(r"[\W_]", "", name).lower()


@lru_cache(maxsize=4096)
def role_of(name: str, but: tuple[str, ...] = ()) -> str | None:
    """Any role `but` these. Units in brackets are ignored, unless the brackets hold the whole name."""
    name = name[:200]
    for text in (_UNITS.sub(" ", name), name):
        words = words_of(text)
        if "%" in text:
            return "other"
        if role := _PHRASES.get("_".join(words)):
            return role
        roles = [role for role, known in _ROLES.items() if known.intersection(words) and role not in but]
        if not roles and not text.isascii():
            roles = [role for role, signs in _SIGNS.items() if any(sign in text for sign in signs)]
        if "id" in words and not WORDS["of_a_trade"].issuperset(words):
            return "symbol" if {"symbol", "asset"}.intersection(roles) else "other"
        if "settlement" in words and "date" in roles:
            return "other"
        if roles:
            return roles[0]
    return None


def is_exact(name: str) -> bool:
    """Whether we know all of its words. A unit in brackets, or a ticker as in AAPL.Close, does not count."""
    tickers = [] if name.isupper() else words_of(" ".join(re.findall(r"\b[A-Z]{2,6}(?![a-z])", name.replace("_", " "))))
    unknown = set(words_of(_UNITS.sub(" ", name))) - _KNOWN - set(tickers)
    return (len(name) == 1 or not unknown) and not MISLEADING["rolling"].search(name)


@lru_cache(maxsize=4096)
def level_name(name: str) -> LevelName:
    """What the name says of a level of an order book."""
    text = name[:200].lower().translate(_NUMERALS)
    letters, digits = re.sub(r"[\W\d_]", "", text), re.findall(r"\d{1,9}", text)
    match = next(filter(None, (pattern.fullmatch(letters) for pattern in _LEVEL_NAMES)), None)
    side, field = (
        next((part for part in pair if match and match[part]), None) for pair in (("bid", "ask"), ("price", "size"))
    )
    return LevelName(side, field, int(digits[-1]) if digits else None)
