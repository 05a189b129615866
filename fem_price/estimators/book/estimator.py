"""The last snapshot as an estimate, and the forecast of the mid from it."""

import math
from typing import Any

import numpy as np

from ...book import Book
from ...density import Density
from ...errors import InputError
from ...market import Market
from ...models.plan import MOST_STEPS, Plan
from ...notices import Notice
from ...results import Estimate, Forecast
from ...support.arrays import Array
from ...support.checks import whole_number
from ...support.text import counted
from ..protocol import BookEstimator, State
from .heat import pulls, widths
from .regression import PRIOR_MOVES, expected_move, fit, terms_of

FARTHEST = 10_000  # half-spreads from the mid: a level beyond is a token order
HORIZONS = 5  # that the window must span, for the moves over one to give a band
KNOTS = 10  # of a forecast's path, each with a fit of its own


class BookState(State):
    """It keeps nothing: all follows from the estimate's `book`."""

    method = "book"

    @classmethod
    def without_archive(cls) -> "BookState":
        return cls()

    @property
    def resting_price(self) -> float:
        return math.nan  # it depends on the orders that are hidden

    def horizon(self, estimate: Estimate) -> float:
        return _snapshots(estimate).step

    def forecast(self, estimate: Estimate, plan: Plan) -> Forecast:
        book = _snapshots(estimate)
        if (
            plan.cells is not None
            or plan.degree is not None
            or (plan.orders is not None and plan.orders.breaks[-1] > 0)
        ):
            raise InputError("a forecast from a book takes no orders, cells or degree; leave them out")
        ahead = plan.duration / book.step
        whole = max(math.ceil(round(ahead, 6)), 1)
        if HORIZONS * whole >= len(book):
            raise InputError(
                f"a forecast {counted(whole, 'snapshot')} ahead needs more than {HORIZONS * whole:,} of them, and the "
                f"window has {len(book):,}; give a shorter horizon or a longer window"
            )
        knots = np.unique(np.ceil(np.linspace(0, whole, KNOTS + 1)).astype(int))
        terms, last = terms_of(pulls(book), book.mid), np.array([len(book) - 1])
        fits = [fit(terms, book.mid, len(book), knot, last) for knot in knots[1:]]
        steps = min(whole_number("steps", plan.steps, 1, MOST_STEPS), whole)
        share = np.linspace(0, 1, steps + 1)
        price = estimate.price + np.interp(share * ahead, knots, [0, *(expected_move(terms[-1], it)[0] for it in fits)])
        half = np.sqrt(np.interp(share * ahead, knots, [0, *(it.half[0] ** 2 for it in fits)]))
        moves, warnings = math.ceil(fits[-1].moves[0]), []
        if moves < PRIOR_MOVES:
            text = f"the window has {counted(moves, 'move')} of the mid over this horizon, too few to trust the band"
            warnings.append(Notice("book-few-moves", text))
        return Forecast(
            estimate.time + plan.duration * share,
            price,
            np.full_like(price, np.nan),  # a book shows no trades
            price_low=price - half if moves else None,
            price_high=price + half if moves else None,
            parameters={"horizon": plan.duration, "steps": steps, "snapshots": ahead},
            warnings=tuple(warnings),
        )


class HeatFlow(BookEstimator):
    State = BookState

    def estimate(self, book: Book, settings: Any) -> Estimate:
        """The market only frames the book: one cost spans all levels, and D gives the middle width in one step."""
        mid, width = float(book.mid[-1]), np.median(widths(book)[:, -1])
        x, sizes = book.signed(-1)
        near = abs(x - mid) <= FARTHEST * (book.ask_price[-1, 0] - mid)
        x, sizes = x[near], sizes[near]
        ends = 2 * x[0] - min(x[1], mid), 2 * x[-1] - max(x[-2], mid)
        cost = max(mid - ends[0], ends[1] - mid)
        diffusivity = width**2 / (2 * book.step)
        market = Market((mid - 2 * cost, mid + 2 * cost), cost, diffusivity)
        points = np.sort([*x, mid, *ends, *market.domain])
        masses = np.zeros_like(points)
        masses[np.searchsorted(points, x)] = sizes
        density = Density(points, masses / np.gradient(points), split=mid)  # each level's hat holds its size
        return Estimate(market, "book", float(book.time[-1]), density, clock=book.clock, state=BookState(), book=book)

    def signals(self, book: Book) -> Array:
        return pulls(book)


def _snapshots(estimate: Estimate) -> Book:
    if estimate.book is None:
        raise InputError("this estimate keeps no book to forecast from; make it again with assimilate")
    return estimate.book
