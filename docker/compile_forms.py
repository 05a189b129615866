"""Compile every form for every degree, so that nothing is compiled when the image runs."""

import numpy as np

from fem_price.fem.space import HIGHEST_DEGREE, Space
from fem_price.forms.adjoint import adjoint
from fem_price.forms.dual import dual
from fem_price.forms.heat import heat

for degree in range(1, HIGHEST_DEGREE + 1):
    space = Space(np.linspace(0, 1, 5), degree)
    for weak_form in (heat, adjoint, dual):  # the L² product is one of their terms
        space.assemble(weak_form)
