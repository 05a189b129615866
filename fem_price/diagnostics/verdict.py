"""Whether the model explains the data, by what an estimator leaves over of them."""

from collections.abc import Iterator

from ..notices import Notice
from ..residuals import FEWEST, ResidualStatistics
from ..results import Verdict
from ..support.values import Json

NEEDED = 4.0  # the log-odds from which order flow is said to be needed


def in_words(residuals: ResidualStatistics) -> str:
    if residuals.explains is None:
        return f"There are fewer than {FEWEST} prices, too few to say whether the model explains the data."
    if not residuals.explains:
        return f"The model does not explain the data: {'; '.join(residuals.faults)}."
    if residuals.exact == residuals.tallies.keys():
        return "The model explains the data to numerical accuracy."
    fits = "errors are of the size it expects, and show no pattern."
    if not residuals.has_process_noise:
        return f"The model explains the data: its {fits}"
    if residuals.flow_odds is None:
        return f"The model explains the data with the random order flow that it was given: its {fits}"
    if residuals.flow_odds < NEEDED:
        return f"The model explains the data, best with a little random order flow: its {fits}"
    return f"The model explains the data only with random order flow, which it cannot predict. Its {fits}"


def verdict_of(residuals: ResidualStatistics) -> Verdict:
    """Of the test of the residuals."""
    faults = residuals.faults[:1] if residuals.explains is False else []
    objections = tuple(Notice("model-rejected", f"the model does not explain the data: {it}") for it in faults)
    return Verdict({"residuals": statistics(residuals)}, objections)


def too_few(residuals: ResidualStatistics) -> Iterator[Notice]:
    if residuals.explains is None:
        yield Notice("window-short", f"the window holds fewer than {FEWEST} prices, too few to test the model")


def statistics(residuals: ResidualStatistics) -> Json:
    names = ("count", "samples", "rms", "correlation", "outliers")
    return {observed: {name: getattr(tally, name) for name in names} for observed, tally in residuals.tallies.items()}
