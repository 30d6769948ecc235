"""A note: a sentence for the user that also carries, as data, what it says."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias


@dataclass(frozen=True)
class Column:
    """A column's name in a note. It is shown in quotes."""

    name: Hashable

    def __str__(self) -> str:
        return f"“{self.name}”"


@dataclass(frozen=True)
class BinLabel:
    """The label of a scorecard's bin in a note. It is shown in quotes."""

    label: str

    def __str__(self) -> str:
        return f"“{self.label}”"


Piece: TypeAlias = str | Column | BinLabel


class Note(str):
    """A sentence with a code, the columns that it is about, and its other facts.

    Code asks a note for these, and never searches its words. To all other code it is a string,
    and it equals the string of its words. Joining or slicing it gives a plain string.

    Parameters
    ----------
    code : str
        The kind of note. Saved studies hold it, so a released code never changes.
    *pieces : str, Column or BinLabel
        The sentence, in order. A piece that is a note brings its own pieces along.
    columns : iterable, optional
        The columns that the note is about. By default, those among the pieces.
    **facts
        Plain values, such as a count or a type, that code needs to know.

    Examples
    --------
    >>> note = Note("filled", Column("inc"), " is missing in 3 rows.", rows=3)
    >>> note, note.columns, note.facts
    ('“inc” is missing in 3 rows.', ('inc',), {'rows': 3})
    >>> note.worded(lambda column: "“Income”")
    '“Income” is missing in 3 rows.'
    """

    code: str
    pieces: tuple[Piece, ...]
    columns: tuple[Hashable, ...]
    facts: dict[str, Any]

    def __new__(
        cls,
        code: str,
        /,
        *pieces: Piece,
        columns: Iterable[Hashable] | None = None,
        **facts: object,
    ) -> "Note":
        flat = tuple(
            inner
            for piece in pieces
            for inner in (piece.pieces if isinstance(piece, Note) else [piece])
        )
        if columns is None:
            columns = (piece.name for piece in flat if isinstance(piece, Column))
        note = super().__new__(cls, "".join(map(str, flat)))
        note.code, note.pieces, note.facts = code, flat, facts
        note.columns = tuple(dict.fromkeys(columns))
        return note

    def __reduce__(self) -> tuple[Callable[..., "Note"], tuple[Piece, ...]]:
        return partial(Note, columns=self.columns, **self.facts), (self.code, *self.pieces)

    def worded(
        self,
        column: Callable[[Hashable], str],
        bin_label: Callable[[str], str] = lambda label: str(BinLabel(label)),
    ) -> str:
        """The sentence, with what the two functions give for each column and bin, quotes and all."""

        def words(piece: Piece) -> str:
            if isinstance(piece, Column):
                return column(piece.name)
            return bin_label(piece.label) if isinstance(piece, BinLabel) else piece

        return "".join(map(words, self.pieces))


def as_note(sentence: str) -> Note:
    """Turn a plain sentence into a note with an empty code and no columns. A note stays as it is."""
    return sentence if isinstance(sentence, Note) else Note("", sentence)


def with_code(notes: Iterable[str], *codes: str) -> list[Note]:
    """The notes that have one of these codes."""
    return [note for note in map(as_note, notes) if note.code in codes]


def without_code(notes: Iterable[str], *codes: str) -> tuple[str, ...]:
    """The notes that have none of these codes."""
    return tuple(note for note in notes if as_note(note).code not in codes)


def listing(names: Iterable[Column | BinLabel], most: int = 8) -> list[Piece]:
    """The pieces of a list of names, cut short as `errors.listed` cuts it."""
    given = list(names)
    pieces: list[Piece] = [piece for name in given[:most] for piece in (", ", name)]
    rest = [f" and {len(given) - most:,} more"] if len(given) > most else []
    return [*pieces[1:], *rest]
