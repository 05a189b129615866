"""The options that commands share. None has a default here, but for `--out`: the library owns the defaults."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

import click

from . import data_options
from .config import load_config
from .settings import Data, Estimation, Output, given, one_source

Decorator = Callable[[Any], Any]


class NumberOrAuto(click.ParamType):
    name = "X|auto"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float | str:
        try:
            return "auto" if value == "auto" else float(value)
        except ValueError:
            self.fail(f"{value!r} is neither a number nor auto.", param, ctx)


class NumberOrFormula(click.ParamType):
    name = "X|formula"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float | str:
        try:
            return float(value)
        except ValueError:
            return str(value)  # the library reads it, and says what is wrong with it


class Frames(click.ParamType):
    name = "[N]"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        switches = {"true": True, "false": False}
        if str(value).lower() in switches:
            return switches[str(value).lower()]
        if not str(value).isdecimal():
            self.fail(f"{value!r} is no number of frames; if it is DATA, put it before --history.", param, ctx)
        return int(value)


class Several(click.ParamType):
    name = "list"

    def __init__(self, each: Any) -> None:
        self._each = each

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> list[Any]:
        items = value if isinstance(value, list | tuple) else value.split(",")
        return [self._each.convert(str(item).strip(), param, ctx) for item in items]


def choice(words: str) -> Any:
    return click.Choice(words.split())


class Group:
    """Options that a command gets as the one typed argument `name`, which `build` makes of them. Groups may nest."""

    def __init__(self, name: str, build: Callable[..., Any], *members: Decorator) -> None:
        self.name, self._build, self._members = name, build, members
        self._names = {name for member in members for name in _names_of(member)}

    def __call__(self, command: Any) -> Any:
        @wraps(command)
        def gathered(**values: Any) -> Any:
            own = {name: value for name, value in values.items() if name in self._names}
            others = {name: value for name, value in values.items() if name not in self._names}
            return command(**others, **{self.name: self._build(**own)})

        for member in reversed(self._members):
            gathered = member(gathered)
        return gathered


def _names_of(member: Decorator) -> list[str]:
    if isinstance(member, Group):
        return [member.name]
    return [str(parameter.name) for parameter in click.command()(member(lambda: None)).params]


config = click.option(
    "--config",
    type=Path,
    metavar="FILE.toml",
    is_eager=True,
    expose_value=False,
    callback=load_config,
    help="Options from a file, under the same names. Those given here win.",
)
_OUTPUT = (
    click.option("--out", type=Path, default="out", metavar="DIR", help="Where results go.  [default: out]"),
    click.option("--no-plot", is_flag=True, help="Draw no figures."),
    click.option("--format", type=choice("png pdf svg"), default="png", help="Of the figures.  [default: png]"),
    click.option("--quiet", is_flag=True, help="Print errors only. Warnings are still in summary.json."),
    click.option("--verbose", is_flag=True, help="Print every notice and every result."),
)
output = Group("output", Output, *_OUTPUT, config)
output_without_config = Group("output", Output, *_OUTPUT)
verify = click.option("--verify", is_flag=True, help="Run again twice as fine, and report the discretisation error.")
no_test = click.option("--no-test", is_flag=True, help="Skip the test of the market against the data.")
profile = click.option(
    "--profile", is_flag=True, help="Also the likelihood along each fitted parameter. Uses all ranks."
)
model = click.option(
    "--model",
    metavar="lasry-lions|boltzmann",
    help="In the second, buyers and vendors overlap.  [default: lasry-lions]",
)


def methods(default: str) -> Decorator:
    told = f"Of control, bayes and 4dvar.  [default: {default}]"
    return click.option("--method", "--methods", "methods", type=Several(click.STRING), metavar="NAME,...", help=told)


def market(required: bool) -> Decorator:
    chosen = "" if required else "  [default: from the data]"
    assumed = "" if required else "  [default: from the net buying; without that, assumed to be 0.5% of the domain]"
    return Group(
        "market",
        given,
        click.option(
            "--domain", type=float, nargs=2, required=required, metavar="LOW HIGH", help=f"The range of prices.{chosen}"
        ),
        click.option(
            "--cost",
            type=NumberOrFormula(),
            required=required,
            metavar="A" if required else "A|auto",
            help=f"The transaction cost, as a price. A number, or a formula of parameters.{assumed}",
        ),
        click.option(
            "--diffusivity",
            type=NumberOrFormula(),
            required=required,
            metavar="D" if required else "D|auto",
            help="Half the variance of valuations, in price² per time unit (per second for dated data). A number, or a "
            f"formula in x, t, the price p, the side's density f, the other side's rate, "
            f"and parameters.{chosen}",
        ),
        _term("--drift", "B", "The speed at which valuations rise"),
        _term("--cancellation", "NU", "The share of the traders who leave, per time unit"),
        _term("--deposition", "LAMBDA", "The traders who arrive, per unit of price and time"),
        click.option(
            "--reentry",
            type=NumberOrFormula(),
            metavar="THETA",
            help="The share who come back after a trade. A number, or a formula of parameters.  [default: 1]",
        ),
        click.option(
            "--parameter",
            "parameters",
            multiple=True,
            callback=_parameters,
            metavar="NAME=VALUE|LOW:HIGH",
            help="A number that formulas may use. With a range, it is fitted. Repeat it for each.",
        ),
    )


def _parameters(context: click.Context, _: click.Parameter, given: tuple[str, ...]) -> dict[str, str] | None:
    """Those of the command line join those of --config, and win over them. The library reads their values."""
    found: dict[str, str] = {}
    for entries in ((context.default_map or {}).get("parameters", ()), given):
        pairs = [[part.strip() for part in entry.split("=", 1)] for entry in entries]
        if any(len(pair) != 2 for pair in pairs) or len({pair[0] for pair in pairs}) < len(pairs):
            raise click.BadParameter(f"give each name once, as in k=0.1 or k=0:2, and not as in {' '.join(entries)}.")
        found.update((name, value) for name, value in pairs)
    return found or None


def _term(flag: str, letter: str, meaning: str) -> Decorator:
    told = f"{meaning}. A number, or a formula as for the diffusivity.  [default: 0]"
    return click.option(flag, type=NumberOrFormula(), metavar=letter, help=told)


data = Group("data", Data.of, data_options.data)
optional_data = Group("data", Data.of, data_options.optional_data)
book = click.option(
    "--book",
    metavar="FILE",
    multiple=True,
    callback=lambda context, option, paths: one_source(paths),
    help="Snapshots of an order book. Several files are read as one. DATA may then be left out.",
)
orders = click.option(
    "--orders",
    metavar="FILE",
    help="Outside orders, as rows of start, end and quantity, timed from the start of the run.",
)
window = click.option("--window", metavar="DURATION|all", help="Use only this much of the end of the data.")

estimator = Group(
    "estimator",
    given,
    click.option("--optimizer", type=choice("direct cg descent"), help="control: how to minimise.  [default: direct]"),
    click.option("--basis", type=int, metavar="J", help="control: basis functions, both sides together."),
    click.option("--prior", metavar="FILE", help="control: a guess at the density at the first time."),
    click.option("--steps", type=int, metavar="N", help="control, 4dvar, boltzmann: time steps over the data."),
    click.option("--time-order", type=int, metavar="N", help="control: 1 (implicit Euler), 2 or 3.  [default: 3]"),
    click.option(
        "--max-iterations",
        type=int,
        metavar="N",
        help="control: for cg and descent [default: 250]; 4dvar, boltzmann [default: 50].",
    ),
    click.option("--tolerance", type=float, metavar="X", help="control: on the gradient, for cg and descent."),
    click.option(
        "--price-noise", type=float, metavar="SD", help="Of one price, if known; 0 if exact.  [default: fitted]"
    ),
    click.option(
        "--rate-noise", type=float, metavar="SD", help="Of one rate, if known; 0 if exact.  [default: fitted]"
    ),
    click.option("--flow-noise", type=float, metavar="X", help="bayes: white order flow.  [default: fitted]"),
    click.option("--shift-noise", type=float, metavar="X", help="bayes: common order flow.  [default: fitted]"),
    click.option("--prior-scale", type=float, metavar="X", help="bayes: curvature at the start.  [default: fitted]"),
    click.option("--modes", type=int, metavar="N", help="bayes: modes carried; 4dvar, boltzmann: of the start."),
    click.option(
        "--collision-rate",
        type=NumberOrAuto(),
        metavar="K|auto",
        help="boltzmann: in price/(traders · time).  [default: auto]",
    ),
    click.option("--spread-noise", type=float, metavar="SD", help="boltzmann: of one spread.  [default: fitted]"),
    click.option("--cells", type=int, metavar="N", help="Cells of the mesh; for control and 4dvar, of one side."),
    click.option("--degree", type=int, metavar="K", help="Of the elements, 1 to 5.  [default: 4; control: 3]"),
)
estimation = Group(
    "estimation",
    Estimation,
    click.option(
        "--method",
        metavar="control|bayes|4dvar",
        help="The paper's method, a Kalman filter, or a fit of the whole run.  "
        "[default: control; 4dvar for a nonlinear market or a range; for impact, bayes]",
    ),
    optional_data,
    book,
    window,
    market(required=False),
    click.option(
        "--history",
        type=Frames(),
        is_flag=False,
        flag_value="true",
        help="Also the density at N equally spaced times, given all the data.  [N by default: 101]",
    ),
    click.option("--truth", metavar="FILE", help="A known density, to draw beside the estimate."),
    model,
    click.option("--alpha", type=NumberOrAuto(), metavar="X|auto", help="control: the penalty.  [default: auto]"),
    estimator,
    verify,
    no_test,
)
