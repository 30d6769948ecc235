"""SAS, Stata and SPSS tables, with their dates, labels and missing values. This runs in a child process."""

import io
import re
import warnings
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import TypeAlias, cast

import numpy as np
import pandas as pd
from pandas.io.stata import StataMissingValue, StataReader

from xper_core.data.dictionary import Entry
from xper_core.data.labels import MOST_LETTERS
from xper_core.data.reading.context import missing_note
from xper_core.data.reading.limits import require_size
from xper_core.errors import InputError, listed
from xper_core.text import counted, label

_Labels: TypeAlias = Mapping[float | str, str]
_Levels: TypeAlias = tuple[tuple[str, str], ...]
_Labelled: TypeAlias = tuple[pd.DataFrame, list[Entry]]

_SAS_ORIGIN, _SPSS_ORIGIN = np.datetime64("1960-01-01", "us"), np.datetime64("1582-10-14", "us")
# Formats by name, without their width. SAS counts days for a date, and seconds for a date with a time.
_SAS_SECONDS = re.compile(
    r"DATETIME|DATEAMPM|MDYAMPM|DT[A-Z]+|(?:[BE]|IS)8601(?:D[NTXZ]|LX)|NLDATM[A-Z]*|EURDFDT"
)
_SAS_DAYS = re.compile(
    r"DATE|DAY|DOWNAME|JULDAY|JULIAN|MONNAME|MONTH|MONYY|QTRR?|YEAR|YYMON|MINGUO|NENGO"
    r"|(?:DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|(?:WEEK|WORD)DAT[EX]|WEEK(?:DAY|[UVW])"
    r"|(?:[BE]|IS)8601DA|NLDATE[A-Z]*|EURDF[A-Z]+"
)
_SPSS_DATES = re.compile(r"[AEJS]?DATE|DATETIME|YMDHMS|MOYR|QYR|WKYR")
_TIMES = re.compile(r"[DM]?TIME|TIMEAMPM|TOD|HHMM|MMSS|(?:[BE]|IS)8601TM")
# A transport file is made of records of this many bytes.
_RECORD = 80


def statistical_table(content: bytes, form: str) -> tuple[pd.DataFrame, list[Entry], list[str]]:
    """The table, each column's labels, and notes on what was done.

    Text from SAS is bytes and its labels are Latin-1, both to be decoded later.
    """
    read = {"Stata": _stata, "SPSS": _spss, "SAS": _sas, "SAS transport": _transport}[form]
    notes: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        table, entries = read(content, notes)
    on_encoding = (w.message for w in caught if issubclass(w.category, UnicodeWarning))
    return table, entries, [*(" ".join(str(message).split()) for message in on_encoding), *notes]


def _sas(content: bytes, notes: list[str]) -> _Labelled:
    with pd.read_sas(io.BytesIO(content), format="sas7bdat", iterator=True) as reader:
        require_size(reader.row_count, len(reader.columns))
        deleted = _deleted_rows(content, reader.row_count)
        table = _live_rows(content, reader.column_names) if deleted else reader.read()
    if len(table) != reader.row_count - deleted:
        raise EOFError
    if deleted:
        rows = counted(
            deleted, "row that SAS marks as deleted was", "rows that SAS marks as deleted were"
        )
        notes.append(f"{rows} not read.")
    _convert_sas_dates(table, [column.format for column in reader.columns], notes)
    labels = (column.label for column in reader.columns)
    return table, [Entry(name, text) for name, text in zip(table, labels, strict=True)]


def _deleted_rows(content: bytes, stored: int) -> int:
    """Count the rows that SAS marks as deleted. pandas does not see the mark, and pyreadstat does."""
    import pyreadstat

    try:
        _, about = pyreadstat.read_sas7bdat(
            io.BytesIO(content), metadataonly=True, encoding="ISO-8859-1"
        )
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError):
        # pandas reads some files that pyreadstat does not.
        return 0
    return 0 if about.number_rows is None else stored - about.number_rows


def _live_rows(content: bytes, names: list[str]) -> pd.DataFrame:
    import pyreadstat

    table, about = pyreadstat.read_sas7bdat(
        io.BytesIO(content), encoding="ISO-8859-1", disable_datetime_conversion=True
    )
    _restore_bytes(table, about.readstat_variable_types)
    return table.set_axis(names, axis=1)


