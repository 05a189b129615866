"""From a series to the peaks of the posterior."""

from dataclasses import replace

import numpy as np
from scipy.special import chdtrc, ndtri

from ....errors import ComputationError, InputError
from ....inference.correlation import with_correlation
from ....inference.gauss_newton import CONVERGED, NEEDLESS, Fit, minimised
from ....inference.gaussian import conditioned
from ....inference.laplace import is_at_peak, is_far_from_peak, log_evidence
from ....inference.significance import pattern_p_value
from ....support.arrays import Array
from ....support.progress import track
from .trial import Problem, Trial

SCANNED = 24  # points all over the ranges, each of which is tried by one linearisation
PROMISING = 2  # further fits begin at the best of those points
RESTARTS, MOST_ROUNDS = 6, 3  # and at so many others in each round, until a round finds no new peak that matters
LOOSE = 10.0  # the sd of a normal score's step in that linearisation, in which the range should hold nothing back
RESTART_ITERATIONS = 20  # at the most. If such a fit is then the best, it goes on
SAME_PEAK = 3.0  # standard deviations
NEGLIGIBLE = 4.5  # a peak whose evidence is less by this logarithm has 1% of the best one's weight
STRAINED, ROUGH_LEAD = 0.02, 2.3  # a p-value below which a rough start is tried; it is taken at odds of 10 to 1
# Halving the steps leaves an eighth of the error. So what is left is a seventh of the change, and a fifth to be safe.
LEFT_OVER = 1 / 5
INVISIBLE = 1.0  # in the objective: an error of the discretisation that the data cannot see
MOST_VALUES = 1.6e7  # steps × places × unknowns, of which a trial keeps 130 MB


def peaks_of(problem: Problem) -> tuple[list[Fit[Trial]], Array]:
    """The peaks that matter, the highest first, and their weights."""
    found = [_first_peak(problem)]
    if problem.market.ranges:
        found = _with_rivals(found[0])
    found = [finished(fit) for fit in _that_matter(found)]
    best, *others = sorted(found, key=log_evidence, reverse=True)
    if _is_strained(best):
        best = _with_rough_start(best, problem)
    found = _that_matter([best, *others])
    odds = np.exp([log_evidence(fit) - log_evidence(found[0]) for fit in found])
    return found, odds / odds.sum()


def begun(trial: Trial) -> Fit[Trial]:
    problem = trial.problem
    noise = problem.window.first_noise(trial.residuals, problem.market.width, problem.settings)
    return Fit(trial, noise, np.ones(len(trial.unknowns), dtype=bool))


def _first_peak(problem: Problem) -> Fit[Trial]:
    """From the middle of the ranges, or else from the first other point at which the market can be run."""
    count = len(problem.market.ranges)
    for scores in [np.zeros(count), *_spread(count, SCANNED)]:
        if (trial := problem.first_trial(scores)).is_possible:
            return minimised(begun(trial), problem.settings.max_iterations)
    if isinstance(trial.failure, InputError):
        raise trial.failure
    raise ComputationError(f"4dvar found no run of this market along the measurements: {trial.failure}")


def _spread(count: int, points: int, seed: int = 0) -> Array:
    """Normal scores of a Latin hypercube: each parameter takes equally spaced values, in an order of its own."""
    shares = np.tile((np.arange(points) + 0.5) / points, (count, 1))
    return ndtri(np.random.default_rng(seed).permuted(shares, axis=1).T[: points if count else 0])


def _with_rivals(first: Fit[Trial]) -> list[Fit[Trial]]:
    """The posterior may have several peaks, and the first need not be the highest."""
    problem, peaks = first.trial.problem, [first]
    _add_peaks(peaks, _promising(first))
    for number in range(MOST_ROUNDS):
        known = len(peaks)
        _add_peaks(
            peaks, [problem.first_trial(it) for it in _spread(problem.parameter_count, RESTARTS + number, number)]
        )
        if not set(_that_matter(peaks)) & set(peaks[known:]):
            break
    return peaks


def _add_peaks(peaks: list[Fit[Trial]], starts: list[Trial]) -> None:
    """A fit is given up as soon as it heads for a peak that is known."""

    def is_known(fit: Fit[Trial]) -> bool:
        return any(_is_within(fit, peak) for peak in peaks if peak.stop_reason == CONVERGED)

    for trial in track(starts, "seeking other peaks"):
        if trial.is_possible:
            most = min(RESTART_ITERATIONS, trial.problem.settings.max_iterations)
            if (fit := minimised(begun(trial), most, is_needless=is_known)).stop_reason != NEEDLESS:
                peaks.append(fit)


