"""The comment at the head of a scorecard's query: what it assumes about the bank's table."""

import json
import textwrap
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence

from xper_core.data.source import Source
from xper_core.models.scorecard.card import Scorecard
from xper_core.notes import with_code
from xper_core.report._sql_dates import needs_timestamp, offset_text, offsets_of
from xper_core.report._sql_rules import RawColumn
from xper_core.report.sql_dialects import MYSQL, SQLITE, STANDARD, Dialect


def head(
    card: Scorecard,
    source: Source,
    dialect: Dialect,
    columns: Sequence[RawColumn],
    names: Mapping[Hashable, str],
    shown_at: int,
) -> list[str]:
    """The comment's lines. `names` are the columns' names in the query."""

    def about(chosen: Iterable[RawColumn], sentences: str) -> list[str]:
        listed = ", ".join(_quoted(names[column.bins.feature]) for column in chosen)
        return [sentences.replace("{}", listed)] if listed else []

    flags = [column for column in columns if column.flag_levels]
    numbers, levels, dates = (
        [column for column in columns if column.holds == holds and column not in flags]
        for holds in ("numbers", "text", "dates")
    )
    is_standard = dialect is STANDARD
    paragraphs = [
        f"A scorecard from XPER Dashboard, in {dialect.label}: {card.scaling}. The query adds the "
        'points of each feature, the score and the PD to each row. Put your table in place of "loans", '
        "at its end. This file is in UTF-8, and the connection must be too.",
        *["The card was recalibrated: it has its old points, and this scaling gives the new PDs."]
        * bool(with_code(card.notes, "recalibrated")),
        "A missing value is NULL. A value that no bin takes makes the score NULL.",
        *_about_names(card, source, names),
        *about(
            numbers,
            f"Numeric columns{', with no NaN or infinity' * is_standard}: {{}}. Each edge has the "
            "digits that give back its 64 bits, and a value on an edge belongs to the bin above.",
        ),
        *about(
            (column for column in numbers if not column.was_widened),
            "A 32-bit column holds 0.7 as 0.699999988... Where that would change the bin, the query "
            "lists the number and takes it for 0.7, as an export to text would. This holds for {}.",
        ),
        *about(
            (column for column in numbers if column.bins.feature in source.written),
            "The study's file held text in {}, such as units, separators or marks for missing "
            "values. Turn it into numbers or NULL first, as the study's notes describe.",
        ),
        *about(
            levels,
            "Columns of levels, as text or whole numbers: {}. Each level is listed in every spelling "
            "that the study's file had. Any other spelling is an unknown level"
            f"{', so compare with a collation that heeds case and spaces' * is_standard}.",
        ),
        *about(flags, "Flags, as booleans, as 0 and 1, or as the file's text: {}."),
    ]
    for column in dates:
        paragraphs += about([column], "{} " + _about_dates(column, shown_at))
    if dialect is MYSQL and dates:
        paragraphs.append(
            f"The hint after SELECT has TIMESTAMP columns read at {offset_text(shown_at)}. MySQL heeds "
            "it only in a statement's first SELECT, so for a view set time_zone to that yourself."
        )
    if is_standard:
        paragraphs.append(
            "Quoting is that of standard SQL. MySQL needs the modes ANSI_QUOTES and "
            "NO_BACKSLASH_ESCAPES. For PostgreSQL, MySQL, DuckDB or SQLite, export the query for that "
            "database, which assumes less."
        )
    return [f"-- {line}" for text in paragraphs for line in textwrap.wrap(text, width=97)]


def _quoted(name: Hashable) -> str:
    # As JSON, so that no line break in a name can end the comment.
    return json.dumps(str(name), ensure_ascii=not str(name).isprintable())


def _about_names(card: Scorecard, source: Source, names: Mapping[Hashable, str]) -> Iterator[str]:
    headers = source.reading.headers
    if headers is None:
        yield (
            "This study does not hold its file's own header, so columns go by the study's names. If "
            "the reader took spaces off a name, or named a repeated or empty one, put yours in. "
            "Earlier releases also read times with an offset in UTC, so give any such text in UTC."
        )
    for feature in card.features:
        heading, name = (headers or {}).get(str(feature), str(feature)), names[feature]
        if name != heading:
            yield (
                f"The study's {_quoted(feature)} was headed {_quoted(heading)} in the file, which is "
                f"empty, repeated or no name in this database. The query calls it {_quoted(name)}: "
                "put in the name that it has in your table."
            )
        elif name != str(feature):
            yield f"The study's {_quoted(feature)} goes by its heading in the file, {_quoted(name)}."


def _about_dates(column: RawColumn, shown_at: int) -> str:
    dialect, offsets = column.dialect, offsets_of(column)
    kind = column.source.reading.number_date_type(column.bins.feature)
    if dialect is STANDARD:
        convert = f" The file held numbers ({kind}), so convert them first." if kind else ""
        return f"holds dates, or local times in a type without a zone.{convert}"
    if kind:
        return f"holds numbers, as in the study's file ({kind})."
    usual = "holds dates, times, or text such as 2024-01-31 09:30, which counts as its clock shows."
    if dialect is SQLITE:
        return "holds text such as 2024-01-31 or 2024-01-31 09:30, which counts as its clock shows."
    if offsets is None:
        assumed = offset_text(shown_at if dialect is MYSQL else 0)
        return (
            f"{usual} The study knows no zone for it, so a type with a zone is read at {assumed}. "
            "If the file was exported in another zone, put that in."
        )
    if not offsets:
        return (
            f"{usual} The file's times were in several zones, or in one without an offset. A type "
            "with a zone has lost those local times, and "
            f"{'would give wrong points' if dialect is MYSQL else 'makes the score NULL'}."
        )
    written = " or ".join(map(offset_text, sorted({minutes for _, _, minutes in offsets})))
    nearest = ", whichever the file had nearest to each edge" if " or " in written else ""
    only = " It must be a TIMESTAMP or text: a DATETIME would be taken for a TIMESTAMP."
    return (
        f"{usual} A type with a zone is read at {written}{nearest}, as one place's local time."
        f"{only * (dialect is MYSQL and needs_timestamp(column, shown_at))}"
    )
