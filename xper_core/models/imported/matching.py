"""Find the table's column behind each of a model's inputs."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from xper_core.arrays import is_categorical
from xper_core.data.guessing import closest
from xper_core.errors import InputError, listed
from xper_core.models.codings import CodeCoding, Coding, LevelCoding, NumberCoding
from xper_core.models.imported.options import ImportOptions, OutcomeLabels
from xper_core.text import label

_JOINS = (" = ", "=", "_", ": ", ".")


@dataclass(frozen=True, eq=False)
class Matcher:
    """What a reader of a model file knows of the table, and where it leaves its notes.

    Attributes
    ----------
    table : pandas.DataFrame
        The columns that may be inputs.
    features : sequence of str
        The columns that unnamed inputs take, in order.
    options : ImportOptions
    outcome : OutcomeLabels
    notes : list of str
        What was assumed. `read_model` gives them to the model.
    matches : dict
        The coding of each input that was matched so far, by the input's name.
    """

    table: pd.DataFrame
    features: Sequence[str] = ()
    options: ImportOptions = field(default_factory=ImportOptions)
    outcome: OutcomeLabels = field(default_factory=OutcomeLabels)
    notes: list[str] = field(default_factory=list)
    matches: dict[str, Coding] = field(default_factory=dict)

    def codings(
        self, names: Sequence[str], levels: Sequence[Sequence[str] | None] = ()
    ) -> list[Coding]:
        """A coding for each input: a column of that name, or a dummy such as JOB_Sales.

        An input with `levels` takes category codes. If they are empty, the column's own serve, sorted.
        """
        table, absent, texts = self.table, [], []
        for name, known in zip(names, levels or [None] * len(names), strict=True):
            column = closest(name, table)
            if column is None:
                if (flag := _flag(name, table)) is None:
                    absent.append(name)
                else:
                    self.matches[name] = flag
                continue
            if column != name:
                self.notes.append(f"The model's “{name}” was matched with the column “{column}”.")
            if known is not None:
                self.matches[name] = _codes(table[column], known, self.notes)
            elif is_categorical(table[column]):
                texts.append(column)
            else:
                self.matches[name] = NumberCoding(column)
        if absent:
            raise InputError(
                f"The table lacks {len(absent)} of the model's {len(names)} inputs: "
                f"{listed(absent, 100)}. Add or rename those columns."
            )
        if texts:
            raise InputError(
                f"The model takes numbers in {listed(texts)}, but the table holds text there. "
                "Bring the table as the model saw it in training."
            )
        return [self.matches[name] for name in names]

    def unnamed(self, count: int) -> list[str]:
        """Names to pass to `codings`, for a model whose file does not name its inputs."""
        if count != len(self.features):
            raise InputError(
                f"The model takes {count} inputs and does not name them, but the table has "
                f"{len(self.features)} features. Choose exactly its inputs as features, in a file "
                "that has them in the model's order."
            )
        self.notes.append(
            "The model does not name its inputs, so they were taken in this order: "
            f"{listed(self.features, 100)}."
        )
        return list(self.features)


def _codes(column: pd.Series, known: Sequence[str], notes: list[str]) -> CodeCoding:
    own = [label(level) for level in sorted(column.dropna().unique())]
    if unseen := sorted(set(own) - set(known)) if known else []:
        rows = column.map(label, na_action="ignore").isin(unseen).sum()
        notes.append(
            f"“{column.name}”: the model does not know {listed(unseen)}, so {rows:,} rows count as missing."
        )
    return CodeCoding(column.name, tuple(known or own))


def _flag(name: str, table: pd.DataFrame) -> LevelCoding | None:
    for column in sorted(table, key=len, reverse=True):
        if name in (f"{column} is missing", f"{column}_nan"):
            return LevelCoding(column, (None,))
        for start in (column + join for join in _JOINS if name.startswith(column + join)):
            levels = {
                label(level): level for level in table[column].dropna().unique()[:1000].tolist()
            }
            found = closest(name.removeprefix(start), levels)
            # A level that no row has is all zeros. Among numbers it is more likely another column.
            if found is not None or is_categorical(table[column]):
                return LevelCoding(
                    column, (name.removeprefix(start) if found is None else levels[found],)
                )
    return None
