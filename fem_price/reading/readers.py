"""The public readers."""

from typing import Any

import numpy as np

from ..density import Density
from ..errors import InputError
from ..series import Series
from ..support.arrays import running_integral
from ..support.clock import iso_times
from ..support.durations import Duration
from ..support.text import quoted
from .binning import to_series
from .grid import read_grid
from .options import ReadOptions
from .records import Records, read_records

GAP = 1.75  # a step this many times the usual one, between bars or samples


def read_series(source: Any, *, bin: Duration | None = None, **options: Any) -> Series:
    """Price and rate from a series, a trade tape or bars: a path, "-", an open file or a DataFrame.

    The options are `time_column`, `price_column`, `volume_column`, `kind`, `time_unit`, `date_order`, `decimal`,
    `encoding`, `signed_volume` and `skip_bad_rows`. What was assumed or left out is in the result's `warnings`.
    """
    return to_series(read_records(source, ReadOptions(**options)), bin)


def read_density(source: Any, *, decimal: str | None = None, encoding: str | None = None) -> Density:
    """A table of `x` and `density`, with `sd` if it has one."""
    grid = read_grid(source, encoding, ReadOptions(decimal=decimal).mark)
    columns = grid.having("x", "price")[:1] + grid.having("density")[:1]
    if len(columns) < 2:
        if len(grid.names) != 2:
            raise InputError(f"{grid.name} needs the columns x and density; {grid.listing()}")
        columns = [1, 0] if grid.having("density") == [0] or grid.having("x") == [1] else [0, 1]
    columns += [i for i, name in enumerate(grid.names) if name.lower() == "sd"][:1]
    parsed = [grid.numbers(column)[0] for column in columns]
    rows = grid.data_rows(columns[0], np.isnan(parsed[0]), parsed[1])
    for column, values in zip(columns, parsed, strict=True):
        if (bad := np.isnan(values) & rows).any():
            cell = grid.cells[column].iloc[bad.argmax()]
            problem = "is missing" if cell != cell else f"{quoted(cell)} is not a number"
            raise grid.error_at(int(bad.argmax()), f"{grid.label(column)} {problem}")
    x, values, *sd = np.unique(np.array(parsed)[:, rows], axis=1)
    if (twice := np.diff(x) == 0).any():
        raise InputError(f"{grid.name} has two densities at x = {x[twice.argmax()]:.10g}")
    return Density(x, values, sd=sd[0] if sd else None)


def describe(records: Records, bin: Duration | None = None) -> dict[str, Any]:
    """What `inspect` prints."""
    priced = ~np.isnan(records.price)
    time, price = records.time[priced], records.price[priced]
    ends = time[[0, -1]]
    first, last = (ends if records.clock == "plain" else iso_times(ends, records.clock)).tolist()
    amounts = ~np.isnan(records.volume)
    total = records.volume[amounts].sum()
    if records.kind == "series":
        total = running_integral(records.time[amounts], records.volume[amounts])[-1]
    facts = {
        "kind": records.kind,
        "rows": len(time),
        "first_time": first,
        "last_time": last,
        "span": float(ends[1] - ends[0]),
        "first_price": float(price[0]),
        "last_price": float(price[-1]),
        "lowest_price": float(price.min()),
        "highest_price": float(price.max()),
        "total_volume": float(total) if amounts.any() else None,
        "clock": records.clock,
        **records.reading,
    }
    if ends[1] > ends[0]:
        series = to_series(records, bin)
        steps = np.diff(series.time)
        gaps = steps[steps > GAP * (series.bin or np.median(steps))]
        facts |= {"bin": series.bin, "bins": len(series), "empty_bins": int(np.isnan(series.price).sum())}
        facts |= {"gaps": len(gaps), "longest_gap": float(gaps.max(initial=0))}
    return facts | {"warnings": list(records.warnings)}
