"""Sharing work among the processes of `mpirun`. Every rank works, and an error on one is raised on all."""

import re
import sys
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from ..errors import ComputationError, FemPriceError, InputError, MissingDolfinxError
from ..support.launchers import NAMES, launched
from ..support.progress import in_turn
from .fingerprints import digest

Item = TypeVar("Item")
Result = TypeVar("Result")


def _world() -> Any:
    """COMM_WORLD, or None if no launcher started several processes."""
    if (launch := launched()) is None:
        return None
    launcher, size = launch
    try:
        import mpi4py

        if "mpi4py.MPI" not in sys.modules:  # under a foreign launcher, starting MPI can abort the process
            mpi4py.rc.initialize, mpi4py.rc.finalize = False, True
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        raise MissingDolfinxError(f"running under mpirun needs mpi4py, which comes with DOLFINx ({error})") from None
    library = re.sub(r"\s+", " ", re.split(r"[\n,]", MPI.Get_library_version())[0])
    foreign = launcher == NAMES["OMPI_COMM_WORLD_SIZE"] and "MPICH" in library
    if not foreign and not MPI.Is_initialized():
        MPI.Init_thread()
    if size and (foreign or MPI.COMM_WORLD.size == 1):
        raise InputError(
            f"{launcher} started {size} processes, but each would work alone: this Python "
            f"uses another MPI ({library}). Use the mpirun that belongs to it, such as .venv/bin/mpirun"
        )
    return MPI.COMM_WORLD


class Ranks:
    """The processes of the mpi4py communicator `comm`; by default all that mpirun started, or this one alone.

    All of them must make the same calls in the same order.
    """

    def __init__(self, comm: Any = None) -> None:
        if comm is not None and not (hasattr(comm, "allgather") and comm):
            raise InputError(f"comm must be an mpi4py communicator that this process is in, not {comm!r}")
        self._world = _world() if comm is None else comm
        self.rank: int = 0 if self._world is None else self._world.rank
        self.size: int = 1 if self._world is None else self._world.size

    def each(self, work: Callable[[], Result]) -> list[Result]:
        """What `work` returns on every rank."""
        if self.size == 1:
            return [work()]
        try:
            outcome: tuple[Any, Exception | None] = work(), None
        except FemPriceError as error:
            outcome = None, type(error)(f"rank {self.rank}: {error}") if self.rank else error
        except Exception as error:  # it might not survive pickling, and the others must hear of it
            outcome = None, ComputationError(f"rank {self.rank}: {type(error).__name__}: {error}")
        outcomes = self._world.allgather(outcome)
        if failure := next((error for _, error in outcomes if error), None):
            raise failure
        return [result for result, _ in outcomes]

    def first(self, work: Callable[[], Result]) -> Result:
        """What `work` returns on rank 0, the only one to run it."""
        return self.each(lambda: [work()] if self.rank == 0 else [])[0][0]

    def agreed(self, call: str, prepare: Callable[[], Result]) -> Result:
        """The inputs of `call`, which `prepare` checks and returns. All refuse them if any does, or if they differ."""
        if self.size == 1:
            return prepare()
        own: list[Result] = []

        def fingerprint() -> str:
            own.append(prepare())
            return digest(own)

        prints = self.each(fingerprint)
        if others := [rank for rank, other in enumerate(prints) if other != prints[0]]:
            raise InputError(
                f"rank {others[0]} gave {call} other data or options than rank 0. The ranks share one {call}, so give "
                "all the same; for one on each rank, pass comm=MPI.COMM_SELF"
            )
        return own[0]

    def share(self, work: Callable[[Item], Result], items: Sequence[Item], label: str) -> list[Result]:
        """`work` of each item, in order. Items are dealt out like cards, so put those of like cost together."""

        def mine() -> list[Result]:
            # One thread also makes the rounding the same for any number of ranks.
            with threadpool_limits(1):
                return in_turn(work, items[self.rank :: self.size], label)

        hands = self.each(mine)
        return [hands[i % self.size][i // self.size] for i in range(len(items))]
