"""Price and transaction rate over time: the measurements."""

from dataclasses import KW_ONLY, dataclass, replace

import numpy as np

from .errors import InputError
from .notices import Notices, gathered
from .notices.shown import described
from .observed import OBSERVED, PRICE, RATE
from .support.arrays import Array, column
from .support.checks import flag, one_of, positive
from .support.clock import CLOCKS, Clock, format_time
from .support.sampling import closures
from .support.text import counted
from .support.values import Options, Value, extent

FEWEST_SAMPLES = 5


@dataclass(frozen=True, eq=False)
class Series(Value):
    """The measurements: samples at rising times, which need not be even. It can be sliced, as in `series[::4]`.

    time, price, rate  arrays of one length. The rate is the volume traded per unit of time
    missing            whether NaN may mark a price or a rate that was not measured
    clock              "plain" for times that are just numbers. "local" and "utc" mean seconds since 1970, without and
                       with a known zone
    bin                the length of the bins or bars that the samples sum up, if they do
    net_buying         outsiders' purchases less their sales, per unit of time, since the row before
    spread             the standard deviation of the prices that are traded at one time, which only the Boltzmann-type
                       model uses
    closed             for each step between two samples, whether the market was closed in it
    """

    time: Array
    price: Array
    rate: Array
    _: KW_ONLY
    missing: bool = False
    clock: Clock = "plain"
    bin: float | None = None
    warnings: Notices = ()
    net_buying: Array | None = None
    spread: Array | None = None

    def __post_init__(self) -> None:
        one_of("clock", self.clock, CLOCKS)
        object.__setattr__(self, "missing", flag("missing", self.missing))
        object.__setattr__(self, "time", column("time", self.time))
        if self.bin is not None:
            object.__setattr__(self, "bin", positive("bin", self.bin, or_zero=True) or None)
        if not isinstance(self.warnings, tuple | list):
            raise InputError(f"warnings must be a tuple of texts, not {self.warnings!r}")
        object.__setattr__(self, "warnings", gathered(self.warnings))
        for quantity in OBSERVED:
            name, values, required = quantity.name, getattr(self, quantity.name), quantity in (PRICE, RATE)
            if required or values is not None:
                values = column(name, values, missing=self.missing if required else quantity.predicted)
                if not len(values) == len(self.time) > 0:
                    sizes = f"{len(self.time):,} and {len(values):,}"
                    raise InputError(f"time and {name} must have the same length, at least 1, not {sizes}")
                object.__setattr__(self, name, values)
        if (stalled := np.diff(self.time) <= 0).any():
            at = stalled.argmax()
            raise InputError(f"time must rise, but {self.time[at + 1]:.15g} follows {self.time[at]:.15g}")
        if (negative := self.rate < 0).any():
            raise InputError(f"rate {self.rate[negative][0]:g} at time {self.time[negative][0]:.15g} is negative")

    def __repr__(self) -> str:
        first, last = (format_time(self.time[i], self.clock) for i in (0, -1))
        return described(
            f"Series of {counted(len(self), 'sample')} from {first} to {last}",
            ", ".join(f"{name} {extent(values)}" for name, values in self.observed.items()),
            warnings=self.warnings,
        )

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, rows: slice | Array) -> "Series":
        columns: Options = {name: values[rows] for name, values in self.observed.items()}
        return replace(self, time=self.time[rows], **columns)

    @property
    def observed(self) -> dict[str, Array]:
        """The columns that it has beside the time."""
        return {it.name: values for it in OBSERVED if (values := getattr(self, it.name)) is not None}

    @property
    def duration(self) -> float:
        return float(self.time[-1] - self.time[0])

    @property
    def step(self) -> float:
        """The usual time between samples; 0 if there is only one."""
        return self.bin or (float(np.median(np.diff(self.time))) if len(self) > 1 else 0.0)

    @property
    def closed(self) -> Array:
        """For each step from one sample to the next, whether it holds a closure of the market, such as a night."""
        return closures(self.time, self.bin, self.clock != "plain")

    @property
    def last_price(self) -> float:
        """The last that was measured; NaN if none was."""
        return float(np.r_[np.nan, self.price[~np.isnan(self.price)]][-1])

    @property
    def empty_share(self) -> float:
        """Of bins in which nobody traded."""
        return float(np.mean((self.rate == 0) & np.isnan(self.price)))

    def check_informative(self) -> None:
        """Refuse a series from which no estimator could learn a density."""
        if len(self) < FEWEST_SAMPLES:
            raise InputError(
                f"too few samples: {len(self)}, and at least {FEWEST_SAMPLES} prices and as many rates are needed; "
                "give more data, or a shorter bin"
            )
        for name, values in (("price", self.price), ("rate", self.rate)):
            if (known := int(np.isfinite(values).sum())) < FEWEST_SAMPLES:
                raise InputError(
                    f"too few samples have a {name}: it is missing in {len(self) - known:,} of {len(self):,}, and at "
                    f"least {FEWEST_SAMPLES} are needed; give data that have it"
                )
        if not np.nanmax(self.rate) > 0:
            raise InputError("the rate is zero throughout: without trades there is nothing to reconstruct")
