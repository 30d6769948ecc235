"""Give a column of text its type: numbers, dates or levels."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from xper_core.arrays import Array
from xper_core.data.reading import cells, dates
from xper_core.data.reading._habits import Habits
from xper_core.data.reading.context import Log, missing_note
from xper_core.data.reading.numbers import Readings, readings
from xper_core.errors import InputError, listed
from xper_core.text import counted

_SAMPLE = 300
# Numbers or dates with more distinct texts than this are no model's categories.
_MOST_CATEGORIES = 5000
_STRAIGHT = str.maketrans("‘’“”–—−", "''\"\"---")


@dataclass(frozen=True, eq=False)
class _Column:
    """A column as its distinct texts, and each row's place among them."""

    name: str
    texts: pd.Series
    codes: Array
    lines: Array
    log: Log

    def rows(self, chosen: pd.Series | Array) -> int:
        return int(np.asarray(chosen)[self.codes].sum())

    def mostly(self, good: pd.Series | Array, missing: pd.Series | Array) -> bool:
        """Whether all but a few of the filled cells are good."""
        bad = self.rows(~good & ~missing)
        return self.rows(good) > 2 * bad and bad <= max(2, self.rows(good) / 9)

    def note_missing(
        self, missing: pd.Series | Array, unread: pd.Series | Array, what: str
    ) -> None:
        marks = missing & (self.texts != "")
        if marks.any():
            self.log.notes.append(
                missing_note(self.name, self.rows(marks), f"with {listed(self.texts[marks], 4)}")
            )
        rows = np.flatnonzero(np.asarray(unread)[self.codes])
        unread_cells = zip(self.lines[rows], self.texts.to_numpy()[self.codes[rows]], strict=True)
        examples = listed(self.texts[unread], 3)
        self.log.lines(
            f"“{self.name}” holds {examples}, which is no {what} and counts as missing",
            unread_cells,
        )


def typed(
    name: str, column: pa.ChunkedArray, lines: Array, habits: Habits, wanted: str | None, log: Log
) -> pd.Series:
    """Turn a column of text into numbers, dates or levels.

    `wanted` is the user's or the study's type, if any. The log keeps the texts that tidying changed.
    """
    if wanted in (None, "number") and (quick := _plain_numbers(column, habits)) is not None:
        return tidy_numbers(name, quick, log)
    trimmed = pc.utf8_trim_whitespace(column)
    if padded := pc.sum(pc.not_equal(trimmed, column)).as_py():
        log.notes.append(
            f"“{name}”: spaces around {counted(padded, 'cell')} were removed, "
            "which merges levels that differ by them."
        )
    encoded = pc.dictionary_encode(trimmed).combine_chunks()
    distinct = _Column(
        name, encoded.dictionary.to_pandas().astype(str), encoded.indices.to_numpy(), lines, log
    )
    texts = (
        distinct.texts if distinct.texts.str.isascii().all() else distinct.texts.map(cells.plain)
    )
    missing = texts.str.lower().isin(cells.MISSING_NUMBER)
    if habits.usual:
        missing |= distinct.texts.isin(habits.usual.missing)
    common = texts[~missing].head(_SAMPLE)
    # Text is told from a few cells, which spares trying every id as a number.
    digits = common.empty or len(common) < 50 or common.str.contains(r"\d").mean() > 0.3
    if wanted in dates.NUMBER_TYPES:
        numbers = _numbers(distinct, texts, missing, habits, forced=True)
        return _dates_from_numbers(distinct, numbers, wanted)
    converted = None
    if wanted == "number" or (wanted is None and digits):
        converted = _numbers(distinct, texts, missing, habits, forced=bool(wanted))
    if (
        converted is None
        and wanted != "text"
        and (wanted or any(map(cells.is_date, common.head(20))))
    ):
        converted = _dates(distinct, texts, missing, habits, wanted)
    if converted is None:
        levels = _levels(distinct)
        changed = padded or not levels.fillna("").equals(distinct.texts)
        converted = levels.take(distinct.codes).reset_index(drop=True)
    else:
        changed = len(texts) <= _MOST_CATEGORIES
    if changed:
        written = pc.dictionary_encode(column).combine_chunks() if padded else encoded
        log.written[name] = written.to_pandas()
    return converted


