"""An estimate from an order book alone."""

from dataclasses import replace
from typing import Any

from ..book import Book
from ..errors import InputError
from ..models.table import DEFAULT_MODEL
from ..reading import OF_TRADES, ReadOptions, read_book_beside, read_snapshots, thinned
from ..results import Estimate
from ..support.durations import Duration, parse_duration
from ..support.values import Json, Options
from .table import book_estimator_named, method_for, settings_for

WINDOW_SNAPSHOTS = 1000  # enough moves of the mid to fit a few shares, and recent enough for one market to hold
FEWEST_SNAPSHOTS = 10


def refuse_for_book(**options: Any) -> None:
    for name, value in options.items():
        if value is not None and value is not False:
            raise InputError(f"{name} does not apply to a book alone; leave it out")


def book_from(source: Any, reading: ReadOptions, bin: Duration | None = None, beside_data: bool = False) -> Book:
    if not beside_data:
        refuse_for_book(**{name: getattr(reading, name) for name in OF_TRADES})
    if isinstance(source, Book):
        if reading.book_options or (not beside_data and reading != ReadOptions()):
            raise InputError("a Book has been read already; give the reader's options to read_book")
        return thinned(source, bin)
    try:
        return read_book_beside(source, reading) if beside_data else thinned(read_snapshots(source, reading), bin)
    except InputError as error:
        raise InputError(f"book: {error}") from None


def from_book(
    whole: Book,
    window: Duration | None = None,
    model: str = DEFAULT_MODEL,
    method: str | None = None,
    options: Options | None = None,
) -> Estimate:
    method = method_for(model, method, Book)
    settings = settings_for(method, options or {})
    if window is None:
        book = whole[-WINDOW_SNAPSHOTS:]
    elif isinstance(window, str) and window == "all":
        book = whole
    else:
        book = whole[whole.time >= whole.time[-1] - parse_duration("window", window, whole.clock)]
    if len(book) < FEWEST_SNAPSHOTS:
        raise InputError(f"too few snapshots: the window has {len(book)}, and at least {FEWEST_SNAPSHOTS} are needed")
    estimate = book_estimator_named(method).estimate(book, settings)
    parameters: Json = {"kind": "book", "rows": len(whole), "bin": None, "window": float(book.time[-1] - book.time[0])}
    parameters |= {"samples": len(book), "all_samples": len(whole)}
    parameters["chosen"] = ["window"] if window is None and len(book) < len(whole) else []
    return replace(estimate, parameters=parameters | estimate.parameters, warnings=book.warnings + estimate.warnings)
