"""Progress and cancellation for long work, without an argument on every function.

A caller listens with `listening`. Its listener may raise `Cancelled` to cancel the work.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
Listener = Callable[[float, str], None]


class Cancelled(Exception):
    """Raised inside the work, at its next report of progress."""


@dataclass(frozen=True)
class _Span:
    listener: Listener
    start: float = 0.0
    width: float = 1.0
    label: str = ""


_current: ContextVar[_Span | None] = ContextVar("progress", default=None)


@contextmanager
def _entered(span: _Span | None) -> Iterator[None]:
    outer = _current.get()
    _current.set(span)
    try:
        report(0.0)
        yield
    finally:
        _current.set(outer)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Send the fraction done, and the stage's label, to `listener`."""
    with _entered(_Span(listener)):
        yield


@contextmanager
def stage(start: float, end: float, label: str = "") -> Iterator[None]:
    """Map the progress reported inside onto a part of the enclosing work."""
    span = _current.get()
    if span is not None:
        span = replace(
            span,
            start=span.start + start * span.width,
            width=(end - start) * span.width,
            label=label or span.label,
        )
    with _entered(span):
        yield


def report(fraction: float) -> None:
    """Say how much of the present stage is done. Raises `Cancelled` if the listener does."""
    if span := _current.get():
        span.listener(span.start + fraction * span.width, span.label)


def each(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """Apply `work` to the items, each as an equal stage."""
    results = []
    for done, item in enumerate(items):
        with stage(done / len(items), (done + 1) / len(items)):
            results.append(work(item))
    return results