def _plain_numbers(column: pa.ChunkedArray, habits: Habits) -> Array | None:
    """Parse a column quickly if it holds only ordinary numbers and empty cells. Otherwise None."""
    if habits.decimal != "." and pc.any(pc.match_substring(column, ".")).as_py():
        return None
    has_empty = pc.min(pc.binary_length(column)).as_py() == 0
    filled = pc.if_else(pc.equal(column, ""), None, column) if has_empty else column
    try:
        pc.cast(filled[:_SAMPLE], pa.float64())
        parsed = pc.cast(filled, pa.float64())
    except pa.ArrowInvalid:
        return None
    zeros = pc.starts_with(column, "0")
    zeroed = pc.any(pc.and_(zeros, pc.greater_equal(parsed, 1.0))).as_py()
    numbers = parsed.to_numpy()
    return None if zeroed or (numbers >= 2**53).any() or (numbers <= -(2**53)).any() else numbers


def tidy_numbers(name: str, numbers: Array, log: Log) -> pd.Series:
    """Infinities become missing, and whole numbers with none missing become integers."""
    if infinite := int(np.isinf(numbers).sum()):
        log.notes.append(
            f"“{name}”: {counted(infinite, 'infinite value counts', 'infinite values count')} as missing."
        )
        numbers = np.where(np.isinf(numbers), np.nan, numbers)
    whole = all((part == np.rint(part)).all() for part in (numbers[:_SAMPLE], numbers))
    whole = whole and np.abs(numbers).max(initial=0) < 2**53
    return pd.Series(numbers.astype(np.int64) if whole else numbers, copy=False)


def _numbers(
    column: _Column, texts: pd.Series, missing: pd.Series, habits: Habits, *, forced: bool
) -> pd.Series | None:
    read = readings(texts)
    infinite = texts.str.lower().str.fullmatch(cells.INFINITE.pattern)
    valid = pd.Series(~np.isnan(read.point) | ~np.isnan(read.comma)) | infinite
    units = read.units[valid & ~infinite & (read.units != "")].str.rstrip("s").unique()
    if not forced:
        if not (missing.all() or column.mostly(valid, missing)):
            return None
        if _are_levels(texts[~missing], valid[~missing], habits):
            return None
        if len(units) > 1:
            column.log.notes.append(
                f"“{column.name}” mixes the units {listed(units)}, so it stays text."
            )
            return None
    mark = _decimal_mark(column, read, habits)
    numbers, other = (read.point, read.comma) if mark == "." else (read.comma, read.point)
    if not read.ambiguous.any() and not habits.decimal_is_given:
        numbers = np.where(np.isnan(numbers), other, numbers)
    numbers = np.where(infinite, np.inf, numbers)
    if len(units):
        rows = column.rows(valid & ~infinite & (read.units != ""))
        column.log.notes.append(
            f"“{column.name}”: {listed(units)} was taken off "
            f"{counted(rows, 'number, which keeps its', 'numbers, which keep their')} size."
        )
    column.note_missing(missing, np.isnan(numbers) & ~missing, "number")
    return tidy_numbers(column.name, numbers[column.codes], column.log)


def _are_levels(texts: pd.Series, valid: pd.Series, habits: Habits) -> bool:
    """Whether distinct texts that are mostly `valid` numbers are codes or bands all the same."""
    if texts.str.fullmatch(r"-?\d{16,}").any():
        return True
    # "3+" and "<1" are bands of a scale, not slips of the hand.
    if len(texts) <= 20 and texts.str.fullmatch(r"[<>≤≥].*\d.*|\d+ ?(\+|- ?\d+).*").any():
        return True
    if habits.usual and habits.usual.type == "number":
        return False
    # One number beside words, such as 9 beside A and B, is no quantity: the words are all that varies.
    is_one_code = valid.sum() == 1 and not valid.all()
    return bool(is_one_code or texts.str.fullmatch(r"0\d+").any())


