"""How near a tape's fitted response comes to a known one, and how often its band holds that. Likewise the model's."""

import numpy as np

import fem_price as fp
from fem_price.estimators.protocol import state_of
from fem_price.estimators.response import fitted_response
from fem_price.estimators.tape import Tape
from fem_price.models.schedule import Schedule
from fem_price.noise import has_process_noise

from .common import show
from .population import DOMAIN, NOISES, draw
from .tapes import SHAPES, known_tape

SEEDS, MARKETS = range(2000, 2300), range(100)
OVER = 10  # bins
TIMES = {"at its end": OVER, "at three times its duration": 3 * OVER, "at ten times": 10 * OVER}


def run() -> None:
    found = np.array([_outcome(seed) for seed in SEEDS])
    labels = [*(f"an order of {OVER} bins, {when}" for when in TIMES), "left at a quarter of the tape"]
    for label, (miss, width, held) in zip(labels, found.transpose(2, 1, 0), strict=True):
        show(f"{label}: median miss and width", f"{np.median(miss):.0%} and {np.median(width):.0%} of the peak")
        worst = min(held[first :: len(SHAPES)].mean() for first in range(len(SHAPES)))
        show("  the band holds the truth", f"{held.mean():.0%}; worst shape {worst:.0%}", "90%")
    _by_the_model()


def _by_the_model() -> None:
    """With no net buying, in markets that obey the model. A fit may still find process noise in them."""
    half, held, has_noise, doubted = np.array([_lasting(seed) for seed in MARKETS]).T
    show("markets whose fit has process noise, and where it matters", f"{has_noise.sum():.0f} and {doubted.sum():.0f}")
    show(
        "  the kinds of noise of the latter", ", ".join(NOISES[seed % len(NOISES)] for seed in np.flatnonzero(doubted))
    )
    show("  half the band of the model's lasting move, median", f"{np.median(half):.1%}")
    show("  that band holds the truth", f"{held.mean():.0%}", "90%")


def _lasting(seed: int) -> tuple[float, bool, bool, bool]:
    truth = draw(seed)
    market, quantity = fp.Market(DOMAIN, truth.cost, 1.0), 0.01 * truth.density.vendors
    estimate = fp.reconstruct(market, truth.series, "bayes")
    result = fp.impact(estimate, quantity, 0.01)
    value, low, high = result.intervals["lasting"]
    true = (market.width - market.cost) * quantity / (truth.density.buyers + truth.density.vendors)
    doubted = any(notice.code == "impact-unmeasured" for notice in result.warnings)
    return (high - low) / 2 / value, low <= true <= high, has_process_noise(state_of(estimate).noise), doubted


def _outcome(seed: int) -> list[np.ndarray]:
    known, order, times = known_tape(seed), Schedule.of([(0, OVER, 1)]), np.array([*TIMES.values()])
    tape = Tape.of(known.series)
    assert tape is not None
    response = fitted_response(tape)
    true = np.r_[known.impact(OVER)[times - 1], known.response[int(response.longest_lag)]]
    value, low, high = np.c_[response.impact(order, times), response.lasting(order)]
    slack = 1e-3 * true[0]  # a response that has faded to nothing is held by a band that begins there
    return [abs(value - true) / true[0], (high - low) / true[0], (low - slack <= true) & (true <= high + slack)]
