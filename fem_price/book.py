"""The visible orders over time: snapshots of an order book."""

from dataclasses import KW_ONLY, dataclass, replace

import numpy as np

from .errors import InputError
from .notices import Notices, gathered
from .notices.shown import described
from .support.arrays import Array, column
from .support.checks import one_of
from .support.clock import CLOCKS, Clock, format_time
from .support.sampling import closures
from .support.text import counted
from .support.values import Value, extent

_LEVELS = ("bid_price", "bid_size", "ask_price", "ask_size")
TOKEN = 20  # times the median distance of the levels from the mid
UNBROKEN = 0.99  # of the times between snapshots: the longest of all may be nights and pauses


@dataclass(frozen=True, eq=False)
class Book(Value):
    """Snapshots of an order book at rising times. It can be sliced. Each snapshot has a bid, and an ask above it.

    time, clock                               as in `Series`
    bid_price, bid_size, ask_price, ask_size  indexed [snapshot, level], with the best level first. An empty level has
                                              the price NaN and the size 0, and lies behind the others
    mid                                       halfway between the best bid and the best ask
    step                                      the usual time between snapshots
    """

    time: Array
    bid_price: Array
    bid_size: Array
    ask_price: Array
    ask_size: Array
    _: KW_ONLY
    clock: Clock = "plain"
    warnings: Notices = ()

    def __post_init__(self) -> None:
        one_of("clock", self.clock, CLOCKS)
        if not isinstance(self.warnings, tuple | list) or not all(isinstance(text, str) for text in self.warnings):
            raise InputError(f"warnings must be a list of texts, not {self.warnings!r}")
        object.__setattr__(self, "warnings", gathered(self.warnings))
        object.__setattr__(self, "time", column("time", self.time))
        for name in _LEVELS:
            object.__setattr__(self, name, _matrix(name, getattr(self, name)))
            shape, wanted = getattr(self, name).shape, (len(self.time), self.levels)
            if shape != wanted:
                raise InputError(f"{name} must have a row for each time and a column for each level: {wanted}")
        self._refuse(np.append(False, np.diff(self.time) <= 0), "time must rise")
        for side, outward in (("bid", np.less), ("ask", np.greater)):
            price, size = getattr(self, f"{side}_price"), getattr(self, f"{side}_size")
            empty = np.isnan(price)
            sound = np.where(empty, size == 0, size > 0)
            self._refuse(~sound.all(axis=1), f"{side}_size must be 0 where {side}_price is NaN, and positive elsewhere")
            ordered = outward(price[:, 1:], price[:, :-1]) | empty[:, 1:]
            self._refuse(~ordered.all(axis=1), f"{side}_price must run from the best level outward, empty ones last")
        self._refuse(~(self.bid_price[:, 0] < self.ask_price[:, 0]), "there must be a bid, and an ask above it")

    def _refuse(self, faulty: Array, rule: str) -> None:
        if faulty.any():
            raise InputError(f"snapshot {faulty.argmax()}: {rule}")

    def __repr__(self) -> str:
        first, last = (format_time(self.time[i], self.clock) for i in (0, -1))
        return described(
            f"Book of {counted(len(self), 'snapshot')} from {first} to {last}",
            f"{counted(self.levels, 'level')} a side, mid {extent(self.mid)}",
            warnings=self.warnings,
        )

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, snapshots: int | slice | Array) -> "Book":
        rows = [snapshots] if isinstance(snapshots, int | np.integer) else snapshots
        return replace(self, **{name: getattr(self, name)[rows] for name in ("time", *_LEVELS)})

    @property
    def levels(self) -> int:
        """On each side, empty ones included."""
        return int(self.bid_price.shape[1])

    @property
    def mid(self) -> Array:
        """Halfway between the best bid and the best ask."""
        return (self.bid_price[:, 0] + self.ask_price[:, 0]) / 2

    @property
    def step(self) -> float:
        """The mean time between snapshots, without the longest, to three digits; 0 if there is only one."""
        gaps = np.sort(np.diff(self.time))
        return float(f"{gaps[: max(int(UNBROKEN * len(gaps)), 1)].mean():.3g}") if len(gaps) else 0.0

    @property
    def closed(self) -> Array:
        """For each step from one snapshot to the next, whether it holds a closure of the market, such as a night."""
        return closures(self.time, None, self.clock != "plain")

    def signed(self, snapshot: int) -> tuple[Array, Array]:
        """Its prices, rising, and their sizes: positive for bids and negative for asks, as in a density."""
        prices = np.r_[self.bid_price[snapshot, ::-1], self.ask_price[snapshot]]
        sizes = np.r_[self.bid_size[snapshot, ::-1], -self.ask_size[snapshot]]
        return prices[sizes != 0], sizes[sizes != 0]


def near_levels(book: Book, snapshot: int) -> tuple[Array, Array]:
    """As `Book.signed`, but without token orders that lie far beyond all others."""
    prices, sizes = book.signed(snapshot)
    distances = abs(prices - (book.bid_price[snapshot, 0] + book.ask_price[snapshot, 0]) / 2)
    near = distances <= TOKEN * np.median(distances)
    return prices[near], sizes[near]


def _matrix(name: str, values: Array) -> Array:
    """A read-only copy."""
    try:
        matrix = np.array(values, dtype=float, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers: {error}") from None
    if matrix.ndim != 2 or not matrix.size:
        raise InputError(f"{name} must have at least one snapshot and one level, not the shape {matrix.shape}")
    if np.isinf(matrix).any():
        raise InputError(f"{name} must not be infinite")
    matrix.flags.writeable = False
    return matrix
