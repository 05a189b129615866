"""`reconstruct`: check the measurements, run an estimator, and say what is doubtful in its answer."""

from typing import Any

from ..control.estimator import estimate_by_control
from ..control.settings import ControlSettings
from ..errors import one_of
from ..market import Market
from ..results import Estimate
from ..series import Series


def reconstruct(market: Market, series: Series, method: str = "control", **options: Any) -> Estimate:
    one_of("method", method, ("control",))
    series.check_informative()
    market.check_prices(series.price)
    return estimate_by_control(market, series, ControlSettings(**options))
