"""Each row's net quantity: what buyers took from the book, less what sellers took. The taker starts a trade."""

import shlex
from typing import NamedTuple

import numpy as np

from ...support.arrays import Array
from ...support.roughness import noise_level
from ...support.text import counted, plain, quoted
from ..cells.numbers import number
from ..options import ReadOptions
from ..table.grid import Grid, examples
from ..vocabulary import FLAGS, SIDES, WORDS, Layout, is_exact, words_of

NO_SIDE = {"", *WORDS["no_side"]}
ROUNDING = 1e-3  # by this share, a part of the volume may exceed the whole
ABOVE_RATE, NOISES = 1.25, 5  # a series' net buying may reach this multiple of the rate, plus this many of its noises
SURE = 2.5  # standard errors, by which buying must go with falling prices to earn a warning
_BUYS, _SELLS = {"buy", "buyer", "buys", "bought"}, {"sell", "seller", "sells", "sold"}
_RESTING, _AMOUNTS = {"maker", "resting", "passive"}, {"volume", "vol", "qty", "quantity", "size", "base", "amount"}


class Sides(NamedTuple):
    net: Array
    convention: str  # in words
    to_turn: str = "name the buyers' value with --side-column COLUMN=VALUE"  # how the user gets the opposite one
    maybe_makers: str = ""  # a vendor whose file this may be, and whose sides would be the opposite


def net_quantities(
    grid: Grid, rows: Array, signed: Array, used: set[int], layout: Layout, options: ReadOptions
) -> Sides:
    """Of these rows, whose volumes as written are `signed`."""
    column, buy = _side_column(grid, used, options)
    if column is None:
        if not ((signed < 0).any() and (signed > 0).any()):
            raise grid.ask(
                "there are no sides: no column says who started each trade, or how much the takers bought",
                "--side-column if one does",
            )
        return Sides(np.nan_to_num(signed), "a positive volume is a taker's purchase, and a negative one a sale")
    volume = abs(signed)
    if buy is None and _holds_amounts(grid, column):
        sides = Sides(*_from_amounts(grid, column, rows, volume))
    else:
        by_layout = layout.buy if grid.roles[column] == "side" else None
        signs = _from_words(grid, column, rows, buy, by_layout)
        sides = signs._replace(net=signs.net * volume, maybe_makers=layout.maybe_makers if buy is None else "")
    unknown = np.isnan(sides.net) & (volume > 0)
    if np.count_nonzero(unknown) == np.count_nonzero(volume > 0):
        raise grid.ask(f"there are no sides in {grid.label(column)}", "--side-column if another column has them")
    if unknown.any():
        share = volume[unknown].sum() / np.nansum(volume)
        places = f"{counted(int(unknown.sum()), 'row')}, with {share:.1%} of the volume"
        grid.note("sides-doubtful", f"the side is not known in {places}; they add no net buying")
    return sides._replace(net=np.nan_to_num(sides.net))


def _side_column(grid: Grid, used: set[int], options: ReadOptions) -> tuple[int | None, str | None]:
    """And the value in it that the user says marks a purchase."""
    if (wanted := options.side_column) is not None:
        return grid.find_with_value(wanted, "--side-column")
    names = {i: set(words_of(name)) for i, name in enumerate(grid.names) if i not in used}
    texts = {i: words for i, words in grid.labels().items() if i in names}
    purchases = [i for i, words in names.items() if words & _BUYS and not words & {*_SELLS, "quote", "id", "ratio"}]
    for found in (
        [i for i in grid.having("side") if i in names],
        [i for i, words in names.items() if _is_flag(words)],
        [i for i, words in texts.items() if words - NO_SIDE and words - NO_SIDE <= SIDES.keys()],
        [i for i in purchases if "taker" in names[i] and names[i] & _AMOUNTS],
        [i for i in purchases if names[i] & _AMOUNTS],
        grid.having("net_buying"),
    ):
        found = [i for i in found if is_exact(grid.names[i])] or found
        if len(found) > 1:
            raise grid.ask(f"{' and '.join(map(grid.label, found[:2]))} could both give the sides", "--side-column")
        if found:
            return found[0], None
    return None, None


def _is_flag(words: set[str]) -> bool:
    """Such as is_buyer_maker or is_buy."""
    one_side = bool(words & _BUYS) != bool(words & _SELLS)
    return one_side and bool(words & {"is", "maker", "taker", "initiated"}) and not words & {*_AMOUNTS, "id", "quote"}


def _holds_amounts(grid: Grid, column: int) -> bool:
    values, words = grid.sample()[1].get(column), set(words_of(grid.names[column]))
    if values is None or grid.roles[column] in ("side", "event") or _is_flag(words):
        return False
    return bool(words & _AMOUNTS) or len(np.unique(values[~np.isnan(values)])) > 3


