"""`plot`: the figure that belongs to each kind of result."""

from dataclasses import replace

from ..book import Book
from ..density import Density
from ..errors import InputError
from ..results import (
    Backtest,
    Comparison,
    Estimate,
    Field,
    Forecast,
    History,
    Impact,
    ParameterFit,
    Profile,
    Result,
    Simulation,
    Sweep,
    Twin,
)
from ..support.checks import instance
from ..support.threads import exclusive
from .book import book_figure, history_and_book_figure
from .fields import field_figure
from .fits import comparison_figure, pairs_figure, profile_figure
from .history import history_figure
from .impacts import impact_figure
from .overview import estimate_figure, simulation_figure
from .studies import backtest_figure, sweep_figure
from .style import Figure, without_latex
from .twins import twin_figure


@exclusive
def plot(
    result: Result | Book | Field | ParameterFit, *, title: str | None = None, truth: Density | None = None
) -> Figure:
    """The Matplotlib figure that the command would draw. Nothing is shown or written, and pyplot is not used.

    result  any result; or an estimate's `fit`, whose draws are then plotted in pairs
    title   replaces the figure's own
    truth   a known density, drawn beside that of an estimate, a forecast or a simulation
    """
    if truth is not None:
        instance("truth", truth, Density)
        if not isinstance(result, Simulation | Estimate | Forecast):
            raise InputError(
                f"truth is drawn beside a density, and the figure of this {type(result).__name__} has none"
            )
    with without_latex():
        figure = _figure_of(result.shown() if isinstance(result, Result) else result, truth)
        if title is not None:
            figure.suptitle(instance("title", title, str), parse_math=False)
    return figure


def _figure_of(result: object, truth: Density | None) -> Figure:
    match result:
        case Simulation():
            return simulation_figure(result, truth)
        case Estimate():
            return estimate_figure(_with(result, truth), None)
        case Forecast(estimate=Estimate() as estimate):
            return estimate_figure(_with(estimate, truth), result)
        case Forecast():
            raise InputError("this Forecast does not hold the estimate that it starts from; make it with forecast")
        case Book():
            return book_figure(result)
        case History(estimate=Estimate(book=Book() as book)):
            return history_and_book_figure(result, book)
        case History():
            return history_figure(result)
        case Field():
            return field_figure(result)
        case Impact():
            return impact_figure(result)
        case ParameterFit():
            return pairs_figure(result)
        case Profile():
            return profile_figure(result)
        case Comparison():
            return comparison_figure(result)
        case Twin():
            return twin_figure(result)
        case Sweep():
            return sweep_figure(result)
        case Backtest():
            return backtest_figure(result)
    raise InputError(f"result must be one that the library returns, such as an Estimate, not a {type(result).__name__}")


def _with(estimate: Estimate, truth: Density | None) -> Estimate:
    return estimate if truth is None else replace(estimate, truth=truth)
