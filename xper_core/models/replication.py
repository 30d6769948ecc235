"""The evidence that an imported model gives the bank's own PDs, and what that evidence leaves out."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from xper_core.arrays import is_categorical
from xper_core.errors import listed
from xper_core.models.codings import CodeCoding, LevelCoding
from xper_core.models.model import Model
from xper_core.notes import Column, Note, without_code
from xper_core.text import label

# The code of the note that a model gives the bank's own PDs.
CHECKED = "checked"
# Agreement on fewer different PDs than this is called weak evidence.
ENOUGH_DISTINCT = 10
# Numbers that often stand for a missing value.
_USUAL_CODES = (0, -1, -9, -99, -999, -9999, -99999, -999999, 999, 9999, 99999, 999999)
Compared: TypeAlias = Literal["PDs", "scores", "predictions"]


@dataclass(frozen=True)
class Replication:
    """A comparison with the bank's own figures, in which every row agreed.

    Attributes
    ----------
    against : str
        The name of the column, or of the list of ids and PDs.
    is_column : bool
        Whether that is a column of the table.
    compared : {"PDs", "scores", "predictions"}
        Scores are a scorecard's points, which show nothing of its scaling.
    rows : int
        How many rows were compared.
    largest : float
        The largest difference.
    distinct : int or None
        How many different figures those rows have. None if a saved study did not record it.
    missing_untried : tuple of str
        The features that are missing in some rows of the table, but in none that was compared.
    values_untried : tuple of (str, tuple of str)
        Features, each with its levels and likely codes that no compared row has.
    remarks : tuple of str
        How the figures were read: their unit, their rounding and their empty cells.
    has_every_pd : bool
        Whether those rows hold every PD that the model gives in the book, however few these are.
    """

    against: str
    is_column: bool
    compared: Compared
    rows: int
    largest: float
    distinct: int | None = None
    missing_untried: tuple[str, ...] = ()
    values_untried: tuple[tuple[str, tuple[str, ...]], ...] = ()
    remarks: tuple[str, ...] = ()
    has_every_pd: bool = False

    @property
    def agreement(self) -> Note:
        """What was compared, and how closely it agreed."""
        return Note(
            CHECKED,
            "Checked against ",
            Column(self.against) if self.is_column else f"“{self.against}”",
            f": the {self.compared} agree in all {self.rows:,} rows compared, with a largest "
            f"difference of {self.largest:.2g}.",
        )

    @property
    def caveats(self) -> list[str]:
        """A sentence on each thing that the comparison does not show."""
        caveats = []
        if self.compared == "scores":
            caveats.append("Only points were compared, which show nothing of the PDs' scaling.")
        if (count := self.distinct or self.rows) < ENOUGH_DISTINCT and not self.has_every_pd:
            caveats.append(
                f"That is weak evidence: only {count} different {self.compared} were compared."
            )
        if self.missing_untried:
            caveats.append(
                f"No row compared has a missing value in {listed(self.missing_untried, 4)}, "
                "though the table has some."
            )
        if self.values_untried:
            named = [f"{listed(values, 3)} in “{name}”" for name, values in self.values_untried]
            rest = f"; nor values of {len(named) - 3} more features" * (len(named) > 3)
            caveats.append(
                f"The table has values that no row compared has: {'; '.join(named[:3])}{rest}."
            )
        return caveats


def with_agreement_noted(model: Model, replication: Replication) -> Model:
    """The model with this comparison as its first note, in place of any earlier one."""
    rest = "".join(f" {line}" for line in (*replication.remarks, *replication.caveats))
    note = Note(CHECKED, replication.agreement, rest)
    return replace(model, notes=(note, *without_code(model.notes, CHECKED)))


def special_cells(model: Model, table: pd.DataFrame) -> pd.DataFrame:
    """The cells on which a model file is most often misread, as text, for each of its features.

    These are levels, missing values (as an empty text), and a number such as -999 or 0 at an end of
    its column, which may be a code. All other cells are NaN.
    """
    by_level = {
        coding.feature
        for coding in model.encoder.codings
        if isinstance(coding, CodeCoding)
        or (isinstance(coding, LevelCoding) and coding.levels != (None,))
    }
    cells: dict[Hashable, pd.Categorical] = {}
    for name in model.features:
        column = table[name]
        if is_categorical(column) or name in by_level:
            special = column
        elif column.dtype.kind in "iuf":
            ends = pd.Series([column.min(), column.max()]).dropna()
            special = column.where(column.isin(ends[ends.isin(_USUAL_CODES)]))
        else:
            special = pd.Series(np.nan, column.index)
        places, values = pd.factorize(special)
        texts = np.array([*map(label, values), None], dtype=object)[places]
        texts[column.isna().to_numpy()] = ""
        cells[name] = pd.Categorical(texts)
    return pd.DataFrame(cells, table.index)


def untried(
    model: Model, table: pd.DataFrame, compared: pd.Index
) -> tuple[tuple[str, ...], tuple[tuple[str, tuple[str, ...]], ...]]:
    """The missing values and levels that the table has and the `compared` rows lack, as in `Replication`."""
    missing, values = [], []
    if len(compared) < len(table):
        for name, cells in special_cells(model, table).items():
            lacking = set(cells.dropna().unique()) - set(cells[compared].dropna().unique())
            if "" in lacking:
                missing.append(str(name))
            if levels := tuple(sorted(lacking - {""})):
                values.append((str(name), levels))
    return tuple(missing), tuple(values)
