"""Which equation a run solves. This is the one place that tells the paper's model from all others.

After `stated`, a market with no `general_terms` is the paper's. It is run by the transform, and every method takes it.
"""

from dataclasses import replace

from ..errors import InputError
from ..fem.written import is_heat_equation
from ..forms import side as side_form
from ..market import Market, general_terms
from ..series import Series
from ..support.clock import midnight_before
from ..support.values import Options


def stated(market: Market, series: Series | None = None) -> Market:
    """With all that its equation depends on: the form in forms/side.py if that was changed, and the origin of t."""
    if market.equation is None and not is_heat_equation(side_form.equation):
        market = replace(market, equation=side_form.equation)
    if market.general_terms and market.time_origin is None and series is not None and series.clock != "plain":
        market = replace(market, time_origin=midnight_before(series.time[0]))
    return market


def terms_beyond_the_paper(options: Options) -> list[str]:
    """Of these arguments of a Market, which may be only some. A changed form counts as the argument `equation`."""
    return general_terms(options) or ([] if is_heat_equation(side_form.equation) else ["equation"])


def check_is_the_papers(options: Options, who: str) -> None:
    """For whatever rests on the transform, or has an equation of its own."""
    if terms := terms_beyond_the_paper(options):
        named = ["a diffusivity that varies" if name == "diffusivity" else f"its own {name}" for name in terms]
        raise InputError(
            f"{who} takes only the paper's equation, and this market has {' and '.join(named)}. Use the method control "
            "of the model lasry-lions, and give it the domain, the cost and the diffusivity"
        )
