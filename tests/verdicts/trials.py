"""Every sentence that judges is tried on simulated books whose truth is known.

Each other module in this folder lists one topic's `TRIALS`. `test_rates.py` holds them to their bounds,
and `python -m benchmarks verdicts` measures them on other seeds for docs/verdicts.md.
"""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

Draw = Callable[[int], bool]


@dataclass(frozen=True)
class Trial:
    """`null` and `planted` take a seed, and tell whether the sentence makes its claim on that book.

    `nothing` and `something` describe the two kinds of book in a few words, with their size.
    """

    claim: str
    nothing: str
    null: Draw
    something: str
    planted: Draw
    draws: int = 100


def all_trials():
    """By topic."""
    modules = sorted(path.stem for path in Path(__file__).parent.glob("[a-z]*.py"))
    topics = [name for name in modules if name != "trials" and not name.startswith("test_")]
    return {topic: import_module(f"tests.verdicts.{topic}").TRIALS for topic in topics}


def share(draw, seeds):
    return sum(bool(draw(seed)) for seed in seeds) / len(seeds)
