"""How often the 90% bands hold the truth."""

import numpy as np

from .common import show
from .twins import coverage

TWINS = 400


def run() -> None:
    twins = [coverage(seed) for seed in range(TWINS)]
    for name in twins[0]:
        inside, width = np.transpose([twin[name] for twin in twins])
        covered = f"{inside.mean():.1%} ± {100 * inside.std() / np.sqrt(TWINS):.1f}"
        target = "85 to 96%" * (name == "density" or name.startswith("forecast"))
        show(f"{name}: coverage over {TWINS} twins, and median width", f"{covered}, {np.median(width):.2%}", target)
