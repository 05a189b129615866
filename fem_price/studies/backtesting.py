"""`backtest`: forecasts from one origin after another, each from the past alone, scored against what happened."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import InputError
from ..estimation.table import DEFAULT_MODEL, methods_of
from ..estimators.rolling import Guess, Rolling
from ..notices import Notice
from ..results import Backtest, Table
from ..series import Series
from ..support.checks import flag, instance, one_of, several, whole_number
from ..support.clock import iso_times
from ..support.text import counted
from ..support.threads import exclusive
from ..support.values import Json
from .protocol import Protocol
from .ranks import Ranks
from .scores import conclusion, score
from .stretches import pieces, stretches

FEWEST_TRAIN = 10
MOST_BINS = 10**9


@exclusive
def backtest(
    series: Series,
    train: int,
    ahead: int,
    *,
    domain: tuple[float, float] | None = None,
    cost: float | None = None,
    diffusivity: float | None = None,
    methods: Sequence[str] = ("control", "bayes"),
    stride: int = 1,
    refit: int | None = None,
    seed: int = 0,
    given_flow: bool = False,
    comm: Any = None,
) -> Backtest:
    """Forecast `ahead` bins from one origin after another, beginning with the last of the first `train` bins.

    domain, cost, diffusivity  the market. What is None is chosen from the last `train` bins, as the noise is
    methods                    "control", "bayes" or both
    stride                     use only one origin in this many
    refit                      choose and fit again after this many bins, by default `train`; and when the price
                               nears the end of a chosen domain
    seed                       of the resampling behind the scores' intervals
    given_flow                 let each forecast know the net buying over its horizon, and add the methods
                               "kyle" and "square-root"
    comm                       the mpi4py communicator whose ranks share the origins; by default all that mpirun
                               started. All of them must make the same call, and each gets the whole result
    """

    def checked() -> tuple[Protocol, int, int, int]:
        rolling = Rolling(instance("series", series, Series), train, ahead, flag("given_flow", given_flow))
        names = [one_of("methods", method, methods_of(DEFAULT_MODEL)) for method in several("methods", methods)]
        protocol = Protocol(rolling, tuple(dict.fromkeys(names)), domain, cost, diffusivity)
        _check_sizes(protocol)
        every = train if refit is None else whole_number("refit", refit, 1, MOST_BINS)
        return protocol, whole_number("stride", stride, 1, MOST_BINS), every, whole_number("seed", seed, 0, 2**63)

    ranks = Ranks(comm)
    protocol, stride, refit, seed = ranks.agreed("backtest", checked)
    origins = range(train - 1, len(series) - ahead, stride)
    work = pieces(stretches(protocol, origins, refit), ranks.size)
    done = ranks.share(lambda piece: protocol.guesses(piece.fitted_at, piece.origins), work, "backtest")
    found = {method: [guess for part, _ in done for guess in part[method]] for method in done[0][0]}
    table, warnings = _table(protocol.rolling, origins, found), list(series.warnings)
    for method, guesses in found.items():
        if troubles := [guess.trouble for guess in guesses if guess.trouble]:
            text = f"{method} gave no whole forecast at {counted(len(troubles), 'origin')}, first because {troubles[0]}"
            warnings.append(Notice("forecasts-failed", text))
    scores = score(table, -(-ahead // stride), seed)
    fits = {piece.fitted_at: fit for piece, (_, fit) in zip(work, done, strict=True)}
    parameters: Json = {"train": train, "ahead": ahead, "stride": stride, "refit": refit, "seed": seed}
    parameters |= {"methods": protocol.methods, "given_flow": given_flow, "origins": len(origins)}
    parameters["fits"] = [{"origin": origin, **fit} for origin, fit in fits.items()]
    return Backtest(table, scores, conclusion(scores, protocol.methods), parameters, tuple(warnings))


def _check_sizes(protocol: Protocol) -> None:
    rolling = protocol.rolling
    series, train = rolling.series, whole_number("train", rolling.train, FEWEST_TRAIN, MOST_BINS)
    needed = train + whole_number("ahead", rolling.ahead, 1, MOST_BINS)
    if len(series) < needed:
        raise InputError(f"there are {len(series):,} bins, and train + ahead needs {needed:,}; lower them")
    if rolling.given_flow and series.net_buying is None:
        raise InputError("given_flow needs a series with net buying; read trades or bars with use_sides")
    market = protocol.bare_market(train - 1)
    if protocol.diffusivity is not None:
        replace(market, diffusivity=protocol.diffusivity)  # a Market checks its own
    if protocol.domain is not None:
        market.check_prices(series.price[: len(series) - rolling.ahead])


def _table(rolling: Rolling, origins: range, found: dict[str, list[Guess]]) -> Table:
    """A row for each origin and method."""
    series, methods = rolling.series, list(found)
    origin = np.repeat(origins, len(methods))
    price, half = np.array([guess[:2] for at_origin in zip(*found.values(), strict=True) for guess in at_origin]).T
    last, real = (
        np.repeat([rolling.price_at(row + later) for row in origins], len(methods)) for later in (0, rolling.ahead)
    )
    return {
        "origin": origin,
        "method": np.tile(methods, len(origins)),
        "price_last": last,
        "price_forecast": price,
        "price_low": price - half,
        "price_high": price + half,
        "price_real": real,
        "time": series.time[origin] if series.clock == "plain" else iso_times(series.time[origin], series.clock),
    }
