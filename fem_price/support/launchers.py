"""What the environment tells of the launcher that started this process. Nothing here starts MPI."""

import os
import sys

# mpirun's own word counts for more than that of a Slurm step around it.
NAMES = {
    "OMPI_COMM_WORLD_SIZE": "Open MPI's mpirun",
    "PMI_SIZE": "MPICH's mpirun or a launcher like it",
    "MV2_COMM_WORLD_SIZE": "MVAPICH's mpirun",
    "SLURM_STEP_NUM_TASKS": "Slurm's srun",
}
_RANKS = ("OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMI_ID", "PMIX_RANK")
# How the variables begin by which an MPI finds its launcher.
_LINKS = ("PMI_", "PMIX_", "MPI_LOCAL", "MV2_COMM_", "SLURM_STEP", "OMPI_COMM_", "OMPI_MCA_ess", "OMPI_MCA_orte_")


def launched() -> tuple[str, int | None] | None:
    """The launcher's name and its number of processes, where it tells that; None if this process is alone."""
    if _is_worker():
        return None
    sizes = {name: int(os.environ[name]) for name in NAMES if os.environ.get(name, "").isdecimal()}
    if "PMI_PORT" in os.environ and not sizes.keys() - {"SLURM_STEP_NUM_TASKS"}:
        # `mpirun -pmi-port` tells only how many processes this machine has.
        here = os.environ.get("MPI_LOCALNRANKS", "")
        return NAMES["PMI_SIZE"], int(here) if here.isdecimal() and int(here) > 1 else None
    for name, size in sizes.items():
        return (NAMES[name], size) if size > 1 else None
    return ("a PMIx launcher", None) if "PMIX_RANK" in os.environ else None


def forget_launcher_in_worker() -> None:
    """Before MPI starts. A rank's worker inherits its variables, and would take its place among the other ranks."""
    if _is_worker():
        for name in [name for name in os.environ if name.startswith(_LINKS)]:
            del os.environ[name]


def _is_worker() -> bool:
    """Of `multiprocessing`. A spawned one imports the user's program before it knows its parent."""
    multiprocessing = sys.modules.get("multiprocessing")
    if multiprocessing is None:
        return False
    spawned = ("from multiprocessing.spawn import", "from multiprocessing.forkserver import")
    return multiprocessing.parent_process() is not None or any(start in " ".join(sys.orig_argv) for start in spawned)


def is_first_process() -> bool:
    return all(os.environ.get(name, "0") == "0" for name in _RANKS)
