"""DATA and the options that say how to read it. Beside `data` and `bin`, their names are `ReadOptions`' fields."""

from collections.abc import Callable
from typing import Any

import click


class _Texts(click.types.StringParamType):
    name = "list"


class _Repeatable(click.Option):
    """A configuration file may give one value, or a list of them."""

    def type_cast_value(self, ctx: click.Context, value: Any) -> Any:
        return super().type_cast_value(ctx, [value] if isinstance(value, str) else value)


def _choice(words: str) -> Any:
    return click.Choice(words.split())


_PARAMETERS: tuple[Callable[[Any], Any], ...] = (
    click.option("--bin", metavar="DURATION", help="Sum trades or bars over bins of this length."),
    click.option(
        "--where",
        cls=_Repeatable,
        type=_Texts(),
        multiple=True,
        metavar="COLUMN[!]=VALUE[,VALUE]",
        help="Keep only these rows, or with != leave them out. May be repeated.",
    ),
    click.option("--time-column", metavar="NAME|N", help="By name, or number from 1. DATE+TIME joins columns."),
    click.option("--price-column", metavar="NAME|N", help="By name, or number from 1."),
    click.option("--volume-column", metavar="NAME|N", help="The volume, or the rate of a series."),
    click.option("--use-sides", is_flag=True, help="Take net buying from the side that started each trade."),
    click.option(
        "--side-column",
        metavar="NAME|N[=VALUE]",
        help="That side, or the takers' purchases. VALUE marks a purchase, or in a book a bid. Implies --use-sides.",
    ),
    click.option("--kind", type=_choice("series trades bars"), help="What the rows are."),
    click.option("--stamped", type=_choice("start end"), help="Which end of an uneven bar its time is."),
    click.option("--time-unit", type=_choice("plain s ms us ns excel hms"), help="What numeric times count."),
    click.option("--date-order", type=_choice("dmy mdy ymd"), help="For dates such as 01/02/2024."),
    click.option("--decimal", type=_choice("point comma"), help="For numbers such as 1.234."),
    click.option("--encoding", metavar="NAME", help="Such as cp1250."),
    click.option("--sheet", metavar="NAME", help="Of a workbook, or a JSON document, that has several tables."),
    click.option("--signed-volume", is_flag=True, help="A negative volume is a sale: take its size."),
    click.option("--skip-bad-rows", is_flag=True, help="Leave out and count rows that cannot be read."),
)
_OF_A_BOOK: tuple[Callable[[Any], Any], ...] = (
    click.option(
        "--level-columns",
        metavar="BID,BID_SIZE,ASK,ASK_SIZE",
        help="The names of a book's columns, with * for the level's number.",
    ),
    click.option(
        "--book-option",
        "book_options",
        cls=_Repeatable,
        type=_Texts(),
        multiple=True,
        metavar="NAME=VALUE",
        help="Beside DATA, give the book one of these options, as in time-column=ts. May be repeated.",
    ),
)


def data(command: Any) -> Any:
    """The command gets `data` as a tuple of files or folders, which are read as one."""
    return click.argument("data", nargs=-1, required=True)(_with_options(command))


def optional_data(command: Any) -> Any:
    """For a command that can work from a book alone. The tuple may then be empty."""
    return click.argument("data", nargs=-1)(_with_options(command, _OF_A_BOOK))


def _with_options(command: Any, further: tuple[Callable[[Any], Any], ...] = ()) -> Any:
    for parameter in reversed(_PARAMETERS + further):
        command = parameter(command)
    return command
