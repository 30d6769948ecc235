"""Find the table's column behind each of a model's inputs."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from difflib import SequenceMatcher

import pandas as pd

from xper_core.arrays import is_categorical
from xper_core.data.written import spellings
from xper_core.errors import InputError, listed
from xper_core.importers.levels import has_level, number_coding, own_levels
from xper_core.importers.options import ImportOptions, OutcomeLabels
from xper_core.models.codings import CodeCoding, Coding, LevelCoding, NumberCoding
from xper_core.models.encoding import MOST_LEVELS
from xper_core.models.model import Basis, Match
from xper_core.text import label

_JOINS = (" = ", "=", "_", ": ", ".")
# What changes a name's meaning: a symbol as in "debt %" or "age<30", a minus sign, and a mark
# between two digits, as in x1_1 against x11.
_MEANINGFUL = re.compile(r"[^\W_]|[%<>=+#*/^$€£≤≥]|(?<![^\W_])-(?=\d)|(?<=\d)[\W_](?=\d)")
_HOW_TO_MAP = (
    "say what each takes, on the Models page or with --model-input INPUT=COLUMN "
    "(INPUT=COLUMN=LEVEL for a dummy)."
)


class MappingRefused(InputError):
    """The model's inputs could not be matched with the table. `matches` is the mapping that was tried."""

    def __init__(self, message: str, matches: tuple[Match, ...] = ()) -> None:
        super().__init__(message)
        self.matches = matches


