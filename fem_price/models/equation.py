"""Which equation a run solves. This is the one place that tells the paper's model from all others.

After `with_form_and_origin`, a market with no `general_terms` is the paper's. It is run by the transform, and every
method takes it.
"""

from dataclasses import replace

import numpy as np

from ..coefficients import NAMES, Point, Unsaved, evaluated
from ..errors import InputError
from ..fem.pointwise import coefficients_of
from ..fem.symbols import spelled
from ..fem.written import WrittenForm, is_heat_equation, written
from ..forms import side as side_form
from ..market import SIGNS, Market, general_terms, unused
from ..notices import Notice, Notices
from ..parameters import Parameters
from ..series import Series
from ..support.clock import format_time, midnight_before
from ..support.values import Options

LOOKS = 101  # equally spaced times at which a term on the boundary is looked at
BESIDE = 1e-9  # of the domain: how near to the price a side is looked at


def with_form_and_origin(market: Market, series: Series | None = None) -> Market:
    """With all that its equation depends on: the form in forms/side.py if that was changed, and the origin of t."""
    if market.equation is None and not is_heat_equation(side_form.equation):
        market = replace(market, equation=side_form.equation)
    if market.general_terms and market.time_origin is None and series is not None and series.clock != "plain":
        market = replace(market, time_origin=midnight_before(series.time[0]))
    if series is not None:
        market.check_ranges_along(series.time, series.price)
    if market.spare_parameters and not isinstance(market.equation, Unsaved):
        used = form_of(market).parameters
        if spare := [name for name in market.spare_parameters if name not in used]:
            raise unused(spare[0])
    return market


def form_of(market: Market) -> WrittenForm:
    return written(market.equation or side_form.equation, tuple(market.named))


def is_nonlinear(market: Market) -> bool:
    """Whether a coefficient or the form depends on the rate, or on f otherwise than in proportion."""
    return market.is_nonlinear or not form_of(market).is_linear


def origin_notices(market: Market, series: Series) -> Notices:
    """Stamps with a zone are turned to UTC, so t does not count from the midnight that their file shows."""
    origin = market.time_origin
    if series.clock != "utc" or origin is None or origin != midnight_before(origin):
        return ()
    if not (market.depends_on("t") or form_of(market).uses_time):
        return ()
    text = f"t counts from midnight in UTC, {format_time(origin, 'utc')}, and not from a local midnight"
    return (Notice("time-origin", text),)


def diffusivity_at_price(market: Market, time: float, price: float, slope: float, rate: float) -> float:
    """With what a user's form adds to it, where the density has this slope. It is the mean of the two sides'."""
    near = BESIDE * market.width
    x = price + np.array([[-near, near]])
    point = Point(x, *(np.full((1, 1), it) for it in (market.formula_time(time), price, slope * near, rate)))
    whole = Point(*np.broadcast_arrays(*point))
    own = {name: evaluated(name, getattr(market, name), whole, market.named) for name in NAMES}
    with np.errstate(all="ignore"):
        return float(np.mean(coefficients_of(form_of(market), point, own, market.named, near, 0 * x)["diffusivity"]))


def form_doubts(market: Market, start: float, end: float, price: float) -> Notices:
    """Of what a user's form is unlikely to mean, in a run between these times of the data that begins at this price."""
    if market.equation is None:
        return ()
    form, doubts, market = form_of(market), [], market.central
    if term := form.term_in_mesh_coordinate():
        text = (
            f"in the equation's term {spelled(term.integrand())}, SpatialCoordinate is x − p; the price axis is side.x"
        )
        doubts.append(Notice("form-coordinate", text))
    times, ends = market.formula_time(np.linspace(start, end, LOOKS)), dict(zip(SIGNS, market.domain, strict=True))
    if term := form.term_at_price(times.tolist(), price, ends, market.named):
        text = (
            f"the equation's term {spelled(term.integrand())} in ds acts at the price too, where it counts as trades; "
            "side.ds is the end of the domain alone"
        )
        doubts.append(Notice("form-at-price", text))
    return tuple(doubts)


def check_has_values(options: Options, who: str) -> None:
    """For whatever cannot fit a parameter."""
    if ranges := Parameters(options.get("parameters")).ranges:
        raise InputError(
            f"{who} needs a value for each parameter, and {next(iter(ranges))} has a range. Give it a value, or fit it "
            "to data with --method 4dvar"
        )


def check_has_duality(market: Market) -> None:
    """For the method control."""
    check_has_values(market.kept(), "the method control")
    if market.general_terms and is_nonlinear(market):
        raise InputError(
            "the method control rests on duality, which needs a linear equation, and this market's is nonlinear in f "
            "or depends on the rate. Use --method 4dvar"
        )


def terms_beyond_the_paper(options: Options) -> list[str]:
    """Of these arguments of a Market, which may be only some. A changed form counts as the argument `equation`."""
    return general_terms(options) or ([] if is_heat_equation(side_form.equation) else ["equation"])


def check_is_the_papers(options: Options, who: str) -> None:
    """For whatever rests on the transform, or has an equation of its own."""
    check_has_values(options, who)
    if terms := terms_beyond_the_paper(options):
        named = ["a diffusivity that varies" if name == "diffusivity" else f"its own {name}" for name in terms]
        raise InputError(
            f"{who} takes only the paper's equation, and this market has {' and '.join(named)}. Use the method control "
            "or 4dvar of the model lasry-lions, and give it the domain, the cost and the diffusivity"
        )