def _from_amounts(grid: Grid, column: int, rows: Array, volume: Array) -> tuple[Array, str]:
    amounts, label, words = grid.sound_numbers(column, rows), grid.label(column), set(words_of(grid.names[column]))
    if (above := abs(amounts) > (1 + ROUNDING) * volume).any():
        at = above.argmax()
        raise grid.error_at(
            int(rows[at]),
            f"{label} {amounts[at]:g} would put the net buying above the volume, {volume[at]:g}. "
            "Give --side-column and --volume-column in the same unit",
        )
    if (amounts < 0).any() or words & {"net", "signed", "delta"}:
        return amounts, f"{label} is the takers' purchases less their sales"
    sold = bool(words & _SELLS) != bool(words & _RESTING) or "bid" in words  # what trades at the bid, a seller took
    convention = f"{label} is what takers {'sold' if sold else 'bought'}, and the rest of the volume is the other side"
    return (2 * amounts - volume) * (-1 if sold else 1), convention


def _from_words(grid: Grid, column: int, rows: Array, buy: str | None, by_layout: str | None) -> Sides:
    codes, words = grid.words(column, rows)
    label, name = grid.label(column), set(words_of(grid.names[column]))
    values = [number(word, grid.mark) for word in words]
    keys = [word.lower() if value is None else f"{value:g}" for word, value in zip(words, values, strict=True)]
    is_flag = _is_flag(name) and set(keys) <= {*FLAGS, ""}
    seen = set(keys) - ({""} if is_flag else NO_SIDE)
    if {"1", "-1"} <= seen:
        seen.discard("0")
    if by_layout is not None and len(seen | {by_layout}) <= 2:
        buy = by_layout if buy is None else buy
    if buy is not None and len(seen | {buy.lower()}) <= 2:
        signs = {key: 1 if key == buy.lower() else -1 for key in seen}
    elif buy is None and (is_flag or seen <= SIDES.keys()):
        turned = bool(name & _RESTING) != (is_flag and bool(name & _SELLS))
        signs = {key: (FLAGS if is_flag else SIDES)[key] * (-1 if turned else 1) for key in seen}
    else:
        known = SIDES.keys() if buy is None else {buy.lower()}
        odd = np.array([key in seen and key not in known for key in keys])[codes]
        raise grid.error_at(
            int(rows[odd.argmax()]),
            f"{label} has {examples(words)}, and it is not clear which side started a trade. If it has two values, "
            f"give --side-column {grid.key(column)}=VALUE with the one that means a buyer did",
        )
    meanings = [
        f"{examples(found)} is a taker's {what}"
        for sign, what in ((1, "purchase"), (-1, "sale"))
        if (found := [word for word, key in zip(words, keys, strict=True) if signs.get(key) == sign])
    ]
    if len(meanings) == 1:
        grid.note("sides-doubtful", f"every trade is on the same side, so {label} may not hold the takers' sides")
    sides = Sides(np.array([signs.get(key, np.nan) for key in keys])[codes], f"in {label}, {' and '.join(meanings)}")
    sales = [word for word, key in zip(words, keys, strict=True) if signs.get(key) == -1]
    if not sales:
        return sides
    return sides._replace(to_turn=f"to turn them, give --side-column {grid.key(column)}={shlex.quote(plain(sales[0]))}")


def net_buying_of_series(grid: Grid, column: int, rows: Array, rate: Array, is_wanted: bool) -> Array | None:
    """A column that does not fit is the user's own, unless it was asked for. The first row's cell may be empty."""
    net, bad = (each[rows] for each in grid.numbers(column))
    if np.isnan(net[0]) and not bad[0]:
        net[0] = 0.0
    # The net buying is a mean over a step, and the rate may be that of either of its ends.
    known = rate[~np.isnan(rate)]
    noise = noise_level(np.arange(len(known), dtype=float), known, 2) if len(known) > 2 else 0.0
    most = ABOVE_RATE * np.maximum(rate, np.append(rate[0], np.nan_to_num(rate[:-1]))) + NOISES * noise
    if not (faulty := np.isnan(net) | (abs(net) > most)).any():
        return net
    at, label = int(faulty.argmax()), grid.label(column)
    if bad[at]:
        problem, advice = f"{quoted(grid.cells[column].iloc[rows[at]])} is not a number", "correct it"
    elif np.isnan(net[at]):
        problem, advice = "a value is missing", "write 0 where outsiders did not trade"
    else:
        problem, advice = f"{net[at]:g} is well above the rate {rate[at]:g}", "give both in one unit, per unit of time"
    if is_wanted:
        raise grid.error_at(int(rows[at]), f"in {label}, {problem}; {advice}")
    grid.note("input-ignored", f"{label} was not used, since at {grid.line(rows[at])}, {problem}")
    return None


def check_direction(grid: Grid, net: Array, moves: Array, to_turn: str, maybe_makers: str = "") -> None:
    """Buying lifts the price. A series' price may drift against steady orders, so it gives the changes of both."""
    agree, disagree = int((net * moves > 0).sum()), int((net * moves < 0).sum())
    sure = SURE * np.sqrt(agree + disagree)
    if disagree - agree > sure:
        grid.note("sides-doubtful", f"buying goes with falling prices, so the sides are probably reversed; {to_turn}")
    elif maybe_makers and agree - disagree <= sure:
        whose = f"the columns are those of {maybe_makers}, which gives the maker's side and not the taker's"
        grid.note("sides-doubtful", f"{whose}; {to_turn}")
