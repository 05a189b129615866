"""A command's options, gathered into typed values. None is an option that was not given."""

from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import click

Options = dict[str, Any]  # keywords on their way to the library, which checks them
Source = str | tuple[str, ...] | None  # files and folders that are read as one

if TYPE_CHECKING:
    from ..reading import ReadOptions


def given(**options: Any) -> Options:
    """The keywords for a library call, which has the defaults of the rest."""
    return {name: value for name, value in options.items() if value is not None}


def one_source(paths: tuple[str, ...]) -> Source:
    return paths[0] if len(paths) == 1 else paths or None


@dataclass(frozen=True)
class Output:
    out: Path
    no_plot: bool
    format: str
    quiet: bool
    verbose: bool


@dataclass(frozen=True)
class Data:
    paths: tuple[str, ...]
    bin: str | None
    reading: "ReadOptions"

    @classmethod
    def of(cls, data: tuple[str, ...], bin: str | None, **reading: Any) -> Self:
        from ..reading import ReadOptions

        chosen = {field.name: reading[field.name] for field in fields(ReadOptions) if field.name in reading}
        return cls(data, bin, ReadOptions(**given(**chosen)))

    def with_sides(self) -> Self:
        return replace(self, reading=replace(self.reading, use_sides=True))

    @property
    def source(self) -> Source:
        return one_source(self.paths)

    def check_given(self, book: Source) -> None:
        if not self.paths and book is None:
            raise click.UsageError("Missing argument 'DATA...'. Give it, or --book.")


@dataclass(frozen=True)
class Estimation:
    """All that leads from DATA to one estimate."""

    data: Data
    book: Source
    window: str | None
    market: Options
    model: str | None
    method: str | None
    alpha: float | str | None
    history: int | None
    truth: str | None
    estimator: Options  # fields of the library's settings for each method, which check them
    verify: bool
    no_test: bool

    def __post_init__(self) -> None:
        self.data.check_given(self.book)

    @property
    def keywords(self) -> Options:
        """For `assimilate`."""
        own = given(window=self.window, model=self.model, method=self.method, alpha=self.alpha, bin=self.data.bin)
        return (
            own
            | given(history=self.history, truth=self.truth, book=self.book, test=False if self.no_test else None)
            | vars(self.data.reading)
            | self.market
            | self.estimator
        )

    @property
    def files(self) -> dict[str, Source]:
        return {"prior": self.estimator.get("prior"), "truth": self.truth, "book": self.book}
