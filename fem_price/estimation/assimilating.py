"""`assimilate`: from a user's data to an estimate, with all that was left open chosen on the way."""

from dataclasses import asdict, fields, replace
from typing import Any, NamedTuple

from ..book import Book
from ..calibration.choices import windowed
from ..coefficients import Coefficient
from ..density import Density
from ..diagnostics.depth import beside, during
from ..errors import InputError
from ..models.table import DEFAULT_MODEL, check_orders
from ..notices import Notice
from ..reading import ReadOptions, read_density, read_records, source_name, to_series
from ..results import Estimate
from ..series import Series
from ..support.checks import flag
from ..support.clock import midnight_before
from ..support.durations import Duration
from ..support.threads import exclusive
from ..support.values import Json, Options, extent
from .books import book_from, from_book, refuse_for_book
from .histories import FRAMES, check_frames
from .histories import history as history_of
from .markets import MARKET, calibrated, check_market, given_market, method_of
from .profiles import profile_of, with_profile
from .reconstruction import reconstruct
from .table import settings_for
from .verification import verified

READING = {field.name for field in fields(ReadOptions)}


@exclusive
def assimilate(
    source: Any,
    *,
    bin: Duration | None = None,
    window: Duration | None = None,
    domain: tuple[float, float] | str | None = None,
    cost: float | str | None = None,
    diffusivity: Coefficient | None = None,
    model: str = DEFAULT_MODEL,
    method: str | None = None,
    history: int | None = None,
    profile: bool = False,
    truth: Any = None,
    book: Any = None,
    verify: bool = False,
    test: bool = True,
    **options: Any,
) -> Estimate:
    """What `fem-price reconstruct` does, with the same choices and the same numbers.

    source                     whatever `read_series` takes, a `Series` or a `Book`; None to use `book` alone
    bin                        the length of the bins, for trades and bars
    window                     use only this much of the end, or "all"; by default at most 400 bins or bars
    domain, cost, diffusivity  the market. What is None or "auto" is chosen from the data
    model, method, test        as for `reconstruct`
    history                    a number of frames, or True for 101: the estimate then has its `history`
    profile                    whether the estimate is to have its `profile`, which this process makes alone
    truth                      a known density, or its file, to draw beside the estimate
    book                       a `Book`, or whatever `read_book` takes, to compare the estimate with. Alone, its last
                               snapshot is the estimate, and the window is by default 1,000 snapshots
    book_options               beside a source, the book's own options of `read_book`, such as {"time_column": "ts"}
    verify                     estimate the discretisation error, by running again twice as fine
    options                    those of `read_series` and of `reconstruct`, where `prior` may also be a file. And the
                               further arguments of a general `Market`, whose domain, cost and diffusivity must be given
    """
    frames = FRAMES if history is True else history
    if history is False:
        frames = None
    reading, market, options = split_options(options | {"domain": domain, "cost": cost, "diffusivity": diffusivity})
    if isinstance(source, Book) and book is not None:
        raise InputError("source is a Book already, so book must be left out")
    if isinstance(source, Book) or (source is None and book is not None):
        refuse_for_book(**market)
        refuse_for_book(history=frames, truth=truth, verify=flag("verify", verify), profile=flag("profile", profile))
        return from_book(book_from(book if source is None else source, reading, bin), window, model, method, options)
    if book is None and (reading.book_options or reading.level_columns):
        raise InputError("book_options and level_columns say how a book is read; give the book too")
    method, test = method_of(market, model, method), flag("test", test)
    options = with_prior_read(options)
    # All that can be checked is, before the diffusivity is fitted, which takes seconds.
    settings_for(method, options)
    check_market(market, model, method)
    verify, profile, truth = flag("verify", verify), flag("profile", profile), density_from("truth", truth)
    if frames is not None:
        check_frames("history", frames)

    series, parameters, midnight = read(source, reading, bin, window, model, choose_window="domain" not in market)
    if book is not None:
        book = during(book_from(book, reading, beside_data=True), series)
    fit, left_open = calibrated(series, method, market, options, midnight, test)
    estimate = reconstruct(fit, series, method, model=model, test=test, **left_open | options)
    chosen = [*parameters["chosen"], *estimate.parameters.get("chosen", ())]
    estimate = replace(estimate, parameters=parameters | estimate.parameters | {"chosen": chosen})
    if book is not None:
        estimate = beside(estimate, book)
    if truth is not None:
        estimate = _with_truth(estimate, truth)
    if frames is not None:
        estimate = replace(estimate, history=replace(history_of(estimate, frames), estimate=None))
    if profile:
        estimate = with_profile(estimate, profile_of(estimate))
    return verified(estimate) if verify else estimate


def _with_truth(estimate: Estimate, truth: Density) -> Estimate:
    """It may well miss a part of a domain that was chosen. One that misses it all is refused."""
    estimate.density.distance(truth)
    warnings = estimate.warnings
    if not truth.covers(estimate.density):
        text = f"the true density covers only {extent(truth.x)}, so the error leaves out the rest of the domain"
        warnings += (Notice("truth-partial", text),)
    return replace(estimate, truth=truth, warnings=warnings)


class Read(NamedTuple):
    series: Series
    parameters: Json  # how it was read
    midnight: float | None  # of the first day read, if the data are dated


def read(
    source: Any,
    reading: ReadOptions,
    bin: Duration | None,
    window: Duration | None,
    model: str = DEFAULT_MODEL,
    *,
    choose_window: bool = False,
    train: int | None = None,
) -> Read:
    """With `train`, nothing is chosen from beyond that many bins. Only bins and bars get a window chosen."""
    if reading.wants_sides:
        check_orders(model, "--use-sides and --side-column do not apply")
    parameters: Json = {"chosen": []}
    if isinstance(source, Series):
        if bin is not None or replace(reading, level_columns=None, book_options=()) != ReadOptions():
            raise InputError("a Series has been read already; give bin and the reader's options to read_series")
        whole, summed, first = source, source.bin is not None, source.time[0]
    else:
        records = read_records(source, reading)
        whole, summed = to_series(records, bin, train, model), records.kind != "series"
        first = records.time[0]
        parameters |= {"data": _named(source), **asdict(reading)}
        parameters |= {"kind": records.kind, **records.reading, "rows": len(records.time)}
        if bin is None and records.kind == "trades":
            parameters["chosen"].append("bin")
    series = windowed(whole, window, choose_window and summed)
    if window is None and len(series) < len(whole):
        parameters["chosen"].append("window")
    parameters |= {"bin": series.bin, "window": series.duration, "samples": len(series), "all_samples": len(whole)}
    return Read(series, parameters, None if series.clock == "plain" else midnight_before(first))


def _named(source: Any) -> str | tuple[str, ...]:
    if isinstance(source, tuple):
        return tuple(item if isinstance(item, str) else source_name(item) for item in source)
    return source if isinstance(source, str) else source_name(source)


def split_options(options: Options) -> tuple[ReadOptions, Options, Options]:
    """The reader's; the market's, without those that are left to be chosen; and the others."""
    reading = ReadOptions(**{name: value for name, value in options.items() if name in READING})
    return reading, given_market(options), {name: it for name, it in options.items() if name not in READING | MARKET}


def density_from(name: str, source: Any) -> Density | None:
    if source is None or isinstance(source, Density):
        return source
    try:
        return read_density(source)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def with_prior_read(options: Options) -> Options:
    prior = options.get("prior")
    if prior is None or (isinstance(prior, str) and prior == "rest"):
        return options
    return options | {"prior": density_from("prior", prior)}