def _decimal_mark(column: _Column, read: Readings, habits: Habits) -> str:
    shown_mark = None if habits.decimal_is_given else read.evidence()
    mark = shown_mark or habits.decimal
    if shown_mark or read.ambiguous.any():
        column.log.decimals[column.name] = mark or "."
    if shown_mark or habits.decimal_is_given or not read.ambiguous.any():
        return mark or "."
    at = int(np.argmax(read.ambiguous))
    example, line = column.texts[at], column.lines[np.argmax(column.codes == at)]
    if mark is None and habits.asks:
        raise InputError(
            f"“{example}” in column “{column.name}”, line {line}, could be {read.point[at]:.10g} or "
            f"{read.comma[at]:.10g}, and nothing in the file tells which. "
            "Choose the decimal mark in the reading options, or with --decimal."
        )
    if mark == "," or "," in example:
        value = (read.comma if mark == "," else read.point)[at]
        column.log.notes.append(
            f"“{column.name}”: “{example}” was read as {value:.10g}. "
            "If that is wrong, choose the decimal mark."
        )
    return mark or "."


def _dates(
    column: _Column, texts: pd.Series, missing: pd.Series, habits: Habits, wanted: str | None
) -> pd.Series | None:
    if not wanted and not column.mostly(texts.map(cells.is_date), missing):
        return None
    by_dots = not (habits.usual and habits.usual.is_chosen)
    order = wanted.split()[1] if wanted else dates.day_order(texts, by_dots=by_dots)
    order = order or habits.day_order
    if order is None:
        column.log.notes.append(
            f"“{column.name}” holds dates such as “{texts[~missing].iloc[0]}” that do not show "
            "whether the day or the month comes first, so it stays text. Choose its type to use it."
        )
        return None
    if order != "any":
        column.log.date_types[column.name] = f"date, {order} first"
        column.log.notes.append(f"“{column.name}”: dates were read with the {order} first.")
    times = dates.as_dates(texts, order)
    if not dates.without_offsets(texts).equals(texts):
        column.log.notes.append(dates.local_time_note(column.name))
        column.log.offsets[column.name] = dates.offset_runs(times, dates.written_offsets(texts))
    column.note_missing(missing, times.isna() & ~missing, "date")
    return times.take(column.codes).reset_index(drop=True)


def _dates_from_numbers(column: _Column, numbers: pd.Series, kind: str) -> pd.Series:
    times = dates.from_numbers(numbers.to_numpy(dtype=float), kind)
    dates.require_dates(column.name, times, kind)
    column.log.date_types[column.name] = kind
    column.log.notes.append(dates.conversion_note(column.name, kind))
    unread = np.zeros(len(column.texts), dtype=bool)
    unread[column.codes[times.isna() & numbers.notna()]] = True
    column.note_missing(np.zeros_like(unread), unread, "date")
    return times


def _levels(column: _Column) -> pd.Series:
    """The level of each of the column's distinct texts."""
    texts = column.texts
    missing = texts.str.lower().isin(cells.MISSING)
    column.note_missing(missing, np.zeros(len(texts), dtype=bool), "text")
    # Ids may differ by case alone, so only columns whose values repeat are merged.
    if len(texts) <= max(50, len(column.codes) / 2):
        keys = texts.map(level_key)
        commonest = np.argsort(-np.bincount(column.codes, minlength=len(texts)), kind="stable")
        merged = keys.map(texts.iloc[commonest].groupby(keys.iloc[commonest]).first())
        if (changed := (merged != texts) & ~missing).any():
            count = column.rows(changed)
            column.log.notes.append(
                f"“{column.name}”: {counted(count, 'cell')} differed from a level only by case, "
                f"spaces or typography, and {'was' if count == 1 else 'were'} merged with it, "
                f"as “{texts[changed].iloc[0]}” with “{merged[changed].iloc[0]}”."
            )
        texts = merged
    return texts.mask(missing)


def level_key(text: str) -> str:
    """A level without what typing changes: case, spaces, curly marks and a closing full stop."""
    words = unicodedata.normalize("NFKC", text).translate(_STRAIGHT).casefold().split()
    return re.sub(r"(?<=[^\W\d]{2})\.$", "", " ".join(words))
