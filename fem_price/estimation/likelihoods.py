"""`likelihood`: a function of a market's parameters, for a sampler or an optimiser of the user's own."""

from functools import partial
from typing import Any

from ..errors import InputError
from ..estimators.variational.lasry_lions.marginal import MarginalLikelihood
from ..market import Market
from ..models.equation import with_form_and_origin
from ..series import Series
from ..support.checks import finite
from ..support.threads import exclusive
from ..support.values import Options
from .reconstruction import check_measurements
from .table import settings_for


class Likelihood:
    """The log marginal likelihood, as a function of the parameters. Give them as keywords."""

    def __init__(self, market: Market, series: Series, options: Options) -> None:
        self._market, self._series, self._options = market, series, options
        settings = settings_for("4dvar", options)
        self._marginal = MarginalLikelihood(with_form_and_origin(market, series), series, settings)

    @exclusive
    def __call__(self, /, *unnamed: float, **values: float) -> float:
        if unnamed:
            raise InputError(f"give the parameters as keywords, as in {next(iter(self._market.named))}=1.0")
        if unknown := [name for name in values if name not in self._market.named]:
            raise InputError(f"the market has no parameter {unknown[0]}; it has {', '.join(self._market.named)}")
        return self._marginal.log({name: finite(f"the parameter {name}", value) for name, value in values.items()})

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process makes the first fit again, since compiled forms cannot be pickled."""
        return partial(likelihood, **self._options), (self._market, self._series)


@exclusive
def likelihood(market: Market, series: Series, **options: Any) -> Likelihood:
    """A function of the market's parameters, as keywords: the log marginal likelihood, with the start integrated out.

    options  those of the method "4dvar", such as price_noise. If a noise is left out, each call fits its size

    The function holds no prior for the parameters that you give it, and takes values beyond their ranges too. One that
    you leave out keeps its value, or is integrated over its range. The result is −inf where the market is impossible.
    Each call is a short fit that begins at the best values. Far from those, the result is only rough.
    It does not test the market, so look at the estimate of `reconstruct` first.
    """
    check_measurements(market, series)
    if not market.named:
        raise InputError('the market has no parameters; name one, as in drift="k * (p - x)", parameters={"k": (0, 1)}')
    return Likelihood(market, series, options)


likelihood.__module__ = "fem_price"  # so that a pickle names no inner module
