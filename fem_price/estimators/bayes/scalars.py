"""The few scalars that a filter carries beside its Gaussian state, as one record that compiled code can change."""

from typing import Any

import numpy as np

from .compiled import UNCOMPILED

_FIELDS = [
    ("start", float),  # the time of the first measurement
    ("time", float),
    ("folded", float),  # 1 once the root is zero
    ("price", float),  # scaled: the latest estimate
    ("gain", float),  # how far that estimate followed the last measured price, from 0 to 1
    ("volatility", float),  # the variance of recent order flow, over that of the usual one
    ("surprise", float),  # how many of the last prices were outliers to one side, with that side's sign
    # Of the part R of F that outside orders have added:
    ("bought", float),  # its mean, times the cost
    ("buying", float),  # the net buying in the last piece of the path
    ("speed", float),  # and the price's speed there
    ("waves", float),  # how many modes of `ring` have not yet decayed
    ("lift", float),  # R at the price
    ("extra_rate", float),  # what R and the outsiders add to the rate
]
# Plain Python has the fields as attributes only in a record, which Numba is slower to take as an argument.
SCALARS = np.dtype((np.record, _FIELDS) if UNCOMPILED else _FIELDS)
Scalars = Any  # one record of SCALARS
MOST_WAVES = 512  # of `ring`. Finer ones are taken to settle at once, which is wrong only for times below 1e-6 of a²/D
