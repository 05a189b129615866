"""Usage: python -m benchmarks [SECTION ...]"""

import os
import sys
from importlib import import_module

SECTIONS = (
    "speed",
    "releases",
    "filtering",
    "scaling",
    "commands",
    "reading",
    "books",
    "history",
    "orders",
    "responses",
    "general",
    "nonlinear",
    "fitting",
    "fitting_speed",
    "mcmc",
    "twins",
    "boltzmann",
    "libraries",
    "accuracy",
    "calibration",
)

# One thread, as the command itself uses. Open MPI refuses root unless it is told otherwise.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "OMPI_ALLOW_RUN_AS_ROOT", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM"):
    os.environ.setdefault(variable, "1")
if not set(sys.argv[1:]) <= set(SECTIONS):
    sys.exit(f"the sections are {', '.join(SECTIONS)}")
for section in sys.argv[1:] or SECTIONS:
    print(section, flush=True)
    import_module(f"benchmarks.{section}").run()
