"""Tables of a density, or of buyers and vendors apart."""

from typing import Any

import numpy as np

from ..density import Density
from ..errors import InputError
from ..support.arrays import Array
from .options import ReadOptions
from .table.grid import Grid
from .table.loading import read_grid

ROUND_OFF = 1e-9  # of its peak: a computed density may dip this far below zero


def read_density(source: Any, *, decimal: str | None = None, encoding: str | None = None) -> Density:
    """A table of `x` and `density`, with `sd` if it has one. The options are those of `read_series`."""
    grid = read_grid(source, ReadOptions(decimal=decimal, encoding=encoding))
    columns = grid.having("x", "price")[:1] + grid.having("density")[:1]
    if len(columns) < 2:
        if len(grid.names) != 2:
            raise InputError(f"{grid.name} needs the columns x and density; {grid.listing()}")
        columns = [1, 0] if grid.having("density") == [0] or grid.having("x") == [1] else [0, 1]
    x, values, *sd = _curves(grid, columns + grid.having("sd")[:1], signed=True)
    return Density(x, values, sd=sd[0] if sd else None)


def read_sides(
    source: Any, *, decimal: str | None = None, encoding: str | None = None
) -> tuple[Array, Array, Array] | None:
    """The columns `x`, `buyers` and `vendors` of a table, by rising x; or None if it has not got them."""
    grid = read_grid(source, ReadOptions(decimal=decimal, encoding=encoding))
    sides = grid.having("buyers")[:1] + grid.having("vendors")[:1]
    columns = grid.having("x", "price")[:1] + sides
    if len(columns) < 3:
        if sides and not grid.having("density"):  # else one side would pass for the whole density
            raise InputError(f"{grid.name} needs the columns x, buyers and vendors; {grid.listing()}")
        return None
    x, buyers, vendors = _curves(grid, columns, signed=False)
    return x, buyers, vendors


def _curves(grid: Grid, columns: list[int], signed: bool) -> Array:
    """These columns in the order of the first, with no cell missing."""
    x, values = (grid.numbers(column)[0] for column in columns[:2])
    rows = np.flatnonzero(grid.data_rows(columns[0], np.isnan(x), values))
    curves = np.array([grid.sound_numbers(column, rows, may_lack=False) for column in columns])
    for column, values in zip(columns[1:], curves[1:], strict=True):
        if not signed and (negative := values < -ROUND_OFF * abs(values).max()).any():
            problem = f"{values[negative][0]:g} is negative, but the density of one side cannot be"
            raise grid.error_at(int(rows[negative.argmax()]), f"{grid.label(column)} {problem}")
    curves = np.unique(curves, axis=1)
    if (twice := np.diff(curves[0]) == 0).any():
        raise InputError(f"{grid.name} has two densities at x = {curves[0, twice.argmax()]:.10g}")
    if not signed:
        curves[1:] = curves[1:].clip(min=0)
    return curves
