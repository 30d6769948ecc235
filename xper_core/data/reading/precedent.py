"""How a study's own file was read, in the form that the reading of a later file follows."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from xper_core.data.reading.context import Reading
from xper_core.data.vocabulary import words_of


@dataclass(frozen=True)
class Usual:
    """How one of the study's columns was read.

    `type` is as in `Reading.types`, and `is_chosen` if the user gave it. `missing` has the texts that
    counted as missing among its numbers or dates. A column of text `holds_numbers` if some of its
    levels look like them.
    """

    name: str
    type: str
    is_chosen: bool = False
    decimal: str | None = None
    missing: frozenset[str] = frozenset()
    holds_numbers: bool = False

    @property
    def day_order(self) -> str | None:
        return {"date, day first": "day", "date, month first": "month"}.get(self.type)


@dataclass(frozen=True, eq=False)
class Precedent:
    """The study's `reading` and its `columns`, by `name_key`. A first file has the empty precedent."""

    reading: Reading = field(default_factory=Reading)
    columns: Mapping[str, list[Usual]] = field(default_factory=dict)

    def column(self, name: str) -> Usual | None:
        """The study's column of this name, or the only one that differs by case or punctuation."""
        alike = self.columns.get(name_key(name), []) if self.columns else []
        exact = [usual for usual in alike if usual.name == name]
        return exact[0] if exact else alike[0] if len(alike) == 1 else None

    def names_among(self, cells: Iterable[str]) -> int:
        """How many of the study's columns a row names."""
        return len(self.columns.keys() & set(map(name_key, cells)) - {""}) if self.columns else 0


NO_PRECEDENT = Precedent()


def name_key(name: object) -> str:
    """A column's name without case, spaces and punctuation."""
    return words_of(name).replace(" ", "")
