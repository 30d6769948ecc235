"""A book, its models, the settings and remarks that are saved with them, and the results so far."""

import secrets
import threading
from collections.abc import Callable, Mapping
from dataclasses import replace

from xper_core.data.book import Book
from xper_core.data.dictionary import Dictionary
from xper_core.data.roles import Choices
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.periods import Period
from xper_core.study.remarks import Remarks
from xper_core.study.settings import Scope, Settings


class Study:
    """`models` goes by name, and `periods` by time. Both are replaced, never changed: readers need no lock.

    `id` tells this study and its copies from every other, also from those that have left memory.
    """

    def __init__(self, book: Book) -> None:
        self.id = secrets.token_hex(8)
        self.book = book
        self.models: Mapping[str, FittedModel] = {}
        self.periods: tuple[Period, ...] = ()
        self.settings = Settings()
        self.remarks = Remarks()
        self.cache = Cache(book)
        self._lock = threading.Lock()

    def add(self, fit: FittedModel) -> None:
        """Keep a model, in place of any of the same name and of that one's results."""
        with self._lock:
            replaced = self.models.get(fit.name)
            self.models = {**self.models, fit.name: fit}
        if replaced is not None:
            self.cache.forget(replaced)

    def swap(self, old: FittedModel | None, new: FittedModel) -> bool:
        """Like `add`, but only if `old` is still the model of that name. Tells whether it was."""
        with self._lock:
            if self.models.get(new.name) is not old:
                return False
            self.models = {**self.models, new.name: new}
        if old is not None:
            self.cache.forget(old)
        return True

    def change_periods(self, change: Callable[[tuple[Period, ...]], tuple[Period, ...]]) -> None:
        """Replace the periods by what `change` makes of them. If it raises, they stay as they were."""
        with self._lock:
            old = self.periods
            self.periods = new = change(old)
        for period in set(old) - set(new):
            self.cache.forget(period)

    def set_can_change(self, choices: Choices) -> None:
        """Change the one role that costs no model and no result: advice takes it as an argument."""
        roles = replace(self.book.roles, can_change=choices)
        self.book = self.cache.book = replace(self.book, roles=roles)

    def set_dictionary(self, dictionary: Dictionary) -> None:
        """Change the words. Models and numbers stay, and sentences are written again when asked for."""
        book = replace(self.book, dictionary=dictionary)
        self.book, self.cache = book, self.cache.reworded(book)

    def copy(self, settings: Settings) -> "Study":
        """The same book, models and results under these settings. Neither study can change the other."""
        twin = Study(self.book)
        twin.id, twin.models, twin.settings = self.id, self.models, settings
        twin.periods, twin.remarks, twin.cache = self.periods, self.remarks, self.cache.copy()
        return twin

    def scope(self, settings: Settings | None = None, metric: str | None = None) -> Scope:
        """Apply some settings, by default the study's own. The study must have a model.

        The model is the one that the settings name, or else XGBoost, or else the first.
        """
        settings, models = settings or self.settings, self.models
        fit = next(
            models[name] for name in (settings.model or "", "XGBoost", *models) if name in models
        )
        lineup = tuple((other, settings.policy(other)) for other in models.values())
        policy, options = settings.policy(fit), settings.options(fit)
        return Scope(
            fit,
            policy,
            options,
            metric or self.book.metric,
            lineup,
            settings.master_scale,
            settings.matchup,
            self.periods,
        )
