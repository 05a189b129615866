"""`moment`: any weighted sum of the traders, with its error."""

from ..errors import InputError
from ..estimators.protocol import state_of
from ..results import Estimate, Interval
from ..support.checks import instance
from ..support.formula import Psi, psi_at
from ..support.threads import exclusive

PARTS = 4  # of each stretch between the density's points: a jump in Ψ is then placed to 1/30,000 of the domain


@exclusive
def moment(estimate: Estimate, psi: Psi) -> Interval:
    """∫ f Ψ dx at the estimate's time, as an `Interval` of 90% with `value`, `low` and `high`.

    psi  a formula in x and the estimated price p, such as "abs(x - p) < 2", or a function of an array x

    The density f is positive for buyers and negative for vendors. Like every band, the interval assumes the model,
    and so means nothing if `estimate.rejected`.
    """
    density = instance("estimate", estimate, Estimate).density
    x, widths = density.quadrature(density.x[0], density.x[-1], PARTS)
    found = state_of(estimate).integral(estimate, x, widths * psi_at("psi", psi, x, estimate.price))
    if found is None:
        raise InputError(
            f"this estimate by {estimate.method} has no band, so its moments have no error; reconstruct again"
        )
    return found
