"""One lock for the whole library. Meshes, compiled forms and PETSc's own state are shared within a process."""

import threading
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_LOCK = threading.RLock()


def exclusive(call: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Threads take turns in whatever has this mark."""

    @wraps(call)
    def locked(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        with _LOCK:
            return call(*arguments, **keywords)

    return locked
