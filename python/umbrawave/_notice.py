"""The warnings that stand for the command's notices."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_held: ContextVar[list[str]] = ContextVar("held")


class Notice(UserWarning):
    """Something was assumed about a file, or a scene has left the range that was checked."""


@contextmanager
def holding() -> Iterator[list[str]]:
    """Keeps this thread's notices in a list. Unlike `catch_warnings`, it is safe among threads."""
    token = _held.set([])
    try:
        yield _held.get()
    finally:
        _held.reset(token)


def warn(text: str) -> None:
    """Warns, in the name of the nearest caller outside this package."""
    if (held := _held.get(None)) is not None:
        held.append(text)
        return
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("umbrawave."):
        frame, level = frame.f_back, level + 1
    warnings.warn(text, Notice, stacklevel=level)
