"""A book, its models, the user's choices, and every result worked out so far."""

import hashlib
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, TypeVar

import pandas as pd

from xper_core import progress
from xper_core.arrays import Array, as_numbers
from xper_core.data.book import Book, Sample
from xper_core.errors import NotApplicable
from xper_core.memory import footprint
from xper_core.models.model import Model
from xper_core.models.training import KINDS, Recipe
from xper_core.validation.scores import regression_scores, score

T = TypeVar("T")
Arguments = tuple[Hashable, ...]
_MOST_ANSWERS = 600
_MOST_BYTES = 2**30


@dataclass(frozen=True, eq=False)
class FittedModel:
    """A model in a study, with its PD for every row. Hashed by identity: a refit is a new key.

    `trials` is the search that a tuned model came from.
    """

    name: str
    model: Model
    predictions: pd.Series
    cutoff: float
    trials: pd.DataFrame | None = None

    def on(self, rows: Sample) -> Array:
        return self.predictions[rows.X.index].to_numpy()

    @property
    def fingerprint(self) -> str:
        """Short, and different whenever any borrower's prediction is."""
        return hashlib.sha256(self.predictions.to_numpy().round(8).tobytes()).hexdigest()[:12]

    @property
    def can_refit(self) -> bool:
        return self.model.kind in KINDS

    @property
    def recipe(self) -> Recipe:
        """Trains the same kind of model, with the same settings and features, on other rows."""
        if not self.can_refit:
            raise NotApplicable(
                f"This view trains the model again, and {self.name} was trained elsewhere. "
                "To see it, train a model here and choose that one."
            )
        return Recipe(self.model.kind, self.model.settings, tuple(self.model.features))


@dataclass(frozen=True)
class Payoffs:
    """The gain on a good loan and the loss on a bad one: amounts, or multiples of a column."""

    gain: float = 1.0
    loss: float = 5.0
    gain_column: str | None = None
    loss_column: str | None = None


@dataclass(frozen=True)
class Policy:
    """How PDs become decisions and money."""

    cutoff: float
    stakes: Payoffs


@dataclass(frozen=True)
class XperOptions:
    """How thoroughly to split performance, and which features play as one."""

    method: str = "auto"
    effort: float = 1.0
    bundles: tuple[tuple[str, tuple[str, ...]], ...] = ()


class Study:
    def __init__(self, book: Book) -> None:
        self.book = book
        self.fits: dict[str, FittedModel] = {}
        self.chosen: str | None = None
        self.cutoff: float | None = None
        self.stakes = Payoffs()
        self.requests: dict[str, XperOptions] = {}
        self._answers: OrderedDict[tuple[Callable[..., Any], Arguments], Any] = OrderedDict()
        self._sizes: dict[Hashable, int] = {}
        self._working: dict[Hashable, threading.Lock] = {}
        self._lock = threading.Lock()

    def add(self, fit: FittedModel) -> None:
        """Keep a model, in place of any of the same name and of that one's results."""
        with self._lock:
            old = self.fits.get(fit.name)
            self.fits = {**self.fits, fit.name: fit}
            self.requests.pop(fit.name, None)
            for key in [key for key in self._answers if _mentions(key, old)]:
                del self._answers[key], self._sizes[key]

    @property
    def fit(self) -> FittedModel:
        """The model that the user chose, or else XGBoost, or else the first."""
        return self.fits[
            next(name for name in (self.chosen, "XGBoost", *self.fits) if name in self.fits)
        ]

    def policy(self, fit: FittedModel) -> Policy:
        return Policy(fit.cutoff if self.cutoff is None else self.cutoff, self.stakes)

    def terms(self, policy: Policy, rows: Sample) -> dict[str, Any]:
        """A policy as the arguments that `score` and `decompose` take."""
        stakes, table = policy.stakes, self.book.source.table

        def amount(multiple: float, column: str | None) -> Any:
            return multiple * (1 if column is None else as_numbers(table.loc[rows.X.index, column]))

        return {
            "threshold": policy.cutoff,
            "gain": amount(stakes.gain, stakes.gain_column),
            "loss": amount(stakes.loss, stakes.loss_column),
        }

    def judge(self, rows: Sample, predictions: Array, policy: Policy) -> pd.Series:
        """Every score of some predictions for some rows."""
        if self.book.continuous:
            return regression_scores(rows.y, predictions, rows.weights)
        return score(rows.y, predictions, sample_weight=rows.weights, **self.terms(policy, rows))

    def answers(self) -> list[tuple[Callable[..., Any], Arguments, Any]]:
        with self._lock:
            return [(*key, result) for key, result in self._answers.items()]

    def remember(self, question: Callable[..., Any], arguments: Arguments, result: Any) -> None:
        """Keep a result, at the cost of the longest unused ones if there are too many or too large."""
        size = footprint(result, {id(self.book), *map(id, self.fits.values())})
        with self._lock:
            self._answers[question, arguments], self._sizes[question, arguments] = result, size
            while len(self._answers) > 1 and (
                len(self._answers) > _MOST_ANSWERS or sum(self._sizes.values()) > _MOST_BYTES
            ):
                del self._sizes[self._answers.popitem(last=False)[0]]

    def knows(self, question: Callable[..., Any], *arguments: Hashable) -> bool:
        return (question, arguments) in self._answers

    def answer(self, question: Callable[..., T], *arguments: Hashable) -> T:
        """`question(self, *arguments)`, worked out once even if two threads ask together."""
        key = (question, arguments)
        with self._lock:
            turn = self._working.setdefault(key, threading.Lock())
        while not turn.acquire(timeout=0.2):
            progress.report(0.0)
        try:
            with self._lock:
                if key in self._answers:
                    self._answers.move_to_end(key)
                    return self._answers[key]
            result = question(self, *arguments)
            self.remember(question, arguments, result)
            return result
        finally:
            with self._lock:
                self._working.pop(key, None)
            turn.release()


def _mentions(key: object, fit: FittedModel | None) -> bool:
    if isinstance(key, tuple):
        return any(_mentions(part, fit) for part in key)
    return fit is not None and key is fit
