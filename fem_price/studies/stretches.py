"""Cutting a backtest's origins into stretches that share one fit, and those into pieces of work for the ranks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from .protocol import Protocol

MARGIN = 0.15  # a chosen domain is chosen again when the price comes within this share of it from an end
PIECES_PER_RANK = 2  # with fewer stretches than this, they are cut, though each piece must repeat the fit


@dataclass(frozen=True)
class Stretch:
    """Origins that share one fit, which is made at the first origin of the whole stretch."""

    fitted_at: int
    origins: Sequence[int]


def stretches(protocol: Protocol, origins: range, refit: int) -> list[Stretch]:
    groups: list[list[int]] = []
    low, high, seen = -np.inf, np.inf, 0
    for origin in origins:
        new, seen = protocol.rolling.series.price[seen : origin + 1], origin + 1
        if not groups or origin - groups[-1][0] >= refit or ((new < low) | (new > high)).any():
            groups.append([])
            low, high = _comfortable(protocol, origin)
        groups[-1].append(origin)
    return [Stretch(group[0], group) for group in groups]


def pieces(whole: list[Stretch], ranks: int) -> list[Stretch]:
    cuts = -(-PIECES_PER_RANK * ranks // len(whole)) if ranks > 1 else 1
    return [
        Stretch(stretch.fitted_at, part.tolist())
        for stretch in whole
        for part in np.array_split(stretch.origins, min(cuts, len(stretch.origins)))
    ]


def _comfortable(protocol: Protocol, origin: int) -> tuple[float, float]:
    """The prices for which the domain that is chosen at this origin will do."""
    if protocol.domain is not None:
        return -np.inf, np.inf
    try:
        market = protocol.bare_market(origin)
    except InputError:
        return np.inf, -np.inf
    low, high = market.price_range
    halfway = (
        low + np.nanmin(protocol.rolling.window(origin).price)
    ) / 2  # a domain that stops at zero has less room below
    return min(low + MARGIN * market.width, halfway), high - MARGIN * market.width
