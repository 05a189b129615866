"""A filter carried over into a wider domain, with all that it has learnt.

Within the old domain F stays as it is. Beyond it F goes on straight, and gets the prior's uncertainty.
"""

from dataclasses import replace

import numpy as np

from ...market import HALF_WIDTH, Market
from ...support.arrays import Array
from .component import Component
from .kalman import GaussianState, whole_root
from .mixture import Mixture
from .modes import ERRORS, Modes
from .prior import prior_state
from .settings import BayesSettings


def widened(mixture: Mixture, market: Market) -> Mixture:
    """`market` is the answer's. The other components' domains grow by as much."""
    growth = np.subtract(market.domain, mixture.market.domain)
    modes = BayesSettings(**mixture.modes.resolution).discretise(market)
    markets = [market, *(replace(it.market, domain=tuple(it.market.domain + growth)) for it in mixture.components[1:])]
    components = tuple(Component(own, it.noise, modes) for own, it in zip(markets, mixture.components, strict=True))
    states = list(map(_carried, mixture.states, mixture.components, components))
    return replace(mixture.copy(), components=components, states=states)


def _carried(state: GaussianState, old: Component, new: Component) -> GaussianState:
    shrink, x = old.market.width / new.market.width, new.modes.space.x  # the scaled F and the scaled price both shrink
    scalars, ends = state.scalars.copy(), new.from_unit_of(old.market, np.array([-HALF_WIDTH, HALF_WIDTH]))
    scalars["price"] = new.from_unit_of(old.market, float(scalars["price"]))
    for name, power in (("lift", 1), ("bought", 2), ("speed", -1)):
        scalars[name] *= shrink**power

    transfer = np.zeros((old.modes.count + ERRORS, new.modes.count + ERRORS))
    transfer[-ERRORS:, -ERRORS:] = np.eye(ERRORS)
    known = _straight_beyond(old.modes, old.from_unit_of(new.market, x), -HALF_WIDTH, HALF_WIDTH)
    transfer[:-ERRORS, :-ERRORS] = shrink * new.modes.coefficients(known.T)

    unknown = new.modes.coefficients((new.modes.basis - _straight_beyond(new.modes, x, *ends)).T)
    prior = prior_state(new.modes, new.noise, float(scalars["time"]), float(scalars["price"])).root[:, :-ERRORS]
    root = np.vstack([whole_root(state) @ transfer, np.pad(prior @ unknown, ((0, 0), (0, ERRORS)))])
    no_root = np.zeros((new.modes.count, new.modes.count + ERRORS))
    scalars["folded"] = 1.0
    return GaussianState(state.mean @ transfer, no_root, root.T @ root, scalars, shrink * state.ring)


def _straight_beyond(modes: Modes, x: Array, low: float, high: float) -> Array:
    """A row for each point: the modes between the two ends, and their tangents beyond."""
    within = x.clip(low, high)
    return modes.values(within) + (x - within)[:, None] * modes.values(within, 1)
