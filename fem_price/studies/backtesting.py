"""`backtest`: forecasts from one origin after another, each from the past alone, scored against what happened."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..book import Book
from ..errors import InputError
from ..estimation.assimilating import read, split_options
from ..estimation.books import book_from, refuse_for_book
from ..estimation.markets import calibrated, check_market, method_of
from ..estimation.table import book_estimator_named, methods_of
from ..estimators.book.regression import rolled, terms_of
from ..estimators.rolling import Rolling
from ..market import put_in
from ..models.equation import origin_notices, terms_beyond_the_paper
from ..models.table import DEFAULT_MODEL
from ..notices import Notice, Notices
from ..results import Backtest, Table
from ..series import Series
from ..support.arrays import Array
from ..support.checks import flag, one_of, several, whole_number
from ..support.clock import iso_times
from ..support.durations import Duration
from ..support.text import counted
from ..support.threads import exclusive
from ..support.values import Json, Options
from .baselines import BASELINE, book_baselines
from .protocol import Protocol
from .ranks import Ranks
from .scores import conclusion, score
from .stretches import pieces, stretches

FEWEST_TRAIN = 10
MOST_BINS = 10**9
SPREAD_DIGITS = 6  # of a book's prices, past the first of its spread: more would only make the table slow to write


@exclusive
def backtest(
    series: Any,
    train: int,
    ahead: int,
    *,
    bin: Duration | None = None,
    domain: tuple[float, float] | str | None = None,
    cost: float | str | None = None,
    diffusivity: float | str | None = None,
    methods: Sequence[str] | None = None,
    stride: int = 1,
    refit: int | None = None,
    seed: int = 0,
    given_flow: bool = False,
    comm: Any = None,
    **reading: Any,
) -> Backtest:
    """Forecast `ahead` bins from one origin after another, beginning with the last of the first `train` bins.

    series                     a `Series`, or whatever `read_series` takes. Or a `Book`: a bin is then a snapshot, the
                               price is the mid, and the method "book" meets "imbalance" and "cont-muller"
    bin, reading               the options of `read_series`, and the further arguments of a general `Market`
    domain, cost, diffusivity  the market. What is None or "auto" is chosen from the last `train` bins, as the noise is
    methods                    a list of "control", "bayes" and "4dvar". By default the first two; for a general
                               market, the default of `reconstruct`
    stride                     use only one origin in this many
    refit                      choose and fit again after this many bins, by default `train`; and when the price
                               nears the end of a chosen domain
    seed                       of the resampling behind the scores' intervals
    given_flow                 let each forecast know the net buying over its horizon, and add the methods
                               "kyle" and "square-root"
    comm                       the mpi4py communicator whose ranks share the origins; by default all that mpirun
                               started. All of them must make the same call, and each gets the whole result
    """

    def pace() -> tuple[int, int, int]:
        every = train if refit is None else whole_number("refit", refit, 1, MOST_BINS)
        return whole_number("stride", stride, 1, MOST_BINS), every, whole_number("seed", seed, 0, 2**63)

    def checked() -> tuple[Protocol, int, int, int]:
        wants_sides = flag("given_flow", given_flow) and not isinstance(series, Series)
        how = replace(options, use_sides=True) if wants_sides else options
        measured, _, midnight = read(
            series, how, bin, None, train=whole_number("train", train, FEWEST_TRAIN, MOST_BINS)
        )
        names = _named(methods, Series, _default_methods(market))
        for name in names:
            check_market(market, DEFAULT_MODEL, name)
        rolling = Rolling(measured, train, ahead, bool(given_flow))
        if terms_beyond_the_paper(market):
            general = calibrated(measured, names[0], market, {}, midnight)[0].market
            protocol = Protocol(rolling, names, general.domain, None, None, general)
        else:
            protocol = Protocol(rolling, names, *(put_in(market).get(name) for name in given))
        _check_sizes(protocol)
        return protocol, *pace()

    ranks, given = Ranks(comm), {"domain": domain, "cost": cost, "diffusivity": diffusivity}
    options, market, unknown = split_options(reading | given)
    if unknown:
        raise InputError(f"backtest has no option {', '.join(unknown)}")
    if isinstance(series, Book):
        refuse_for_book(**market)
        refuse_for_book(given_flow=flag("given_flow", given_flow))
        series = book_from(series, options, bin)
        _check_length(len(series), train, ahead, "snapshot")
        if 2 * ahead > train:
            raise InputError(f"train must be at least twice ahead, to hold moves over {ahead:,} snapshots; raise it")
        return _of_book(series, train, ahead, _named(methods, Book, methods_of(DEFAULT_MODEL, Book)), *pace())
    protocol, stride, refit, seed = ranks.agreed("backtest", checked)
    series = protocol.rolling.series
    origins = range(train - 1, len(series) - ahead, stride)
    work = pieces(stretches(protocol, origins, refit), ranks.size)
    done = ranks.share(lambda piece: protocol.guesses(piece.fitted_at, piece.origins), work, "backtest")
    found = {method: [guess for part, _ in done for guess in part[method]] for method in done[0][0]}
    last, real = (np.array([protocol.rolling.price_at(row + later) for row in origins]) for later in (0, ahead))
    bands = {method: np.array([guess[:2] for guess in guesses]).T for method, guesses in found.items()}
    table, warnings = _table(series, np.array(origins), last, real, bands), list(series.warnings)
    if protocol.general is not None:
        warnings += origin_notices(protocol.general, series)
    for method, guesses in found.items():
        if troubles := [guess.trouble for guess in guesses if guess.trouble]:
            text = f"{method} gave no whole forecast at {counted(len(troubles), 'origin')}, first because {troubles[0]}"
            warnings.append(Notice("forecasts-failed", text))
    fits = {piece.fitted_at: fit for piece, (_, fit) in zip(work, done, strict=True)}
    parameters: Json = {"train": train, "ahead": ahead, "stride": stride, "refit": refit, "seed": seed}
    parameters |= {"methods": protocol.methods, "given_flow": given_flow, "origins": len(origins)}
    parameters |= {"step": series.step, "clock": series.clock}
    parameters["fits"] = [{"origin": origin, **fit} for origin, fit in fits.items()]
    return _scored(table, series.closed, parameters, tuple(warnings))


def _default_methods(market: Options) -> Sequence[str]:
    return [method_of(market, DEFAULT_MODEL, None)] if terms_beyond_the_paper(market) else ["control", "bayes"]


def _scored(table: Table, closed: Array, parameters: Json, warnings: Notices) -> Backtest:
    """A move over a night is of another kind, and a few would decide the verdict. So those are scored apart."""
    ahead, stride, seed, methods = (parameters[name] for name in ("ahead", "stride", "seed", "methods"))
    overlap, closures_before = -(-ahead // stride), np.r_[0, closed.cumsum()]
    crosses = closures_before[table["origin"] + ahead] > closures_before[table["origin"]]
    if not crosses.any() or crosses.all():
        scores = score(table, overlap, seed)
        return Backtest(table, scores, conclusion(scores, methods), parameters, warnings)
    prices = {name: column for name, column in table.items() if name == "method" or name.startswith("price")}
    scores, apart = (
        score({name: it[rows] for name, it in prices.items()}, overlap, seed) for rows in (~crosses, crosses)
    )
    findings = {"across_closures": {"origins": int(crosses.sum()) // len(scores), "scores": apart}}
    table = table | {"across_closure": crosses.astype(int)}
    return Backtest(table, scores, conclusion(scores, methods), parameters, warnings, findings)


def _named(methods: Sequence[str] | None, reads: type, default: Sequence[str]) -> tuple[str, ...]:
    known = methods_of(DEFAULT_MODEL, reads)
    if methods is None:
        return tuple(default)
    return tuple(dict.fromkeys(one_of("methods", method, known) for method in several("methods", methods)))


def _check_length(length: int, train: int, ahead: int, step: str) -> None:
    needed = whole_number("train", train, FEWEST_TRAIN, MOST_BINS) + whole_number("ahead", ahead, 1, MOST_BINS)
    if length < needed:
        raise InputError(f"there are {length:,} {step}s, and train + ahead needs {needed:,}; lower them")


def _check_sizes(protocol: Protocol) -> None:
    rolling, series, train = protocol.rolling, protocol.rolling.series, protocol.rolling.train
    _check_length(len(series), train, rolling.ahead, "bin")
    if rolling.given_flow and series.net_buying is None:
        raise InputError("given_flow needs a series with net buying; read trades or bars with use_sides")
    market = protocol.bare_market(train - 1)
    if protocol.diffusivity is not None:
        replace(market, diffusivity=protocol.diffusivity)  # a Market checks its own
    if protocol.domain is not None:
        market.check_prices(series.price[: len(series) - rolling.ahead])


def _of_book(
    book: Book, train: int, ahead: int, methods: Sequence[str], stride: int, refit: int, seed: int
) -> Backtest:
    """Each rank computes it all, which takes less time than to share it."""
    mid, origins = book.mid, np.arange(train - 1, len(book) - ahead, stride)
    signals = {method: book_estimator_named(method).signals(book) for method in methods} | book_baselines(book, train)
    terms = {name: terms_of(signal, mid) for name, signal in signals.items()} | {BASELINE: np.empty((len(book), 0))}
    found = {name: rolled(own, mid, train, ahead, origins, -(-refit // stride)) for name, own in terms.items()}
    table = _table(book, origins, mid[origins], mid[origins + ahead], found)
    decimals = SPREAD_DIGITS - round(np.log10((book.ask_price[:train, 0] - book.bid_price[:train, 0]).min()))
    for name in ("last", "forecast", "low", "high", "real"):
        table[f"price_{name}"] = table[f"price_{name}"].round(decimals)
    parameters: Json = {"kind": "book", "train": train, "ahead": ahead, "stride": stride, "refit": refit, "seed": seed}
    parameters |= {"methods": tuple(methods), "origins": len(origins), "step": book.step, "clock": book.clock}
    return _scored(table, book.closed, parameters, book.warnings)


def _table(data: Series | Book, origins: Array, last: Array, real: Array, found: dict[str, Any]) -> Table:
    """A row for each origin and method. `found` has each method's prices, and the halves of their bands."""
    price, half = (np.column_stack(part).ravel() for part in zip(*found.values(), strict=True))
    methods, time = np.array(list(found)), data.time[origins]
    if data.clock != "plain":
        time = iso_times(time, data.clock)
    if isinstance(data, Book):  # its millions of rows must share their texts
        methods, time = (it.astype(object) if it.dtype.kind == "U" else it for it in (methods, time))
    return {
        "origin": np.repeat(origins, len(methods)),
        "method": np.tile(methods, len(origins)),
        "price_last": np.repeat(last, len(methods)),
        "price_forecast": price,
        "price_low": price - half,
        "price_high": price + half,
        "price_real": np.repeat(real, len(methods)),
        "time": np.repeat(time, len(methods)),
    }
