"""What the Data page shows: a table with the user's choices, which may not be in the study yet."""

from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from xper_core.data.book import Book, open_book
from xper_core.data.checks import Check, check_book
from xper_core.data.dictionary import Dictionary
from xper_core.data.guessing import guess_again, guess_roles
from xper_core.data.later_files import read_later
from xper_core.data.reading.context import Options
from xper_core.data.roles import Roles, roles_of
from xper_core.data.source import Source, source_from
from xper_core.data.splits import Split
from xper_core.data.suspects import suspects
from xper_core.errors import InputError
from xper_core.runtime import progress
from xper_core.study.cache import Cache
from xper_core.study.rebooking import reopened


class File(NamedTuple):
    """A file that the user has uploaded."""

    name: str
    content: bytes


@dataclass(frozen=True)
class Files:
    """What a table was made from, kept so that it can be read again. A saved study has none.

    `first` is the table without the `test` file, where there is no `main` file to read it from.
    """

    main: File | None = None
    test: File | None = None
    test_options: Options = field(default_factory=Options)
    first: Source | None = None


@dataclass(frozen=True, eq=False)
class Attempt:
    """A request to read files, with the `place` on the page that made it and any `refusal` to show there.

    At "upload" they make a new table. Anywhere else they are the draft's own table, read anew.
    A `split` takes the place of the draft's.
    """

    place: Literal["upload", "reading", "types", "test file"]
    files: Files
    options: Options
    split: Split | None = None
    refusal: str | None = None

    def read(self) -> "LoadedTable":
        files = self.files
        with progress.stage(0, 1, "Reading the file"):
            source = source_from(*files.main, self.options) if files.main else files.first
            assert source is not None
            if files.test is None:
                return LoadedTable(source, Files(files.main), self.split)
            joined, by_file = source.with_test_file(
                read_later(source, *files.test, files.test_options)
            )
        return LoadedTable(joined, files, by_file if self.place == "test file" else self.split)


@dataclass(frozen=True, eq=False)
class LoadedTable:
    """The table that an `Attempt` has read, with its files and any split that comes with it."""

    source: Source
    files: Files
    split: Split | None


