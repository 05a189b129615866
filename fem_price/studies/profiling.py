"""`profile`: the likelihood along each parameter, shared among the ranks."""

from typing import Any

from ..estimation.profiles import fit_to_profile, profile_of
from ..results import Estimate, Profile
from ..support.threads import exclusive
from .ranks import Ranks


@exclusive
def profile(estimate: Estimate, *, comm: Any = None) -> Profile:
    """The log marginal likelihood along each fitted parameter, with the start and the other parameters integrated out.

    comm  the mpi4py communicator whose ranks share the work; by default all that mpirun started

    It does not assume that the posterior is Gaussian in that parameter, and so checks the fit's band.
    """
    ranks = Ranks(comm)
    ranks.agreed("profile", lambda: (fit_to_profile(estimate).ranges, estimate.market.central, estimate.series))
    return profile_of(estimate, ranks.share)
