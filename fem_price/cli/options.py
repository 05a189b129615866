"""The options that commands share. None has a default here, but for `--out`: the library owns the defaults."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from .config import load_config

Decorator = Callable[[Any], Any]


class NumberOrAuto(click.ParamType):
    name = "X|auto"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float | str:
        try:
            return "auto" if value == "auto" else float(value)
        except ValueError:
            self.fail(f"{value!r} is neither a number nor auto.", param, ctx)


class Several(click.ParamType):
    name = "list"

    def __init__(self, each: Any) -> None:
        self._each = each

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> list[Any]:
        items = value if isinstance(value, list | tuple) else value.split(",")
        return [self._each.convert(str(item).strip(), param, ctx) for item in items]


def choice(words: str) -> Any:
    return click.Choice(words.split())


def together(*options: Decorator) -> Decorator:
    def apply(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


def take(options: dict[str, Any], *names: str) -> dict[str, Any]:
    """Remove these options, or all if none is named, and return those of them that were given."""
    taken = {name: options.pop(name, None) for name in names or list(options)}
    return {name: value for name, value in taken.items() if value is not None}


METHOD = choice("control bayes")

config = click.option(
    "--config",
    type=Path,
    metavar="FILE.toml",
    is_eager=True,
    expose_value=False,
    callback=load_config,
    help="Options from a file, under the same names. Those given here win.",
)
output = together(
    click.option("--out", type=Path, default="out", metavar="DIR", help="Where results go.  [default: out]"),
    click.option("--no-plot", is_flag=True, help="Draw no figures."),
    click.option("--quiet", is_flag=True, help="Print errors only. Warnings are still in summary.json."),
    config,
)
verify = click.option("--verify", is_flag=True, help="Run again twice as fine, and report the discretisation error.")


def market(required: bool) -> Decorator:
    chosen = "" if required else "  [default: from the data]"
    return together(
        click.option(
            "--domain", type=float, nargs=2, required=required, metavar="LOW HIGH", help=f"The range of prices.{chosen}"
        ),
        click.option(
            "--cost", type=float, required=required, metavar="A", help=f"The transaction cost, as a price.{chosen}"
        ),
        click.option(
            "--diffusivity",
            type=float if required else NumberOrAuto(),
            required=required,
            metavar="D" if required else "D|auto",
            help=f"Half the variance of valuations, in price²/time.{chosen}",
        ),
    )


READING = (
    "time_column",
    "price_column",
    "volume_column",
    "kind",
    "time_unit",
    "date_order",
    "decimal",
    "encoding",
    "signed_volume",
    "skip_bad_rows",
)
data = together(
    click.argument("data"),
    click.option("--bin", metavar="DURATION", help="Sum trades or bars over bins of this length."),
    click.option("--time-column", metavar="NAME|N", help="By name, or number from 1. DATE+TIME joins two."),
    click.option("--price-column", metavar="NAME|N", help="By name, or number from 1."),
    click.option("--volume-column", metavar="NAME|N", help="The volume, or the rate of a series."),
    click.option("--kind", type=choice("series trades bars"), help="What the rows are."),
    click.option("--time-unit", type=choice("plain s ms us ns excel"), help="What numeric times count."),
    click.option("--date-order", type=choice("dmy mdy ymd"), help="For dates such as 01/02/2024."),
    click.option("--decimal", type=choice("point comma"), help="For numbers such as 1.234."),
    click.option("--encoding", metavar="NAME", help="Such as cp1250."),
    click.option("--signed-volume", is_flag=True, help="A negative volume is a sale: take its size."),
    click.option("--skip-bad-rows", is_flag=True, help="Leave out and count rows that cannot be read."),
)
window = click.option("--window", metavar="DURATION|all", help="Use only this much of the end of the data.")

estimator = together(
    click.option("--optimizer", type=choice("direct cg descent"), help="control: how to minimise.  [default: direct]"),
    click.option("--basis", type=int, metavar="J", help="control: basis functions, both sides together."),
    click.option("--prior", metavar="FILE", help="control: a guess at the density at the first time."),
    click.option("--steps", type=int, metavar="N", help="control: time steps over the data."),
    click.option("--time-order", type=int, metavar="N", help="control: 1 (implicit Euler), 2 or 3.  [default: 3]"),
    click.option("--max-iterations", type=int, metavar="N", help="control: for cg and descent.  [default: 250]"),
    click.option("--tolerance", type=float, metavar="X", help="control: on the gradient, for cg and descent."),
    click.option("--price-noise", type=float, metavar="SD", help="bayes: of one price.  [default: fitted]"),
    click.option("--rate-noise", type=float, metavar="SD", help="bayes: of one rate.  [default: fitted]"),
    click.option("--flow-noise", type=float, metavar="X", help="bayes: white order flow.  [default: fitted]"),
    click.option("--shift-noise", type=float, metavar="X", help="bayes: common order flow.  [default: fitted]"),
    click.option("--prior-scale", type=float, metavar="X", help="bayes: curvature at the start.  [default: fitted]"),
    click.option("--modes", type=int, metavar="N", help="bayes: modes carried.  [default: 24 to 48]"),
    click.option("--cells", type=int, metavar="N", help="Cells of the mesh; for control, of one side."),
    click.option("--degree", type=int, metavar="K", help="Of the elements, 1 to 5.  [default: 3; bayes: 4]"),
)
one_estimate = together(
    data,
    window,
    market(required=False),
    click.option("--method", type=METHOD, help="The paper's method, or one with error bars.  [default: control]"),
    click.option("--alpha", type=NumberOrAuto(), metavar="X|auto", help="control: the penalty.  [default: auto]"),
    estimator,
    verify,
    output,
)
