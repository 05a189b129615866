"""What the environment tells of the launcher that started this process. Nothing here starts MPI."""

import os

# mpirun's own word counts for more than that of a Slurm step around it.
NAMES = {
    "OMPI_COMM_WORLD_SIZE": "Open MPI's mpirun",
    "PMI_SIZE": "MPICH's mpirun or a launcher like it",
    "MV2_COMM_WORLD_SIZE": "MVAPICH's mpirun",
    "SLURM_STEP_NUM_TASKS": "Slurm's srun",
}
_RANKS = ("OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMI_ID", "PMIX_RANK")


def launched() -> tuple[str, int | None] | None:
    """The launcher's name and its number of processes, where it tells that; None if this process is alone."""
    sizes = {name: int(os.environ[name]) for name in NAMES if os.environ.get(name, "").isdecimal()}
    if "PMI_PORT" in os.environ and not sizes.keys() - {"SLURM_STEP_NUM_TASKS"}:
        # `mpirun -pmi-port` tells only how many processes this machine has.
        here = os.environ.get("MPI_LOCALNRANKS", "")
        return NAMES["PMI_SIZE"], int(here) if here.isdecimal() and int(here) > 1 else None
    for name, size in sizes.items():
        return (NAMES[name], size) if size > 1 else None
    return ("a PMIx launcher", None) if "PMIX_RANK" in os.environ else None


def is_first_process() -> bool:
    return all(os.environ.get(name, "0") == "0" for name in _RANKS)
