"""Assembly by DOLFINx, factorisation by PETSc, and evaluation at points."""

from . import backend as backend  # first, so that a missing DOLFINx gets its message