@dataclass(frozen=True, eq=False)
class Draft:
    """A table with roles, a split and labels. Each choice makes a new draft, with `replace`.

    Attributes
    ----------
    base : Book or None
        The book of the study that this draft changes. None for a table that is in no study yet.
    guessed_for : tuple of Source and Roles, or None
        The table and roles before the outcome or the reading changed. While it is set, the roles that
        the user has not chosen are still to be guessed again.
    awaits_test_file : bool
        Whether the user has asked for a second file as the test sample, and not given it yet.
    files_with_test : Files or None
        The files from before the user went from a test file to another split, for when they go back.
    before_misreading : Draft or None
        The draft before a reading that lost its columns, as a wrong separator does. The next reading
        starts from that one's choices.
    """

    source: Source
    roles: Roles
    dictionary: Dictionary
    split: Split = field(default_factory=Split)
    files: Files = field(default_factory=Files)
    base: Book | None = None
    guessed_for: tuple[Source, Roles] | None = None
    awaits_test_file: bool = False
    files_with_test: Files | None = None
    before_misreading: "Draft | None" = None

    @classmethod
    def of_book(cls, book: Book, files: Files | None = None) -> "Draft":
        return cls(book.source, book.roles, book.dictionary, book.split, files or Files(), book)

    @classmethod
    def of_new_table(cls, read: LoadedTable, earlier: "Draft | None") -> "Draft":
        """A draft with guessed roles, or with the `earlier` draft's choices if the file is the same."""
        source = read.source
        if earlier is not None and source.digest == earlier.source.digest:
            return replace(earlier.read_again(read), base=None)
        with progress.stage(0, 1, "Looking at the columns"):
            roles = guess_roles(source, ask_in_doubt=True)
        return cls(source, roles, source.dictionary, files=read.files)

    def read_again(self, read: LoadedTable) -> "Draft":
        """The draft on another reading of its table, with every choice whose column is still there."""
        old, table = self.before_misreading or self, read.source.table
        split = read.split or old.split
        if split.column is not None and split.column not in table:
            split = replace(split, column=None, start=None)
        if old.dictionary == old.source.dictionary:
            dictionary = read.source.dictionary
        else:
            dictionary = Dictionary.of(old.dictionary.entries, table)
        lost_a_column = read.split is None and not set(old.source.table) <= set(table)
        return replace(
            self,
            source=read.source,
            files=read.files,
            roles=old.roles,
            split=split,
            dictionary=dictionary,
            guessed_for=old.guessed_for or (old.source, old.roles),
            awaits_test_file=self.awaits_test_file and read.files.test is None,
            before_misreading=old if lost_a_column else None,
        )

    def with_roles(self, roles: Roles) -> "Draft":
        """The draft with roles that the user chose.

        A new outcome makes another guess due, since other columns may give it away.
        """
        old, guessed_for = self.roles, self.guessed_for
        has_other_values = roles.bad and (roles.bad, roles.excluded) != (old.bad, old.excluded)
        if roles.target != old.target or has_other_values:
            guessed_for = guessed_for or (self.source, old)
        return replace(self, roles=roles, guessed_for=guessed_for, before_misreading=None)

    def with_split(self, split: Split) -> "Draft":
        """The draft with another split. A column is no feature while it is the date to split by.

        One that stops being that date is a feature again, unless the user or a guess leaves it out.
        """
        old, new = (each.column if each.method == "time" else None for each in (self.split, split))
        roles = self.roles
        if old == new:
            return replace(self, split=split)
        features = [name for name in roles.features if name != new]
        if (
            old is not None
            and old != split.column
            and old not in roles.chosen
            and set(roles_of(roles, old)) <= {"date"}
            and old not in suspects(self.source, roles)
        ):
            features = [name for name in self.source.table if name in (*features, old)]
        chosen = roles.chosen - {new} if new in roles.features else roles.chosen
        roles = replace(roles, features=tuple(features), chosen=chosen)
        return replace(self, split=split, roles=roles)

    def with_roles_guessed(self) -> "Draft":
        """The draft with the roles that the user has not chosen guessed again."""
        assert self.guessed_for is not None
        with progress.stage(0, 1, "Looking at the columns"):
            roles = guess_again(self.source, self.roles, *self.guessed_for, self.split.column)
        return replace(self, roles=roles, guessed_for=None)

    @property
    def is_pending(self) -> bool:
        """Whether it holds choices for the study's table that the study does not have yet."""
        return self.base is not None and not self.matches(self.base)

    def matches(self, book: Book) -> bool:
        """Whether the book has just these choices."""
        return (
            not self.awaits_test_file
            and book.source is self.source
            and (book.roles, book.split, book.dictionary)
            == (self.roles, self.split, self.dictionary)
        )

    def book(self) -> Book:
        """The book of these choices, or an `InputError` that says what they lack."""
        if self.awaits_test_file:
            raise InputError("Upload the test file, or choose another split.")
        if self.base is None:
            return open_book(self.source, self.roles, self.split, dictionary=self.dictionary)
        if self.matches(self.base):
            return self.base
        book = reopened(self.base, self.source, self.roles, self.split)
        return replace(book, dictionary=self.dictionary).sharing_rows_with(book)


@dataclass(frozen=True, eq=False)
class Inspection:
    """A draft's book, in a cache for the page's own charts, and the findings on it."""

    cache: Cache
    checks: list[Check]


def inspect(draft: Draft, earlier: Inspection | None) -> Inspection:
    """Check a draft's book. New labels alone cost no new check."""
    with progress.stage(0, 1, "Checking the table"):
        book = draft.book()
        if earlier is None:
            return Inspection(Cache(book), check_book(book))
        same_checks = replace(draft, dictionary=earlier.cache.book.dictionary).matches(
            earlier.cache.book
        )
        return Inspection(
            earlier.cache.for_book(book), earlier.checks if same_checks else check_book(book)
        )
