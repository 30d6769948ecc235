"""The table on the Data page. It replaces the open study only when the user says so."""

import secrets
from dataclasses import dataclass, field, replace
from typing import Any

from xper_core import progress
from xper_core.data.book import Book, open_book
from xper_core.data.checks import Check, check_book
from xper_core.data.dictionary import Dictionary
from xper_core.data.guessing import guess_roles
from xper_core.data.reading.context import Options
from xper_core.data.roles import Choices, Roles
from xper_core.data.source import Source, source_from
from xper_core.data.splits import Split
from xper_core.study.cache import Cache


@dataclass(frozen=True, eq=False)
class Upload:
    """A file's bytes, kept so that it can be read again with other options."""

    name: str
    content: bytes
    options: Options = field(default_factory=Options)
    id: str = field(default_factory=lambda: secrets.token_hex(8), init=False)

    def read(self) -> tuple[Source, dict[str, Any]]:
        with progress.stage(0, 0.7, "Reading the file"):
            source = source_from(self.name, self.content, self.options)
        assumed = {key: value for key, value in vars(source.reading).items() if value is not None}
        return source, {"assumed": assumed, "problems": source.reading.problems}


@dataclass(eq=False)
class Draft:
    """`id` is part of its widgets' keys. `renew` changes it, which makes them start afresh.

    `dictionary` and `can_change` are kept apart from the roles, so that they outlast a new guess.
    """

    source: Source
    roles: Roles
    dictionary: Dictionary
    split: Split = field(default_factory=Split)
    record: dict[str, Any] = field(default_factory=dict)
    id: str = field(default_factory=lambda: secrets.token_hex(8))
    inspected: tuple[Cache, list[Check]] | None = None
    can_change: Choices = ()

    @classmethod
    def of(cls, upload: Upload, earlier: "Draft | None" = None) -> "Draft":
        """If the `earlier` draft is of the same file, the words that the user gave it stay."""
        source, record = upload.read()
        dictionary = source.dictionary
        if (
            earlier
            and earlier.source.digest == source.digest
            and earlier.dictionary != earlier.source.dictionary
        ):
            dictionary = Dictionary.of(earlier.dictionary.entries, source.table)
        with progress.stage(0.7, 1, "Looking at the columns"):
            return cls(source, guess_roles(source, ask_in_doubt=True), dictionary, record=record)

    def key(self, name: str) -> str:
        return f"{name} {self.id}"

    def change(self, roles: Roles, split: Split) -> None:
        self.roles, self.split = roles, split
        self.renew()

    def reword(self, dictionary: Dictionary) -> None:
        if dictionary != self.dictionary:
            self.dictionary = dictionary
            # The browser knows a box's choices by their words.
            self.renew()
        if self.inspected and self.inspected[0].book.dictionary != dictionary:
            cache, checks = self.inspected
            self.inspected = cache.for_book(replace(cache.book, dictionary=dictionary)), checks

    def renew(self) -> None:
        self.id = secrets.token_hex(8)

    def matches(self, book: Book) -> bool:
        return book.source is self.source and (book.roles, book.split) == (self.roles, self.split)

    def with_test_file(self, upload: Upload) -> "Draft":
        source, split = self.source.with_test_file(upload.read()[0])
        return Draft(source, self.roles, self.dictionary, split, can_change=self.can_change)


def inspect(
    source: Source, roles: Roles, split: Split, dictionary: Dictionary
) -> tuple[Cache, list[Check]]:
    with progress.stage(0, 1, "Checking the table"):
        book = open_book(source, roles, split, dictionary=dictionary)
        return Cache(book), check_book(book)
