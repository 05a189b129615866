"""One lock for the whole library. Meshes, compiled forms and PETSc's own state are shared within a process."""

import logging  # noqa: F401  Its own lock must be taken after ours in a fork, and the hooks run last to first.
import os
import threading
from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from .checks import native

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_LOCK = threading.RLock()
_ENTERED: list[dict[Hashable, Any]] = []  # what is kept, for each entrance that the holder of the lock is in

# A fork waits its turn too. Otherwise the child could inherit a mesh half moved, and a lock that no thread of its own
# will ever release.
os.register_at_fork(before=_LOCK.acquire, after_in_parent=_LOCK.release, after_in_child=_LOCK.release)


def exclusive(call: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """The mark of an entrance to the library. Threads take turns in it, and NumPy's numbers arrive as Python's."""

    @wraps(call)
    def locked(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        with _LOCK:
            _ENTERED.append({})
            try:
                return call(*map(native, arguments), **{name: native(value) for name, value in keywords.items()})
            finally:
                _ENTERED.pop()

    return locked


@exclusive
def kept_during_call(key: Hashable, make: Callable[[], Result]) -> Result:
    """`make()`, once for each call of the user's. Between two of those, whatever it reads may have been changed."""
    kept = _ENTERED[0]
    if key not in kept:
        kept[key] = make()
    return kept[key]
