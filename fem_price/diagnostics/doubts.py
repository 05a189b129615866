"""What the data determine of an estimate, and the reasons not to trust the rest. The same for both methods."""

from dataclasses import dataclass, replace

import numpy as np

from ..density import Density
from ..results import Estimate
from ..series import Series
from ..support.arrays import Array, running_integral

DOUBTFUL = 0.05  # an error that is expected to be this share of the density may well be twice that
INFORMED = 0.5  # the data inform the density where its error is expected to be below this share of it
THIN = 0.2  # of the density next to the price: where it is thinner than this, to know that much is enough
FAINTEST = 1e-6  # of the rate: exact data show no more than this
WRONG_SIGN = 0.01  # a smaller share of the mass with the wrong sign is within the error that earns no warning


@dataclass(frozen=True, eq=False)
class Errors:
    """What the density's error is expected to be, at its own points."""

    given_market: Array  # if the market is right
    whole: Array  # with what a fit of the market left uncertain
    cause: str = "the window is too short for data this noisy"
    unsure: str = "the diffusivity is uncertain"


def with_doubts(estimate: Estimate, errors: Errors, earlier: tuple[str, ...] = ()) -> Estimate:
    density, found = estimate.density, [*earlier, *estimate.warnings]
    informed = informed_range(density, errors.given_market, estimate.market.cost)
    own, whole = (relative_size(density, error) for error in (errors.given_market, errors.whole))
    if whole > DOUBTFUL:
        causes = [errors.unsure] * (whole**2 > 1.25 * own**2) + [errors.cause] * (own**2 > whole**2 / 5)
        size = f"by about {whole:.0%}" if whole < 1 else "by more than its own size"
        found.append(f"the density may be wrong {size}, because {' and '.join(causes)}")
    found += verdict_warnings(estimate)
    if (share := density.wrong_sign) > WRONG_SIGN:
        found.append(
            f"{100 * share:.2g}% of the estimated mass has the wrong sign (vendors below the price, or buyers above "
            "it), so the model fits the data poorly or the window is too short; a forecast starts from it as it is"
        )
    low, high = estimate.market.price_range
    if not low < estimate.stationary_price < high:
        found.append("the estimated masses give no stationary price inside the model's range")
    return replace(estimate, informed=informed, warnings=tuple(dict.fromkeys(found)))


def verdict_warnings(estimate: Estimate) -> list[str]:
    """A verdict against the model, worded as a warning."""
    if estimate.posterior is None or estimate.posterior.explains is not False:
        return []
    return [estimate.posterior.verdict[0].lower() + estimate.posterior.verdict[1:].removesuffix(".")]


def beyond_reach(estimate: Estimate, series: Series, error: Array) -> Array:
    """Control's error, raised to the density's own size where nothing can have diffused to the price in time.

    From a distance d, about exp(−d²/4DT) of a crowd arrives. Below the noise of the mean rate, that goes unseen.
    """
    noise = max(estimate.parameters["rate_noise"] / np.nanmean(series.rate) / np.sqrt(len(series)), FAINTEST)
    reach = 2 * np.sqrt(estimate.market.diffusivity * series.duration * max(-np.log(noise), 1))
    x, values = estimate.density.x, abs(estimate.density.values)
    unseen = (x < np.nanmin(series.price) - reach) | (x > np.nanmax(series.price) + reach)
    return np.where(unseen, np.maximum(error, values.max()), error)


def relative_size(density: Density, error: Array) -> float:
    """In L², over that of the density."""
    squares = [running_integral(density.x, values**2)[-1] for values in (error, density.values)]
    return float(np.sqrt(squares[0] / squares[1])) if squares[1] else np.inf


def informed_range(density: Density, error: Array, cost: float) -> tuple[float, float]:
    """Outward from the price, for as long as the error is small beside the density there."""
    x, price = density.x, density.price
    level = np.maximum(density.values * np.sign(price - x), THIN * abs(density([price - cost, price + cost])).mean())
    vague = (error > INFORMED * level) & (abs(x - price) > 1.001 * cost)
    return float(x[vague & (x < price)].max(initial=x[0])), float(x[vague & (x > price)].min(initial=x[-1]))
