"""A table as it was read, before any column has a role."""

import hashlib
import io
import json
from dataclasses import dataclass, field, replace
from functools import cached_property

import pandas as pd

from xper_core.arrays import is_categorical
from xper_core.data.dictionary import Dictionary, Entry
from xper_core.data.labels import labelling
from xper_core.data.reading.context import Options, Reading
from xper_core.data.reading.table import read_file
from xper_core.data.scales import scale_changes
from xper_core.data.splits import Split
from xper_core.data.written import written_texts
from xper_core.errors import InputError, listed
from xper_core.text import counted


@dataclass(frozen=True)
class Words:
    """What this book calls its outcome."""

    bad: str = "default"
    good: str = "no default"
    bads: str = "defaults"
    goods: str = "non-defaults"
    rate: str = "default rate"
    risk: str = "probability of default"

    @property
    def rate_heading(self) -> str:
        """The rate with a capital. A column's name in it keeps its own case: "Mean LGD"."""
        return self.rate[:1].upper() + self.rate[1:]


@dataclass(frozen=True, eq=False)
class Source:
    """A table as it was read. `about` says where a demo book comes from, and `digest` is its file's hash.

    `written` has the cells of each column that the reader tidied, as the file wrote them. `dictionary`
    has the labels that came with the table. `reading` has the facts of how its file was read, which
    the `notes` only put into words.
    """

    name: str
    table: pd.DataFrame
    notes: tuple[str, ...] = ()
    about: str = ""
    words: Words = field(default_factory=Words)
    digest: str = ""
    written: pd.DataFrame = field(default_factory=pd.DataFrame)
    dictionary: Dictionary = field(default_factory=Dictionary)
    reading: Reading = field(default_factory=Reading)

    @classmethod
    def of(
        cls,
        name: str,
        table: pd.DataFrame,
        content: bytes = b"",
        written: pd.DataFrame | None = None,
    ) -> "Source":
        """Make a source of a `read_table` frame, without its `attrs`, which pandas keeps copying."""
        bare = table.copy(deep=False)
        bare.attrs = {}
        digest = hashlib.sha256(content).hexdigest() if content else ""
        source = cls(name, bare, tuple(table.attrs.get("notes", ())), digest=digest)
        if labels := json.loads(table.attrs.get("labels", "{}")):
            entries = (
                Entry(column, words["label"], levels=tuple(words["levels"].items()))
                for column, words in labels.items()
            )
            labelled = labelling(entries, bare)
            taken = f"Labels for {counted(len(labels), 'column')} were read from the file."
            notes = (*source.notes, taken, *labelled.notes)
            source = replace(source, notes=notes, dictionary=labelled.dictionary)
        return source if written is None else replace(source, written=written)

    @cached_property
    def identity(self) -> str:
        """The file's hash or, with no file behind the table, that of its cells."""
        if self.digest:
            return f"SHA-256 of the file {self.digest}"
        cells = pd.util.hash_pandas_object(self.table, index=False).to_numpy().tobytes()
        return f"SHA-256 of the cells {hashlib.sha256(cells).hexdigest()}"

    @cached_property
    def repeats(self) -> pd.Series:
        """Flags for the rows that equal an earlier one."""
        return pd.util.hash_pandas_object(self.table, index=False).duplicated()

    def with_test_file(self, other: "Source") -> tuple["Source", Split]:
        """Both tables as one, with a column that tells them apart, and the split by that column."""
        if absent := [name for name in self.table if name not in other.table]:
            raise InputError(
                f"{other.name} lacks the columns {listed(absent)}. Give both files the same columns."
            )
        second = other.table[list(self.table)]
        if clashes := [
            name
            for name, column in second.items()
            if column.count() and is_categorical(column) != is_categorical(self.table[name])
        ]:
            raise InputError(
                f"{listed(clashes)} holds text in one file and numbers in the other. Correct that."
            )
        # More underscores than any column like it has, so that the name is surely free.
        underscores = [str(name).count("_") for name in self.table if str(name).startswith("file")]
        marker = "file" + "_" * (max(underscores, default=-1) + 1)
        table = pd.concat(
            [self.table.assign(**{marker: "first"}), second.assign(**{marker: "second"})],
            ignore_index=True,
        )
        rescaled = [change.note(self.name) for change in scale_changes(self.table, second)]
        notes = (*self.notes, *(f"{other.name}: {note}" for note in (*rescaled, *other.notes)))
        written = {
            name: pd.concat(
                [written_texts(source.table[name], source.written) for source in (self, other)],
                ignore_index=True,
            ).astype("category")
            for name in self.table
            if name in self.written or name in other.written
        }
        joined = replace(
            self,
            name=f"{self.name} with {other.name}",
            table=table,
            notes=notes,
            digest=f"{self.digest} and {other.digest}",
            written=pd.DataFrame(written),
        )
        return joined, Split("column", column=marker, test_values=("second",))


def source_from(name: str, content: bytes, options: Options | None = None) -> Source:
    """Read a file into a source.

    Parameters
    ----------
    name : str
        What the file is called. Its format is told from the content.
    content : bytes
        The file.
    options : Options, optional
        What the user chose. All else is worked out.

    Returns
    -------
    Source
        With its `reading`, notes, labels and cells as written.

    Raises
    ------
    InputError
        As `read_table` does.
    """
    contents = read_file(io.BytesIO(content), options or Options())
    source = Source.of(name, contents.table, content, contents.written)
    return replace(source, reading=contents.reading)
