"""Named columns of cells, each of which knows its file and its line."""

import re
import shlex
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ...errors import InputError
from ...notices import Notice
from ...support.arrays import Array
from ...support.text import plain, quoted
from ..cells.numbers import NOT_AVAILABLE, bare, is_comment, parse_numbers
from ..vocabulary import role_of

MOST_COLUMNS, MOST_LABELS = 1000, 20
SAMPLE_ROWS, FOOTER_ROWS = 400, 10
LISTED_COLUMNS, LISTED_VALUES = 30, 5  # in a message


class NoRowsError(InputError):
    """Among several files, such a one is a day without trading."""


@dataclass(eq=False)
class Grid:
    name: str
    names: list[str]
    cells: pd.DataFrame  # columns are numbered from 0, and the index holds line numbers
    mark: str  # the decimal mark
    preamble: str = ""
    notes: list[Notice] = field(default_factory=list)
    row_word: str = "line"
    files: list[tuple[int, str]] = field(default_factory=list)  # if several: what each adds to its lines, and its name
    is_partitioned: bool = False  # then the files are known to be parts of one table
    roles: list[str | None] = field(init=False)  # what the names say, which a known layout may correct
    _sampled: tuple[int, pd.DataFrame, dict[int, Array]] | None = None

    def __post_init__(self) -> None:
        self.roles = [role_of(name) for name in self.names]

    def note(self, code: str, text: str) -> None:
        self.notes.append(Notice(code, text))

    def label(self, column: int) -> str:
        return plain(self.names[column], 60) or f"column {column + 1}"

    def key(self, column: int) -> str:
        """The column as an option would name it."""
        name = self.names[column]
        return name if re.fullmatch(r"[^\W\d]\w*", name) and self.names.count(name) == 1 else str(column + 1)

    def where(self, column: int, sign: str, *values: str) -> str:
        """The option that keeps these values or leaves them out, as a shell takes it."""
        listed = shlex.quote(plain(",".join(values))) if len(values) <= MOST_LABELS else "VALUE[,VALUE]"
        return f"--where {self.key(column)}{sign}{listed}"

    def having(self, *roles: str | None) -> list[int]:
        return [i for role in roles for i, own in enumerate(self.roles) if own == role]

    def find(self, wanted: str | int, option: str) -> int:
        """By name, in any case, or by number from 1."""
        for names in (self.names, [name.casefold() for name in self.names]):
            for key in (str(wanted).strip(), str(wanted).strip().casefold()):
                if names.count(key) == 1:
                    return names.index(key)
        if str(wanted).isdecimal() and 1 <= int(wanted) <= len(self.names):
            return int(wanted) - 1
        raise InputError(f"{self.name}: {option} {quoted(wanted)} names no single column; {self.listing()}")

    def find_with_value(self, wanted: str | int, option: str) -> tuple[int, str | None]:
        """From NAME or NAME=VALUE."""
        name, given, value = (wanted, "", "") if wanted in self.names else str(wanted).partition("=")
        return self.find(name, option), value.strip() if given else None

    def ask(self, problem: str, option: str) -> InputError:
        return InputError(f"{self.name}: {problem}. Give {option}; {self.listing()}")

    def listing(self) -> str:
        shown = range(min(len(self.names), LISTED_COLUMNS))
        return "the columns are " + ", ".join(f"{i + 1} ({self.label(i)})" for i in shown)

    def numbers(self, column: int, not_available: bool = False) -> tuple[Array, Array]:
        """See `parse_numbers`. A column that is all numbers with the other decimal mark alone is read with that."""
        cells = self.cells[column]
        values, bad = parse_numbers(cells, self.mark)
        if bad.any() and bad.sum() > 0.5 * cells.notna().sum():
            other = parse_numbers(cells, ".,".replace(self.mark, ""))
            if not other[1].any():
                return other
        if not_available and bad.any():  # then N/A is missing, and not bad
            bad[bad] = [bare(str(cell)).lower() not in NOT_AVAILABLE for cell in cells[bad]]
        return values, bad

    def sound_numbers(self, column: int, rows: Array, may_lack: bool = True) -> Array:
        """Those of these rows, or an error that names the first cell which holds something else."""
        values, bad = self.numbers(column, not_available=may_lack)
        if (faulty := bad[rows] if may_lack else np.isnan(values[rows])).any():
            row = int(rows[faulty.argmax()])
            problem = f"{quoted(self.cells[column].iloc[row])} is not a number" if bad[row] else "is missing"
            raise self.error_at(row, f"{self.label(column)} {problem}")
        return values[rows]

    def sample(self) -> tuple[pd.DataFrame, dict[int, Array]]:
        """Some rows from all over the file, and those of their columns that are mostly numbers."""
        if self._sampled is None or self._sampled[0] != len(self.cells):
            rows = self.cells.iloc[:: len(self.cells) // SAMPLE_ROWS + 1]
            parsed = {i: parse_numbers(cells, self.mark) for i, cells in rows.items()}
            numeric = {i: found for i, (found, bad) in parsed.items() if np.isfinite(found).sum() >= max(1, bad.sum())}
            self._sampled = len(self.cells), rows, numeric
        return self._sampled[1:]

    def labels(self) -> dict[int, set[str]]:
        """The values, in lower case, of each column of text that has only a few in the sample."""
        rows, numeric = self.sample()
        texts = {i: cells.dropna().unique() for i, cells in rows.items() if i not in numeric}
        return {i: {bare(str(cell)).lower() for cell in own} for i, own in texts.items() if len(own) <= MOST_LABELS}

    def words(self, column: int, rows: Array | slice = slice(None)) -> tuple[Array, list[str]]:
        """The distinct cells as text, and each row's number in that list. The last is "", for an empty cell."""
        cells = self.cells[column]
        every = isinstance(rows, np.ndarray) and len(rows) == len(cells) and (rows[1:] > rows[:-1]).all()
        codes, distinct = pd.factorize(cells if every else cells.iloc[rows])
        texts = [
            f"{cell:.0f}" if isinstance(cell, float) and cell % 1 == 0 else str(cell) for cell in distinct.tolist()
        ]
        return codes, [*map(bare, texts), ""]

    def commonest(self, column: int, rows: Array | slice = slice(None)) -> list[str]:
        """The distinct cells as text, the commonest first. An empty cell is one of them."""
        codes, words = self.words(column, rows)
        counts = np.bincount(codes % len(words))
        return list(dict.fromkeys(words[i] for i in np.argsort(-counts, kind="stable") if counts[i]))

    def blank(self, rows: Array) -> Array:
        cells = self.cells[rows]
        blank = np.ones(len(cells), dtype=bool)
        for column in cells:
            if not blank.any():
                break
            rest = cells[column][blank]
            blank[blank] = (rest.isna() | (rest.astype(str).str.strip() == "")).to_numpy()
        return blank

    def data_rows(self, key: int, keyless: Array, values: Array) -> Array:
        """False for what was never data: blank rows, comments, the header again where files were joined, a footer.

        Only rows with nothing usable in the column `key` can be such. `values` are those of the main column.
        """
        data = np.ones(len(keyless), dtype=bool)
        if not keyless.any():
            return data
        files = self.file_numbers()
        ends = pd.Series(np.flatnonzero(~keyless)).groupby(files[~keyless]).max().to_dict()
        header = set(re.findall(r"\w+", self.preamble))
        suspects = self.cells[keyless]
        for row, blank, first, cell in zip(
            np.flatnonzero(keyless), self.blank(keyless), suspects[0], suspects[key], strict=True
        ):
            valueless, words = np.isnan(values[row]), re.findall(r"\w+", str(cell))
            at_end = 0 < row - ends.get(files[row], row) <= FOOTER_ROWS
            footer = at_end and (valueless or re.match(r"(?i)total|sum|gesamt|end$", str(first)))
            again = valueless and words and header.issuperset(words)
            data[row] = not (blank or footer or again or is_comment(str(first)))
        return data

    def file_numbers(self) -> Array:
        if not self.files:
            return np.zeros(len(self.cells), dtype=np.int8)
        return np.searchsorted([start for start, _ in self.files], self.cells.index, "right") - 1

    def line(self, row: int) -> str:
        """Such as "line 12", after the file's name if there are several."""
        number = self.cells.index[row]
        if not self.files:
            return f"{self.row_word} {number}"
        start, name = self.files[self.file_numbers()[row]]
        return f"{name} {self.row_word} {number - start}"

    def error_at(self, row: int, message: str) -> InputError:
        place = self.line(row) if self.files else f"{self.name} {self.line(row)}"
        return InputError(f"{place}: {message}")

    def no_trades(self, what: str, advice: str = "The method needs a file of trades or bars") -> InputError:
        return InputError(f"{self.name} has no trades: it holds {what}. {advice}")


def examples(words: list[str]) -> str:
    shown = ", ".join(map(quoted, words[:LISTED_VALUES]))
    return f"{shown} and {len(words) - LISTED_VALUES:,} more" if len(words) > LISTED_VALUES else shown


def check_width(width: int, name: str) -> None:
    if width > MOST_COLUMNS:
        raise InputError(f"{name} has {width:,} columns or more, and the limit is {MOST_COLUMNS:,}")
