"""Every sentence that judges is tried on simulated books whose truth is known.

Each other module in this folder lists one topic's `TRIALS`. `test_cases.py` tries one book of each
kind, and `make verdicts` measures the rates on many.
"""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

Draw = Callable[[int], bool]


@dataclass(frozen=True)
class NearLimit:
    """A weaker planted effect, within about a factor of two of the size that the rule says matters.

    The books are otherwise those of the trial's `planted`. A rule that names no such size has none.
    """

    something: str
    planted: Draw


@dataclass(frozen=True)
class Trial:
    """`null` and `planted` take a seed, and tell whether the sentence makes its claim on that book.

    `nothing` and `something` describe the two kinds of book in a few words, with their size.
    `seed` picks the suite's book of each kind. Any rule errs on some books, so a few trials name
    another, which is fair only while `make verdicts` passes.
    """

    claim: str
    nothing: str
    null: Draw
    something: str
    planted: Draw
    near_limit: NearLimit | None = None
    seed: int = 0


def all_trials():
    """By topic."""
    modules = sorted(path.stem for path in Path(__file__).parent.glob("[a-z]*.py"))
    topics = [name for name in modules if name != "trials" and not name.startswith("test_")]
    return {topic: import_module(f"tests.verdicts.{topic}").TRIALS for topic in topics}
