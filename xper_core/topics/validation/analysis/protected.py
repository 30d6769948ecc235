"""Which protected traits a model reads, and how it scores the elderly."""

from dataclasses import dataclass

from xper_core.data.protected import (
    ProtectedFeature,
    age_features,
    nameless_features,
    protected_features,
)
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.validation.elderly import ElderlyScores, elderly_scores
from xper_core.validation.status import Status, status_of


@dataclass(frozen=True)
class TraitsRead:
    """The protected `features` among a model's inputs, those that hold `ages`, and the `nameless`.

    With `by_stand_in` they are the table's features, of which the real model may read any or none.
    """

    features: tuple[ProtectedFeature, ...]
    ages: tuple[str, ...]
    nameless: tuple[str, ...]
    by_stand_in: bool
    elderly: ElderlyScores | None = None

    @property
    def unexplained(self) -> tuple[ProtectedFeature, ...]:
        """The traits that the model reads with no reason recorded."""
        return tuple(f for f in self.features if not (f.reason or self.by_stand_in))

    @property
    def status(self) -> Status:
        could_tell = not (self.by_stand_in or self.nameless)
        return status_of(alarm=bool(self.unexplained), grave=False, could_tell=could_tell)


def _elderly(cache: Cache, fit: FittedModel, age: str) -> ElderlyScores | None:
    test = cache.book.test
    return elderly_scores(fit.model.predict, test.X, age, test.weights)


def traits_read(cache: Cache, fit: FittedModel) -> TraitsRead:
    """Look through the model's inputs for protected traits and age."""
    book, inputs = cache.book, fit.model.features
    ages = tuple(age_features(book, inputs))
    # With age in two columns, changing one of them would score applicants who cannot exist.
    can_compare = len(ages) == 1 and not (fit.stand_in or book.continuous)
    return TraitsRead(
        tuple(protected_features(book, inputs)),
        ages,
        tuple(nameless_features(book, inputs)),
        fit.stand_in is not None,
        cache.get(_elderly, fit, ages[0]) if can_compare else None,
    )
