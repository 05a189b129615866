"""Compile every form for every degree, so that nothing is compiled when the image runs."""

import numpy as np

from fem_price.fem.space import HIGHEST_DEGREE, Space
from fem_price.forms import adjoint, dual

for degree in range(1, HIGHEST_DEGREE + 1):
    space = Space(np.linspace(0, 1, 5), degree)
    for form in {*adjoint.TERMS, *dual.TERMS}:
        space.assemble(form)