@dataclass(frozen=True, eq=False)
class Matcher:
    """Matches a model file's inputs with the table's columns, and collects the reader's notes.

    Attributes
    ----------
    table : pandas.DataFrame
        The columns that may be inputs.
    features : sequence of str
        The columns that unnamed inputs take, in order.
    options : ImportOptions
    outcome : OutcomeLabels
    written : pandas.DataFrame
        The cells, as the file wrote them, of the columns that the reader tidied.
    notes : list of str
        What was assumed. `read_model` gives them to the model.
    matches : dict
        The coding of each input that was looked for so far, or None, by the input's name.
    """

    table: pd.DataFrame
    features: Sequence[str] = ()
    options: ImportOptions = field(default_factory=ImportOptions)
    outcome: OutcomeLabels = field(default_factory=OutcomeLabels)
    written: pd.DataFrame = field(default_factory=pd.DataFrame)
    notes: list[str] = field(default_factory=list)
    matches: dict[str, Coding | None] = field(default_factory=dict)
    _bases: dict[str, Basis] = field(default_factory=dict)
    _by_position: dict[str, str | None] = field(default_factory=dict)

    def codings(
        self, names: Sequence[str], levels: Sequence[Sequence[str] | None] = ()
    ) -> list[Coding]:
        """A coding for each input: what the user said, a column of that name, or a dummy like JOB_Sales.

        An input with `levels` takes category codes. If they are empty, the column's own serve, sorted.
        Levels stay as the model writes them, and `read_model` translates them.

        Raises
        ------
        MappingRefused
            If an input matches nothing, or takes numbers from a column of text.
        """
        columns, corrections = self._columns(names), self._corrections(names)
        for name, known in zip(names, levels or [None] * len(names), strict=True):
            column, level = columns.get(name), None
            if name in corrections:
                column, level = self._correction(name, corrections[name], known is None)
                self._bases[name] = "user"
            elif name in self._by_position:
                column, self._bases[name] = self._by_position[name], "position"
            elif column not in (None, name):
                self._bases[name] = "similar name"
                self.notes.append(f"The model's “{name}” was matched with the column “{column}”.")
            elif column is None and known is None:
                self.matches[name] = _flag(name, self.table, self.written)
                continue
            self.matches[name] = None if column is None else self._coding(column, level, known)
        self._accept_named_levels(names)
        self._require_matches(names)
        return [coding for name in names if (coding := self.matches[name]) is not None]

    def unnamed(self, count: int) -> list[str]:
        """Make up names to pass to `codings`, for a model whose file does not name its inputs.

        The inputs that the user has not mapped take the features that are left, in order.
        """
        names = [f"input_{n + 1}" for n in range(count)]
        corrections = self._corrections(names)
        free = [name for name in names if name not in corrections]
        taken = {self._correction(n, corrections[n])[0] for n in names if n in corrections}
        left = [feature for feature in self.features if feature not in taken]
        fits = len(free) == len(left)
        self._by_position.update(zip(free, left if fits else [None] * len(free), strict=True))
        if free and fits:
            self.notes.append(
                f"The model does not name its inputs, so {'the others' if taken else 'they'} were "
                f"taken in this order: {listed(left, 100)}."
            )
        return names

    def column_of(self, name: str) -> str | None:
        """The column that an input of categories would take."""
        if given := self._corrections([name]).get(name):
            return self._correction(name, given)[0]
        return self._by_position.get(name) or self._columns([name]).get(name)

    def texts(self, name: str) -> set[str]:
        """The distinct cells, as written, of the column that an input of categories would take."""
        column = self.column_of(name)
        written_as = spellings(self.table[column], self.written)[0] if column else []
        return {spelling.text for spelling in written_as}

    def record(self) -> tuple[Match, ...]:
        """What each input was matched with."""
        inputs = []
        for name, coding in self.matches.items():
            if coding is None:
                inputs.append(Match(name, None, None, "nothing"))
                continue
            level = None
            if isinstance(coding, LevelCoding):
                level = "" if coding.levels[0] is None else label(coding.levels[0])
            inputs.append(Match(name, str(coding.feature), level, self._bases.get(name, "name")))
        return tuple(inputs)

    def require_known_inputs(self) -> None:
        """Refuse a correction for an input that the model does not have. Call it after reading."""
        names = list(self.matches)
        if unknown := [
            pair[0] for pair in self.options.mapping if _for_input(*pair, names) is None
        ]:
            raise MappingRefused(
                f"The model has no input {listed(unknown)}. Its inputs are {listed(self.matches, 100)}.",
                self.record(),
            )

    def _corrections(self, names: Sequence[str]) -> dict[str, str]:
        pairs = [
            correction for pair in self.options.mapping if (correction := _for_input(*pair, names))
        ]
        if twice := [
            name for name, count in Counter(name for name, _ in set(pairs)).items() if count > 1
        ]:
            raise InputError(f"The input {listed(twice)} is mapped twice. Give each input once.")
        return dict(pairs)

    def _columns(self, names: Sequence[str]) -> dict[str, str]:
        """The inputs that are named like a column. A similar name counts only if it has no rival."""
        exact = {name: name for name in names if name in self.table}
        similar = {
            name: column
            for name in names
            if name not in exact and (column := same_name(name, self.table)) is not None
        }
        claims = Counter([*exact, *similar.values()])
        return exact | {
            name: column
            for name, column in similar.items()
            if claims[column] == 1 and _flag(name, self.table, self.written) is None
        }

    def _correction(self, name: str, text: str, dummy: bool = True) -> tuple[str, str | None]:
        """The column and level of "COLUMN" or "COLUMN=LEVEL". Either may hold an equals sign."""
        cuts = [place for place, letter in enumerate(text) if letter == "=" and dummy]
        for cut in (len(text), *reversed(cuts)):
            if text[:cut] in self.table:
                return text[:cut], text[cut + 1 :] if cut < len(text) else None
        for cut in (len(text), *cuts):
            if (column := same_name(text[:cut], self.table)) is not None:
                return column, text[cut + 1 :].strip() if cut < len(text) else None
        raise InputError(
            f"The input “{name}” cannot take “{text}”. Give it one of the columns {listed(self.table, 40)}."
        )

    def _coding(self, column: str, level: str | None, known: Sequence[str] | None) -> Coding:
        values = self.table[column]
        if known is not None:
            return CodeCoding(column, tuple(known) or own_levels(values, self.written))
        if level is None:
            return number_coding(values) or NumberCoding(column)
        if not level:
            return LevelCoding(column, (None,))
        return _dummy(values, self.written, level) or self._absent_level(column, level)

    def _absent_level(self, column: str, level: str) -> LevelCoding:
        value: Hashable = level
        if not is_categorical(self.table[column]):
            try:
                value = float(level)
            except ValueError:
                raise InputError(
                    f"“{column}” holds numbers, so it has no level “{level}”."
                ) from None
        self.notes.append(
            f"No row has the level “{level}” of “{column}”, so its dummy is 0 throughout this "
            f"table, which holds {listed(self.table[column].dropna().unique())}. It counts for new "
            "rows that have it."
        )
        return LevelCoding(column, (value,))

    def _accept_named_levels(self, names: Sequence[str]) -> None:
        """Take "job = worker" at its word though no row is a worker, unless it may be a renamed level.

        A name such as job_worker does not say that it is a level: it may be derived, like job_woe.
        """
        for name in [name for name in names if self.matches[name] is None]:
            column, _, level = (part.strip() for part in name.partition("="))
            if not level or column not in self.table or not is_categorical(self.table[column]):
                continue
            values = self.table[column].dropna().drop_duplicates()
            for coding in self.matches.values():
                if isinstance(coding, LevelCoding) and coding.feature == column:
                    values = values[~values.isin(coding.levels)]
            # One level may lack a dummy, as the reference.
            if len(values) <= 1 and not any(_alike(level, label(value)) for value in values):
                self.matches[name] = self._absent_level(column, level)

    def _require_matches(self, names: Sequence[str]) -> None:
        absent = [name for name in dict.fromkeys(names) if self.matches[name] is None]
        texts = [
            coding.feature
            for name in names
            if isinstance(coding := self.matches[name], NumberCoding)
            and number_coding(self.table[coding.feature]) is None
        ]
        if absent and absent[0] in self._by_position:
            message = (
                f"The model takes {len(names)} inputs and does not name them, but the table has "
                f"{len(self.features)} features. Choose exactly its inputs as features, or "
                f"{_HOW_TO_MAP} They are called {names[0]} to {names[-1]}."
            )
        elif absent:
            message = (
                f"The table lacks {len(absent)} of the model's {len(names)} inputs: "
                f"{listed(absent, 100)}. Add those columns, or {_HOW_TO_MAP}"
            )
        elif texts:
            message = (
                f"The model takes numbers in {listed(texts)}, but the table holds text there. "
                f"Bring the table as the model saw it in training, or {_HOW_TO_MAP}"
            )
        else:
            return
        raise MappingRefused(message, self.record())


