"""What one link opens: a study, its owner, and each visitor's unfinished work on it."""

import secrets
from dataclasses import dataclass, field
from time import monotonic
from weakref import WeakKeyDictionary

from xper_core.data.source import Source
from xper_core.errors import InputError
from xper_core.importers.options import ImportOptions
from xper_core.importers.own_pds import PdsDiffer
from xper_core.models.model import Match
from xper_core.report.pictures import Pictures
from xper_core.study.history import History
from xper_core.study.settings import Settings
from xper_core.study.study import Study
from xper_ui.draft import Attempt, Draft, Files, Inspection
from xper_ui.jobs import Job, SharedJobs


@dataclass(frozen=True, eq=False)
class ModelUpload:
    """A model file as it was last tried, so that it can be corrected without another upload.

    `attempt` counts the tries, and `matches` is the mapping that the latest one came to. `model` is
    the name of the model that it has become, which a correction replaces.
    """

    name: str
    content: bytes
    options: ImportOptions = field(default_factory=ImportOptions)
    all_unseen: bool | None = None
    attempt: int = 0
    matches: tuple[Match, ...] = ()
    refusal: InputError | None = None
    model: str | None = None


@dataclass(eq=False)
class Desk:
    """One visitor's drafts, uploads and tasks in a workspace, which all their tabs share.

    `attempt` holds the files that the Data page is reading or has refused. `files` tells what each
    table in the study's history was made from, so that it can be read again after an Undo.
    `tasks` were begun with a button, and run on when the tab is closed. `earlier` describes the studies
    that the visitor had open before, by their keys, the latest first. `left_at` holds the settings and
    the borrower that they had when they went on to another study. `mismatches` holds the last
    comparison that each model failed, by its name and fingerprint. `pictures` are the charts that were
    last drawn for a Word file.
    """

    draft: Draft | None = None
    attempt: Attempt | None = None
    inspection: Inspection | None = None
    files: WeakKeyDictionary[Source, Files] = field(default_factory=WeakKeyDictionary)
    model_upload: ModelUpload | None = None
    mismatches: dict[tuple[str, str], PdsDiffer] = field(default_factory=dict)
    pictures: Pictures | None = None
    tasks: dict[str, Job] = field(default_factory=dict)
    earlier: dict[str, str] = field(default_factory=dict)
    left_at: tuple[Settings, str | None] | None = None


@dataclass(eq=False)
class Workspace:
    """A study with its owner, its visitors' desks and its running calculations.

    A key stands for one study for good, so a link never comes to show another table. Only the `owner`
    changes the study. Without one, the first visitor becomes it. `copied_from` holds the digests of the
    keys whose table this is a guest's copy of.
    """

    history: History | None = None
    owner: str | None = None
    copied_from: tuple[str, ...] = ()
    key: str = field(default_factory=lambda: secrets.token_urlsafe(24))
    desks: dict[str, Desk] = field(default_factory=dict)
    jobs: SharedJobs = field(default_factory=SharedJobs)
    seen: float = field(default_factory=monotonic)

    @classmethod
    def of(
        cls, study: Study, owner: str | None = None, copied_from: tuple[str, ...] = ()
    ) -> "Workspace":
        """A workspace under a new key, whose history starts at this record."""
        return cls(History(study), owner, copied_from)

    @property
    def study(self) -> Study | None:
        """The study as it is now."""
        history = self.history
        return None if history is None else history.current

    def desk(self, visitor: str) -> Desk:
        return self.desks.setdefault(visitor, Desk())

    @property
    def is_empty(self) -> bool:
        return self.study is None and not any(
            desk.draft or desk.attempt for desk in list(self.desks.values())
        )

    def close(self) -> None:
        """Stop all work and let go of all data, even if a page that is being drawn still holds this."""
        self.jobs.clear()
        desks, self.desks, self.history = self.desks, {}, None
        for desk in list(desks.values()):
            for task in list(desk.tasks.values()):
                task.cancel()
