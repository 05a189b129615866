"""`plot`: the figure that belongs to each kind of result."""

import numpy as np

from ..errors import InputError
from ..overlap import Overlap
from ..results import Backtest, Estimate, Forecast, Impact, Result, Simulation, Sweep
from ..series import Series
from ..support.threads import exclusive
from .impacts import impact_figure
from .overview import overview
from .studies import backtest_figure, sweep_figure
from .style import Figure, without_latex


@exclusive
def plot(result: Result, *, title: str | None = None) -> Figure:
    """The Matplotlib figure that the command would draw. Nothing is shown or written, and pyplot is not used.

    `title` replaces the figure's own.
    """
    with without_latex():
        figure = _figure_of(result)
        if title is not None:
            figure.suptitle(title, parse_math=False)
    return figure


def _figure_of(result: object) -> Figure:
    match result:
        case Simulation():
            return overview(result.series, result.density, None, "Simulation", "simulated")
        case Estimate():
            return _estimate_figure(result, None)
        case Forecast(estimate=Estimate() as estimate):
            return _estimate_figure(estimate, result)
        case Forecast():
            raise InputError("this Forecast does not hold the estimate that it starts from; make it with forecast")
        case Impact():
            return impact_figure(result)
        case Sweep():
            return sweep_figure(result)
        case Backtest():
            return backtest_figure(result)
    raise InputError(
        f"plot takes a Simulation, Estimate, Forecast, Impact, Sweep or Backtest, not a {type(result).__name__}"
    )


def _estimate_figure(estimate: Estimate, future: Forecast | None) -> Figure:
    by = "model" if isinstance(estimate.density, Overlap) else "method"
    title = f"{'Forecast' if future else 'Estimate'} by the {by} {estimate.method}"
    if estimate.series is not None:
        return overview(estimate.series, estimate.density, future, title, informed=estimate.informed)
    # A filter keeps no measurements, and neither did a folder of format 1.
    time, price, rate = np.array([[estimate.time], [estimate.price], [future.rate[0] if future else np.nan]])
    last = Series(time, price, np.maximum(rate, 0), missing=True, clock=estimate.clock)
    title += " (the measurements were not kept)"
    figure = overview(last, estimate.density, future, title, "estimated", informed=estimate.informed)
    if future is None:
        _keep_only(figure, "density")
    return figure


def _keep_only(figure: Figure, name: str) -> None:
    for panel in figure.axes:
        if panel.get_label() == name:
            panel.set_subplotspec(figure.add_gridspec()[0])
        else:
            panel.remove()
