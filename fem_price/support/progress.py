"""Long loops and long waits announce themselves here. Nothing is shown unless a caller installs a display."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
Display = Callable[[Sequence[Any], str], Iterable[Any]]
Announcer = Callable[[str], None]

_display: ContextVar[Display | None] = ContextVar("display", default=None)
_announcer: ContextVar[Announcer | None] = ContextVar("announcer", default=None)


@contextmanager
def _holding(variable: ContextVar[Item], value: Item) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


@contextmanager
def showing(display: Display | None) -> Iterator[None]:
    """Within the block, loops that call `track` go through this display."""
    with _holding(_display, display):
        yield


@contextmanager
def announcing(announcer: Announcer | None) -> Iterator[None]:
    """Within the block, this hears the reason of each `waiting`."""
    with _holding(_announcer, announcer):
        yield


def track(items: Sequence[Item], label: str) -> Iterable[Item]:
    display = _display.get()
    return items if display is None else display(items, label)


def in_turn(work: Callable[[Item], Result], items: Sequence[Item], label: str) -> list[Result]:
    """`work` of each item. Only this loop shows its progress, and none within the work."""
    results = []
    for item in track(items, label):
        with showing(None):
            results.append(work(item))
    return results


@contextmanager
def waiting(reason: str) -> Iterator[None]:
    """Marks seconds of work that has no steps to count, such as compiling. A wait within it is not announced."""
    if announcer := _announcer.get():
        announcer(reason)
    with announcing(None):
        yield