def same_name(name: str, columns: Iterable[str]) -> str | None:
    """The one column that has this name, as it is or as other software rewrites it."""
    columns = list(columns)
    if name in columns:
        return name
    # R and ONNX write a point or an underscore for each sign that they cannot take.
    rewritten = re.compile(
        "".join(r"[\W_]" if letter in "._" else re.escape(letter) for letter in name), re.IGNORECASE
    )
    candidates = [column for column in columns if rewritten.fullmatch(column)]
    if not candidates and (key := _key(name)):
        candidates = [column for column in columns if _key(column) == key]
    return candidates[0] if len(candidates) == 1 else None


def _key(name: str) -> str:
    return re.sub(r"[\s_.]", "_", "".join(_MEANINGFUL.findall(name.casefold())))


def _for_input(name: str, takes: str, inputs: Sequence[str]) -> tuple[str, str] | None:
    """A user's correction as (input, what it takes), or None if it names no input.

    INPUT=COLUMN may have been cut at an equals sign within the input's name.
    """
    whole = f"{name}={takes}"
    if name in inputs and "=" not in takes:
        return name, takes
    candidates = [candidate for candidate in inputs if whole.startswith(f"{candidate}=")]
    if longest := max(candidates, key=len, default=None):
        return longest, whole[len(longest) + 1 :]
    # LightGBM writes an underscore for each space, and the user knows the name from before.
    return (stored, takes) if (stored := name.replace(" ", "_")) in inputs else None


def _readings(name: str, table: pd.DataFrame) -> list[tuple[str, str]]:
    """Each way to read a name as a column and a level, the longest column first.

    LightGBM writes an underscore for each space in a column's name.
    """
    return [
        (column, name[len(column + join) :])
        for column in sorted(
            table, key=lambda heading: (-len(heading), not name.startswith(heading))
        )
        for join in _JOINS
        if name.startswith((column + join, column.replace(" ", "_") + join))
    ]


def _flag(name: str, table: pd.DataFrame, written: pd.DataFrame) -> LevelCoding | None:
    """The dummy with this name, if some row has its level or it marks missing values."""
    for column, level in _readings(name, table):
        values = table[column]
        # Of an amount, balance_3 is more likely another column than a dummy for a balance of 3.
        amount = not is_categorical(values) and "=" not in name and values.nunique() > MOST_LEVELS
        if not amount and (dummy := _dummy(values, written, level)) is not None:
            return dummy
    for column in table:
        if name in (f"{column} is missing", f"{column}_nan", f"{column.replace(' ', '_')}_nan"):
            return LevelCoding(column, (None,))
    return None


def _dummy(column: pd.Series, written: pd.DataFrame, level: str) -> LevelCoding | None:
    """The dummy for this level, if some row has it."""
    is_present = level not in ("", "nan") and has_level(column, written, level)
    return LevelCoding(column.name, (level,)) if is_present else None


def _alike(first: str, second: str) -> bool:
    """Whether one level may be the other, misspelt or cut short."""
    short, long = sorted((first.casefold(), second.casefold()), key=len)
    letters = iter(long)
    abbreviates = short[:1] == long[:1] and all(letter in letters for letter in short)
    return abbreviates or SequenceMatcher(None, short, long).ratio() >= 0.75