def _promising(first: Fit[Trial]) -> list[Trial]:
    """For a frequency, whose peak is narrow. About the first fit's states, one linearisation rates a point."""
    trial, count, rated = first.trial, len(first.trial.scores), []
    widths = np.where(np.arange(len(first.free)) < count, LOOSE, 1.0)
    for scores in track(list(_spread(count, SCANNED)), "scanning the ranges"):
        other = Trial(trial.problem, np.r_[scores, trial.unknowns[count:]], trial.states)
        if other.is_possible:
            design, residuals = (first.weighted(it) for it in (other.jacobian, other.residuals))
            rated.append((conditioned(design, -residuals, -other.unknowns, widths).misfit, other.unknowns))
    best = sorted(rated, key=lambda pair: pair[0])[:PROMISING]
    return [Trial(trial.problem, unknowns, trial.states) for _, unknowns in best]


def _is_within(fit: Fit[Trial], peak: Fit[Trial]) -> bool:
    """Whether the parameters to which the fit is heading are those of the peak."""
    count = len(fit.trial.scores)
    apart = fit.trial.scores + fit.linear.mean[:count] - peak.trial.scores
    deviations = peak.linear.deviations[:, :count]
    return bool(apart @ np.linalg.solve(deviations.T @ deviations, apart) < SAME_PEAK**2)


def _is_strained(fit: Fit[Trial]) -> bool:
    """Whether it needs an unlikely start, or leaves a slow pattern."""
    start, used = fit.trial.unknowns[len(fit.trial.scores) :], fit.leverages.sum()
    return chdtrc(used, start @ start) < STRAINED or pattern_p_value(fit) < STRAINED


def _with_rough_start(smooth: Fit[Trial], problem: Problem) -> Fit[Trial]:
    """If the data prefer that. A right market must not be rejected because its start had a wall of traders."""
    trial = replace(problem, start=problem.start.roughened()).first_trial(smooth.trial.scores)
    if not trial.is_possible:
        return smooth
    rough = finished(_onward(begun(trial)))
    return rough if is_at_peak(rough) and log_evidence(rough) > log_evidence(smooth) + ROUGH_LEAD else smooth


def _that_matter(peaks: list[Fit[Trial]]) -> list[Fit[Trial]]:
    """The highest, and the others that have converged to a height near it. Residuals that echo overstate a lead."""
    best = max(peaks, key=log_evidence)
    least = log_evidence(best) - NEGLIGIBLE * best.redundancy
    return [best, *(it for it in peaks if it is not best and is_at_peak(it) and log_evidence(it) > least)]


def finished(fit: Fit[Trial]) -> Fit[Trial]:
    """On a discretisation whose error the data cannot see, and with the correlation that the noise has."""
    fit = _resolved(fit)
    return fit if is_far_from_peak(fit) else with_correlation(fit, fit.trial.problem.settings.max_iterations)


def _resolved(fit: Fit[Trial]) -> Fit[Trial]:
    """The error that is left counts as numerical noise, so that it cannot get a right market rejected."""
    settings = fit.trial.problem.settings
    while (finer := fit.trial.refined()).is_possible:
        change = np.nan_to_num(finer.residuals - fit.trial.residuals)
        if is_given := settings.cells or settings.steps:
            error = (1 + LEFT_OVER) * change
        else:
            error, fit = LEFT_OVER * change, _onward(replace(fit, trial=finer))
        seen = fit.noise.whitened(error) ** 2
        is_largest = finer.problem.level >= finer.problem.most_levels or 3 * finer.derivatives.size > MOST_VALUES
        if is_given or is_largest or seen.sum() < INVISIBLE:
            sizes = np.median(fit.noise.sd, axis=1) * np.sqrt(seen.sum(axis=1) / fit.noise.measured.sum(axis=1))
            return replace(fit, noise=replace(fit.noise, left_over=sizes))
    return fit


def _onward(fit: Fit[Trial]) -> Fit[Trial]:
    return minimised(fit, fit.trial.problem.settings.max_iterations)
