"""Assembly by DOLFINx, factorisation by PETSc, and evaluation at points."""
