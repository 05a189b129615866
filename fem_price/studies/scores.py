"""Scores of forecasts against what happened, and how sure a difference between two methods is."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr, stdtrit

from ..results import Z90
from ..support.arrays import Array
from ..support.values import Json
from .baselines import BASELINE, FLOW_BASELINES

RESAMPLES = 2000
FEWEST_BLOCKS = 5
MOST_BLOCKS = 500  # more would cost time and memory, and tell nothing more


def crps(miss: Array, sd: Array) -> Array:
    """The continuous ranked probability score of a normal forecast. For sd = 0 it is the absolute error."""
    z = np.clip(miss / np.maximum(sd, 1e-100), -40, 40)
    return miss * (2 * ndtr(z) - 1) + sd * (np.sqrt(2 / np.pi) * np.exp(-(z**2) / 2) - 1 / np.sqrt(np.pi))


def score(table: dict[str, Array], overlap: int, seed: int) -> dict[str, Json]:
    """For each method. The 90% intervals come from resampling blocks of origins, since neighbours share a future."""
    losses: dict[str, Array] = {}
    scores: dict[str, Json] = {}
    for method in dict.fromkeys(table["method"].tolist()):
        rows = np.flatnonzero(table["method"] == method)
        forecast, low, high, real = (table[f"price_{name}"][rows] for name in ("forecast", "low", "high", "real"))
        losses[method] = np.array([(real - forecast) ** 2, crps(real - forecast, (high - low) / (2 * Z90))])
        scores[method] = {
            "rmse": float(np.sqrt(losses[method][0].mean())),
            "coverage": float(np.mean((low <= real) & (real <= high))),
            "crps": float(losses[method][1].mean()),
        }
    origins = losses[BASELINE].shape[1]
    block = max(4 * overlap, round(origins ** (1 / 3)), origins // MOST_BLOCKS)
    blocks = max(round(origins / block), 2)
    starts = np.random.default_rng(seed).integers(origins, size=(RESAMPLES, blocks))
    # Resampling a few blocks understates their spread, as a normal interval does where Student's is due.
    stretch = stdtrit(blocks - 1, 0.95) / Z90 * np.sqrt(blocks / (blocks - 1))

    def resampled(loss: Array) -> Array:
        running = np.cumsum(np.take(loss, np.arange(-1, origins + block - 1), axis=1, mode="wrap"), axis=1)
        return np.array([row[starts].sum(axis=1) for row in running[:, block:] - running[:, :-block]])

    base = resampled(losses[BASELINE])
    for method in [name for name in scores if name != BASELINE]:
        sums = resampled(losses[method])
        for row, (name, power) in enumerate((("rmse", 0.5), ("crps", 1.0))):
            own, other = scores[method][name], scores[BASELINE][name]
            interval = None
            if own and origins >= FEWEST_BLOCKS * block and (base[row] > 0).all():
                ends = np.quantile(np.maximum(sums[row], 0) / base[row], [0.05, 0.95]) ** power
                interval = (own / other * (ends * other / own) ** stretch).tolist()
            scores[method] |= {f"{name}_ratio": own / other if other else None, f"{name}_ratio_interval": interval}
    return scores


def conclusion(scores: dict[str, Json], methods: Sequence[str]) -> str:
    """About the one of the model's `methods` that has the smallest error."""
    method = min(methods, key=lambda name: scores[name]["rmse"])
    sentences = [_against_persistence(method, scores)]
    baselines = [name for name in scores if name not in (*methods, BASELINE) and scores[name]["rmse"]]
    if baselines:
        ratios = [
            f"{scores[method]['rmse'] / scores[name]['rmse']:.3f} times the error of {name}" for name in baselines
        ]
        sentences.append(f"It had {' and '.join(ratios)}.")
    if FLOW_BASELINES.keys() & scores.keys():
        sentences.append("Each forecast knew the net buying to come, so this explains moves and does not predict them.")
    return " ".join(sentences)


def _against_persistence(method: str, scores: dict[str, Json]) -> str:
    ratio, interval = scores[method]["rmse_ratio"], scores[method]["rmse_ratio_interval"]
    if ratio is None:
        return "The model did not beat persistence, which was exact: the price never moved."
    figures = f"{method} had {ratio:.3f} times its error"
    if interval is None:
        return f"There are too few independent forecasts to say whether the model beat persistence: {figures}."
    figures += f" (90% interval {interval[0]:.3f} to {interval[1]:.3f})"
    if interval[1] < 1:
        return f"The model beat persistence: {figures}."
    if interval[0] <= 1:
        figures += ", which is within chance"
    return f"The model did not beat persistence: {figures}."
