"""How near a tape's fitted response comes to a known one, and how often its band holds that."""

import numpy as np

from fem_price.estimators.response import fitted_response
from fem_price.estimators.tape import Tape
from fem_price.models.schedule import Schedule

from .common import show
from .tapes import SHAPES, known_tape

SEEDS = range(2000, 2300)
OVER = 10  # bins
TIMES = {"at its end": OVER, "at three times its duration": 3 * OVER, "at ten times": 10 * OVER}


def run() -> None:
    found = np.array([_outcome(seed) for seed in SEEDS])
    labels = [*(f"an order of {OVER} bins, {when}" for when in TIMES), "left at a quarter of the tape"]
    for label, (miss, width, held) in zip(labels, found.transpose(2, 1, 0), strict=True):
        show(f"{label}: median miss and width", f"{np.median(miss):.0%} and {np.median(width):.0%} of the peak")
        worst = min(held[first :: len(SHAPES)].mean() for first in range(len(SHAPES)))
        show("  the band holds the truth", f"{held.mean():.0%}; worst shape {worst:.0%}", "90%")


def _outcome(seed: int) -> list[np.ndarray]:
    known, order, times = known_tape(seed), Schedule.of([(0, OVER, 1)]), np.array([*TIMES.values()])
    tape = Tape.of(known.series)
    assert tape is not None
    response = fitted_response(tape)
    true = np.r_[known.impact(OVER)[times - 1], known.response[int(response.longest_lag)]]
    value, low, high = np.c_[response.impact(order, times), response.lasting(order)]
    slack = 1e-3 * true[0]  # a response that has faded to nothing is held by a band that begins there
    return [abs(value - true) / true[0], (high - low) / true[0], (low - slack <= true) & (true <= high + slack)]
