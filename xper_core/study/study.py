"""The study: one frozen record of all that the user brought or decided."""

import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import cast

from xper_core.data.book import Book
from xper_core.study.batches import Batch
from xper_core.study.bundles import usable_bundles
from xper_core.study.cache import Cache
from xper_core.study.changes import Change
from xper_core.study.dormant import USUAL_MODEL, DormantModel
from xper_core.study.findings import LoggedFinding
from xper_core.study.fitted import FittedModel
from xper_core.study.periods import Period
from xper_core.study.remarks import Remarks
from xper_core.study.searches import FairerSearch
from xper_core.study.settings import Scope, Settings

# Stands for "start with no results" until the record has its book.
NO_RESULTS = cast(Cache, None)


@dataclass(frozen=True, eq=False)
class Study:
    """A change makes a new record with `dataclasses.replace`, so whatever it does not name is kept.

    Give a study another book with `rebooking.with_book`, which drops the models that no longer apply.

    Attributes
    ----------
    book : Book
        The table with how it was read, its roles, split and labels.
    models : mapping of str to FittedModel
        By name, in the order in which they were added.
    dormant : tuple of DormantModel
        Saved models that cannot run on this machine.
    periods : tuple of Period
        Later loans, the oldest first.
    settings : Settings
        The master scale, the bundles, and the owner's last view.
    remarks : Remarks
        What the report's author wrote.
    applicants : tuple of Batch
        Applicants who are not in the book, the first added first.
    changes : tuple of Change
        What was done to the study and when, the oldest first. `History` keeps this list.
    findings : tuple of LoggedFinding
        The findings on which the validator has written. They outlast their alarms and their models.
    searches : tuple of FairerSearch
        The searches for a fairer model, the oldest first. They outlast their models.
    id : str
        Tells this study, in all its records, from every other. It is not in a saved study.
    cache : Cache
        The results so far. They are no part of the record: a record with another book gets a cache
        of its own, which starts with the results that the difference does not touch.
    """

    book: Book
    models: Mapping[str, FittedModel] = field(default_factory=dict)
    dormant: tuple[DormantModel, ...] = ()
    periods: tuple[Period, ...] = ()
    settings: Settings = field(default_factory=Settings)
    remarks: Remarks = field(default_factory=Remarks)
    applicants: tuple[Batch, ...] = ()
    changes: tuple[Change, ...] = ()
    findings: tuple[LoggedFinding, ...] = ()
    searches: tuple[FairerSearch, ...] = ()
    id: str = field(default_factory=lambda: secrets.token_hex(8))
    cache: Cache = NO_RESULTS

    def __post_init__(self) -> None:
        if self.cache is NO_RESULTS:
            object.__setattr__(self, "cache", Cache(self.book))
        elif self.cache.book is not self.book:
            object.__setattr__(self, "cache", self.cache.for_book(self.book))

    def with_model(self, fit: FittedModel) -> "Study":
        """The study with this model, in place of any of the same name. See `free_name`."""
        dormant = tuple(model for model in self.dormant if model.name != fit.name)
        return replace(self, models={**self.models, fit.name: fit}, dormant=dormant)

    def with_chosen_model(self, model: str) -> "Study":
        """The study with this model as the chosen one."""
        return replace(self, settings=replace(self.settings, model=model))

    def free_name(self, wanted: str) -> str:
        """The name for a model that must not replace another: as wanted, or with a number after it."""
        taken = {*self.models, *(model.name for model in self.dormant)}
        name, number = wanted, 1
        while name in taken:
            number += 1
            name = f"{wanted} ({number})"
        return name

    def scope(self, settings: Settings | None = None, metric: str | None = None) -> Scope:
        """Apply some settings, by default the study's own. The study must have a model.

        The model is the one that the settings name, or else XGBoost, or else the first.
        """
        settings, models = settings or self.settings, self.models
        fit = next(
            models[name] for name in (settings.model or "", USUAL_MODEL, *models) if name in models
        )
        lineup = tuple((other, settings.policy(other)) for other in models.values())
        options = settings.options(fit)
        return Scope(
            fit,
            settings.policy(fit),
            replace(options, bundles=usable_bundles(options.bundles, self.book.roles.features)),
            metric or self.book.metric,
            lineup,
            settings.master_scale,
            settings.matchup,
            self.periods,
            self.searches,
        )