def _restore_bytes(table: pd.DataFrame, types: Mapping[str, str]) -> None:
    """Turn the text that pyreadstat read as Latin-1 back into the file's bytes."""
    for name in table:
        if types[name] == "string":
            stored = {text: text.encode("latin-1") for text in table[name].dropna().unique()}
            table[name] = table[name].astype(object).map(stored)


def _transport(content: bytes, notes: list[str]) -> _Labelled:
    import pyreadstat

    if (members := content.count(b"HEADER RECORD*******MEMB")) > 1:
        raise InputError(
            f"This SAS transport file holds {members} tables. Export the loans to a file of their own."
        )
    # Latin-1 gives each byte a character, so the bytes can be had back and their encoding worked out.
    about = pyreadstat.read_xport(io.BytesIO(content), metadataonly=True, encoding="ISO-8859-1")[1]
    start = content.index(b"HEADER RECORD*******OBS") + _RECORD
    width = sum(about.variable_storage_width.values())
    require_size((len(content) - start - _RECORD) // width, len(about.column_names))
    table = pyreadstat.read_xport(
        io.BytesIO(content), encoding="ISO-8859-1", disable_datetime_conversion=True
    )[0]
    # The file does not count its rows. Only a broken record or a part of a row shows that it was cut.
    if len(content) % _RECORD or content[start + len(table) * width :].strip(b" \0"):
        raise EOFError
    _restore_bytes(table, about.readstat_variable_types)
    _convert_sas_dates(table, [about.original_variable_types[name] for name in table], notes)
    labels = about.column_names_to_labels
    entries = [Entry(_as_utf8_if_valid(name), labels.get(name) or "") for name in table]
    return table.rename(columns=_as_utf8_if_valid), entries


def _as_utf8_if_valid(latin: str) -> str:
    try:
        return latin.encode("latin-1").decode()
    except UnicodeError:
        return latin


def _convert_sas_dates(table: pd.DataFrame, formats: list[str | None], notes: list[str]) -> None:
    for name, form in zip(list(table), map(_format_name, formats), strict=True):
        if table[name].dtype.kind != "f":
            continue
        if _SAS_SECONDS.fullmatch(form):
            table[name] = _dates(table[name], 1, _SAS_ORIGIN, notes)
        elif _SAS_DAYS.fullmatch(form):
            table[name] = _dates(table[name], 86_400, _SAS_ORIGIN, notes)
        elif _TIMES.fullmatch(form):
            notes.append(f"“{name}” holds times, which were read as seconds.")


def _format_name(form: str | None) -> str:
    return (form or "").upper().rstrip("0123456789. ")


def _dates(counts: pd.Series, seconds: int, origin: np.datetime64, notes: list[str]) -> pd.Series:
    """Dates from counts of `seconds` since `origin`."""
    limits = np.array(["0001-01-01", "10000-01-01"], "datetime64[us]") - origin
    micros = (counts * (seconds * 1e6)).round()
    valid = micros.between(*limits.astype(np.int64), inclusive="left")
    if wrong := int((counts.notna() & ~valid).sum()):
        notes.append(missing_note(counts.name, wrong, "with no valid date"))
    spans = micros.where(valid, 0).to_numpy().astype(np.int64).astype("timedelta64[us]")
    return pd.Series(origin + spans, counts.index).where(valid)


def _stata(content: bytes, notes: list[str]) -> _Labelled:
    with StataReader(io.BytesIO(content), convert_categoricals=False) as reader:
        require_size(columns=len(reader.variable_labels()))
        table = reader.read()
        label_sets = reader.value_labels()
        entries = {name: Entry(name, text) for name, text in reader.variable_labels().items()}
    require_size(*table.shape)
    _note_extended_missing(content, list(table.columns[table.isna().any()]), notes)
    if label_sets:
        import pyreadstat

        # pandas does not tell which set of labels belongs to which column.
        about = pyreadstat.read_dta(io.BytesIO(content), metadataonly=True, encoding="ISO-8859-1")[
            1
        ]
        for name, stored_name in zip(list(table), about.column_names, strict=True):
            labels = label_sets.get(
                _as_utf8_if_valid(about.variable_to_label.get(stored_name, "")), {}
            )
            # Labels on .a to .z are stored under the highest codes.
            labels = {
                code: text
                for code, text in labels.items()
                if code < StataMissingValue.BASE_MISSING_VALUES["int32"]
            }
            table[name], levels = _labelled(table[name], labels, notes)
            entries[name] = replace(entries[name], levels=levels)
    return table, list(entries.values())


def _note_extended_missing(content: bytes, names: list[str], notes: list[str]) -> None:
    if not names:
        return
    counts: dict[str, Counter[str]] = {name: Counter() for name in names}
    with StataReader(
        io.BytesIO(content),
        convert_dates=False,
        convert_categoricals=False,
        convert_missing=True,
        columns=names,
        chunksize=50_000,
    ) as reader:
        for part in reader:
            for name in names:
                cells = part[name].to_numpy()
                counts[name].update(c.string for c in cells if type(c) is StataMissingValue)
    for name, codes in counts.items():
        del codes["."]
        if codes:
            notes.append(_declared_missing(name, codes.total(), sorted(codes)))


def _declared_missing(name: str, count: int, codes: list[str]) -> str:
    return missing_note(name, count, f"with {listed(codes, 4)}", ", as the file declares")


def _spss(content: bytes, notes: list[str]) -> _Labelled:
    import pyreadstat

    about = pyreadstat.read_sav(io.BytesIO(content), metadataonly=True)[1]
    require_size(about.number_rows or 0, about.number_columns or 0)
    table, about = pyreadstat.read_sav(
        io.BytesIO(content), user_missing=True, disable_datetime_conversion=True
    )
    entries = []
    for name in list(table):
        column = table[name]
        labels = pd.Series(about.variable_value_labels.get(name, {}), dtype=object)
        declared = pd.Series(False, table.index)
        # SPSS files give every missing value as a range, be it of one value.
        for span in cast("list[dict[str, float | str]]", about.missing_ranges.get(name, [])):
            declared |= column.between(span["lo"], span["hi"])
            labels = labels[
                ~labels.index.to_series().astype(object).between(span["lo"], span["hi"])
            ]
        if declared.any():
            codes = [label(code) for code in sorted(column[declared].unique())]
            notes.append(_declared_missing(name, int(declared.sum()), codes))
            column = column.mask(declared)
        form = _format_name(about.original_variable_types[name])
        if _SPSS_DATES.fullmatch(form):
            column = _dates(column, 1, _SPSS_ORIGIN, notes)
        elif _TIMES.fullmatch(form):
            notes.append(f"“{name}” holds times, which were read as seconds.")
        table[name], levels = _labelled(column, labels.to_dict(), notes)
        entries.append(Entry(name, about.column_names_to_labels.get(name) or "", levels=levels))
    return table, entries


def _labelled(column: pd.Series, labels: _Labels, notes: list[str]) -> tuple[pd.Series, _Levels]:
    """Codes become their labels. A quantity with labels on a few of its values stays a quantity.

    With the column come the levels for the dictionary: those few, or labels that it will shorten.
    """
    labels = {code: text for code, text in labels.items() if text.strip()}
    if not labels or column.dtype.kind == "M":
        return column, ()
    counts = column[column != ""].value_counts().sort_index()
    named = counts[counts.index.isin(list(labels))]
    bare = counts.drop(named.index)
    if named.empty:
        return column, ()
    are_codes = len(labels) > 1 and len(named) > len(bare) and named.sum() > bare.sum()
    if column.dtype.kind in "iuf" and not are_codes:
        examples = listed((f"{label(code)} = {labels[code]}" for code in named.index), 4)
        notes.append(
            f"“{column.name}” has labels on some values only, so it stays numbers. That includes "
            f"{counted(named.sum(), 'cell')} with {examples}. If one means missing, declare that in the file."
        )
        return column, tuple((label(code), labels[code]) for code in named.index)
    if len(bare):
        notes.append(
            f"“{column.name}”: {counted(bare.sum(), 'cell')} with {listed(map(label, bare.index), 4)} "
            + (
                "has no label, and keeps its code as its level."
                if bare.sum() == 1
                else "have no label, and keep their code as their level."
            )
        )
    for text, count in Counter(labels[code] for code in named.index).items():
        if count > 1:
            codes = [label(code) for code in named.index if labels[code] == text]
            notes.append(
                f"“{column.name}”: the codes {listed(codes)} share the label “{text}”, and are one level."
            )
    levels = column.map({code: labels.get(code, label(code)) for code in counts.index})
    texts = dict.fromkeys(labels[code].strip() for code in named.index)
    return levels.astype("str"), tuple((text, text) for text in texts if len(text) > MOST_LETTERS)
