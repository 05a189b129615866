"""One lock for the whole library. Meshes, compiled forms and PETSc's own state are shared within a process."""

import logging  # noqa: F401  Its own lock must be taken after ours in a fork, and the hooks run last to first.
import os
import threading
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from .checks import native

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_LOCK = threading.RLock()

# A fork waits its turn too. Otherwise the child could inherit a mesh half moved, and a lock that no thread of its own
# will ever release.
os.register_at_fork(before=_LOCK.acquire, after_in_parent=_LOCK.release, after_in_child=_LOCK.release)


def exclusive(call: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """The mark of an entrance to the library. Threads take turns in it, and NumPy's numbers arrive as Python's."""

    @wraps(call)
    def locked(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        with _LOCK:
            return call(*map(native, arguments), **{name: native(value) for name, value in keywords.items()})

    return locked
