"""The options of the control method, and how fine its problem is where they leave that open."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from ...density import Density
from ...errors import InputError
from ...fem.space import check_size
from ...meshes import grading
from ...support.checks import one_of, positive, squarable, whole_number
from ...support.values import Json
from .algorithm import ARMIJO, FIRST_STEP, ITERATIONS
from .scheme import BDF

OPTIMIZERS = ("direct", "cg", "descent")
NOISES = ("price_noise", "rate_noise")
AT_REST = "rest"  # the prior that goes with a chosen α

FEWEST_STEPS, MOST_STEPS = 125, 2000  # the paper's number; and more than the fitted curves have features
LONGEST_STEP = 0.004  # scaled: a tenth of the time in which a side's slowest modes decay
STEPS_PER_SAMPLE = 32  # at most, with net buying, after each change of which the price moves as √t
EVEN_CELLS = 10  # cubic ones, for the ten or so modes that the data can resolve on a side
CELLS_PER_FOLD = 3  # more, for each factor of e between the widest cell and the narrowest
MORE_CELLS = {1: 6, 2: 2}  # by degree: these need that many times the cells of cubic elements
RESOLVED_LAYER = 0.1  # of the domain: those cells resolve a layer of this width
FINER_IN_GENERAL = (2, 8)  # a general market gets this many times the cells, at the least and at the most
MOST_SPANS = 40  # of the basis: more cells than this refine Φ and G, and leave the basis as it is
MORE_SPANS = {1: 3}  # by degree, likewise

# Larger problems are refused, before they exhaust the memory or the user.
MOST_CONTROL_VALUES = 30_000_000  # 240 MB for each copy of the controls
MOST_BLOCK_VALUES = 50_000_000  # 400 MB for each copy of Φ
MOST_WORK = 1_000_000_000  # unknowns times steps: minutes for each basis function


@dataclass(frozen=True)
class ControlSettings:
    """None means a value that follows from the problem. `cells` are those of one side."""

    optimizer: str = "direct"
    alpha: float | str = "auto"
    basis: int | None = None
    prior: Density | str | None = None
    cells: int | None = None
    degree: int = 3
    steps: int | None = None
    time_order: int = 3
    max_iterations: int = ITERATIONS
    tolerance: float | None = None
    first_step: float = FIRST_STEP
    armijo: float = ARMIJO
    price_noise: float | None = None
    rate_noise: float | None = None

    def __post_init__(self) -> None:
        one_of("optimizer", self.optimizer, OPTIMIZERS)
        if self.alpha != "auto":
            positive("alpha", self.alpha)
        if not (self.prior is None or self.given_prior or (isinstance(self.prior, str) and self.prior == AT_REST)):
            raise InputError(f"prior must be {AT_REST!r} or a Density; read_density makes one from a file")
        check_size(self.cells, self.degree)
        if self.basis is not None:
            whole_number("basis", self.basis, 4, 2000)
        if self.steps is not None:
            whole_number("steps", self.steps, 4, 200_000)
        whole_number("time_order", self.time_order, 1, max(BDF))
        whole_number("max_iterations", self.max_iterations, 0, 1_000_000)
        if self.tolerance is not None:
            squarable("tolerance", self.tolerance)
        for name in NOISES:
            if getattr(self, name) is not None:
                squarable(name, getattr(self, name), or_zero=True)
        squarable("first_step", self.first_step)
        if positive("armijo", self.armijo) > 1:
            raise InputError(f"armijo must be at most 1, not {self.armijo:g}")

    @property
    def noises(self) -> Json:
        """Those that are given."""
        return {name: getattr(self, name) for name in NOISES if getattr(self, name) is not None}

    @property
    def given_prior(self) -> Density | None:
        return self.prior if isinstance(self.prior, Density) else None

    @property
    def starts_at_rest(self) -> bool:
        """Whether the prior is a market at rest. With a given α and no prior it is zero, as in the paper."""
        return self.prior == AT_REST or (self.prior is None and self.alpha == "auto")


@dataclass(frozen=True)
class Choices:
    """What a run used, so that it can be made again."""

    settings: ControlSettings  # with nothing left open but the noise
    scaling_diffusivity: float | None  # a general market's, at the first price and time
    is_smoothed: bool

    @classmethod
    def from_record(cls, record: Json, prior: Density | None) -> Self | None:
        """From a stored estimate's parameters. None if an older release lost a setting, or the prior."""
        if "prior_at_rest" not in record or (record["prior"] and prior is None):
            return None
        used = {field.name: record[field.name] for field in fields(ControlSettings) if field.name not in NOISES}
        used |= {"prior": AT_REST if record["prior_at_rest"] else prior, "tolerance": used["tolerance"] or None}
        settings = ControlSettings(**used, **record.get("known_noise", {}))
        return cls(settings, record.get("scaling_diffusivity"), any(record.get(name) for name in NOISES))


@dataclass(frozen=True)
class Resolution:
    cells: int  # of one side
    bases: list[int]  # the size of each side's basis


def steps_per_sample(samples: int) -> int:
    """For a series with net buying."""
    return int(np.clip(MOST_STEPS // (samples - 1), 1, STEPS_PER_SAMPLE))


def time_steps(settings: ControlSettings, samples: int, duration: float) -> int:
    """One for each sample, within the limits above. The duration is scaled."""
    return settings.steps or int(np.clip(max(samples - 1, duration / LONGEST_STEP), FEWEST_STEPS, MOST_STEPS))


def resolution(settings: ControlSettings, layer: float, thinnest: float | None, steps: int) -> Resolution:
    """`layer` is the cost as a share of the wider side. `thinnest` is the finest scale of a general market's terms."""
    degree, basis = settings.degree, settings.basis
    finer = 1.0 if thinnest is None else float(np.clip(RESOLVED_LAYER / thinnest, *FINER_IN_GENERAL))
    cells = settings.cells or round(finer * (EVEN_CELLS + CELLS_PER_FOLD * grading(layer))) * MORE_CELLS.get(degree, 1)
    beyond_spans = 2 * degree - 2  # a basis has this many more functions than spans, for the end and the kink
    if basis is None:
        bases = [min(cells, MOST_SPANS * MORE_SPANS.get(degree, 1)) + beyond_spans] * 2
    else:
        bases = [basis - basis // 2, basis // 2]
        if settings.cells is None:
            cells = max(cells, bases[0] - beyond_spans)
        elif bases[0] > cells * degree:
            raise InputError(
                f"a basis of {basis} is more than {cells} cells a side can hold; raise cells or lower basis"
            )
    whole_number("steps × basis", steps * sum(bases), 1, MOST_CONTROL_VALUES)
    whole_number("cells × degree × basis", cells * degree * sum(bases), 1, MOST_BLOCK_VALUES)
    whole_number("cells × degree × steps", cells * degree * steps, 1, MOST_WORK)
    return Resolution(cells, bases)
