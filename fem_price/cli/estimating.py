"""What `reconstruct` and `forecast` share: one rank makes the result, and all of them share its profile."""

from collections.abc import Callable

from ..estimation.profiles import Profiled, with_profile
from ..results import Estimate
from ..studies.profiling import profile
from .report import Report


def answer(report: Report, make: Callable[[], Profiled], with_its_profile: bool) -> None:
    if with_its_profile:
        with report.running():
            result = report.ranks.first(make)
            estimate = result if isinstance(result, Estimate) else result.estimate
            assert estimate is not None
            report.record(with_profile(result, profile(estimate)))
    elif report.ranks.rank == 0:
        with report.running(alone=True):
            report.record(make())
