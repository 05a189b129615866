"""The few layouts whose meaning cannot be had from their names and numbers alone. `vendors.toml` lists them."""

import re

from ..cells.numbers import number
from ..table.grid import Grid
from ..vocabulary import CONDITIONS, LAYOUTS, Layout, is_exact, role_of, squeezed

MATCHED_ROWS, MATCHING = 20, 0.75  # more than this share of the first rows must fit, so that a bad cell hides nothing
FEWEST_COLUMNS = 6  # of any layout that is known by its rows
BAR = ("open", "high", "low", "close", "adjusted")
_SHORT = {"sz": ("volume", "amount", "rate"), "prc": ("price",)}  # these yield to a name that is spelled out
_MAIN = ("price", "close", "open")  # a header that puts these elsewhere is of another layout


def recognise(grid: Grid) -> Layout:
    """The grid's layout, or an empty one. The grid gets the names and the roles that it lacked."""
    rows = _first_rows(grid) if len(grid.names) >= FEWEST_COLUMNS else []
    layout = next((each for each in LAYOUTS if _fits(grid, each, rows)), Layout())
    if layout.row:
        own = layout.names.split()[: len(grid.names)]
        grid.names = [name or new for name, new in zip(grid.names, own, strict=False)] + grid.names[len(own) :]
        grid.roles[: len(own)] = map(role_of, own)
    for i, name in enumerate(grid.names):
        grid.roles[i] = "conditions" if squeezed(name) in CONDITIONS["names"] else _role(layout, name, grid.roles[i])
    for short, roles in _SHORT.items():
        found = [i for i, name in enumerate(grid.names) if name.lower() == short]
        if found and any(i not in found and is_exact(grid.names[i]) for i in grid.having(*roles)):
            grid.roles[found[0]] = None
    # Beside a price, a stray `c` or `is_close` makes no bar.
    alike = [i for i in grid.having(*BAR) if len(grid.names[i]) == 1 or not is_exact(grid.names[i])]
    if len(alike) < 3 and any(is_exact(grid.names[i]) for i in grid.having("price")):
        for i in alike:
            grid.roles[i] = "other"
    return layout


def _role(layout: Layout, name: str, usual: str | None) -> str | None:
    return layout.roles.get(name if len(name) == 1 else squeezed(name), usual)  # single letters differ by their case


def _fits(grid: Grid, layout: Layout, rows: list[str]) -> bool:
    own = layout.names.split()
    if layout.row:
        moved = any(role in _MAIN and role != role_of(name) for role, name in zip(grid.roles, own, strict=False))
        fitting = sum(bool(re.fullmatch(layout.row, row)) for row in rows)
        return not moved and len(grid.names) <= len(own) and fitting > MATCHING * len(rows)
    names = [squeezed(name) for name in grid.names]
    if not all(set(choices.split("|")).intersection(names) for choices in own):
        return False
    if not layout.events:
        return True
    column = event_column(grid, layout)  # other logs of orders have the same names
    values = [] if column is None else grid.commonest(column, slice(MATCHED_ROWS))
    return bool(values) and all(re.fullmatch(layout.events, value.lower()) for value in values if value)


def event_column(grid: Grid, layout: Layout) -> int | None:
    """The layout's own, whatever other types the file has."""
    events = [i for i, name in enumerate(grid.names) if _role(layout, name, grid.roles[i]) == "event"]
    return next((i for i in events if layout.row or squeezed(grid.names[i]) in re.split("[ |]", layout.names)), None)


def _first_rows(grid: Grid) -> list[str]:
    rows = grid.cells.iloc[:MATCHED_ROWS].astype(object).to_numpy()
    return list(filter(None, (",".join(_plainly(cell, grid.mark) for cell in row).rstrip(",") for row in rows)))


def _plainly(cell: object, mark: str) -> str:
    if isinstance(cell, str) and (value := number(cell, mark)) is not None:
        cell = value
    if isinstance(cell, float):
        return "" if cell != cell else f"{cell:.0f}" if cell % 1 == 0 else repr(float(cell))
    return "" if cell is None else str(cell).strip().lower()
