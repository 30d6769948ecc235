"""A scorecard as one SQL query on the bank's own table."""

from collections.abc import Hashable
from itertools import count

from xper_core.data.book import Book
from xper_core.data.source import Source
from xper_core.errors import require_choice
from xper_core.models.scorecard.card import Scorecard
from xper_core.report._sql_dates import date_rules, offset_text, offsets_of
from xper_core.report._sql_head import head
from xper_core.report._sql_rules import RawColumn, level_rules, number_rules
from xper_core.report.sql_dialects import DIALECTS, MYSQL, POSTGRES, Dialect

# A little beyond this, EXP is an error in PostgreSQL and MySQL.
_LARGEST_EXPONENT = 700


def to_sql(card: Scorecard, book: Book, dialect_name: str = "standard") -> str:
    """A query that adds each feature's points, the score and the PD to the rows of a table "loans".

    Parameters
    ----------
    card : Scorecard
        The card.
    book : Book
        The query takes the columns as this book's file had them: under their own headings, with
        levels in every spelling that the file used, and the numbers that count as missing.
    dialect_name : {"standard", "postgres", "mysql", "duckdb", "sqlite"}
        The database that is to run it.

    Returns
    -------
    str
        The query. The comment at its head says what it assumes.

    Raises
    ------
    InputError
        If there is no such dialect.
    """
    require_choice("dialect", dialect_name, DIALECTS)
    dialect, source = DIALECTS[dialect_name], book.source
    names = _raw_names(source, dialect)
    # With the table's name, since SQLite takes an unknown name in quotes for text.
    columns = [
        RawColumn(
            f"t.{dialect.identifier(names[bins.feature])}",
            bins,
            source,
            _missing_codes(bins.feature, card, book),
            dialect,
        )
        for bins in card.bins
    ]
    dates = [column for column in columns if column.holds == "dates"]
    shown_at = next((runs[0][2] for runs in map(offsets_of, dates) if runs), 0)
    taken = {dialect.cut(str(name)).casefold() for name in (*names, *names.values())}
    points = [_free_name(str(feature), "_points", taken, dialect) for feature in card.features]
    score, pd_name = (_free_name(name, "", taken, dialect) for name in ("score", "pd"))
    cases = [
        f"{_case(column, shown_at)} AS {name}" for column, name in zip(columns, points, strict=True)
    ]
    base = [dialect.number(card.base_points)] if card.base_points else []
    total = "\n    + ".join([*base, *(f"p.{name}" for name in points)])
    hint = f" /*+ SET_VAR(time_zone = '{offset_text(shown_at)}') */"
    lines = [
        *head(card, source, dialect, columns, names, shown_at),
        "SELECT" + (hint if dialect is MYSQL and dates else ""),
        "  s.*,",
        f"  {_pd(card, f's.{score}', dialect)} AS {pd_name}",
        "FROM (",
        "  SELECT",
        "    p.*,",
        f"    {total} AS {score}",
        "  FROM (",
        "    SELECT",
        ",\n".join(["      t.*", *cases]),
        "    FROM loans t",
        "  ) p",
        ") s;",
    ]
    return "\n".join(lines) + "\n"


def _raw_names(source: Source, dialect: Dialect) -> dict[Hashable, str]:
    """Each column's heading in the file, or a name of its own if no table could have that heading.

    No column gets another's heading, under which it would quietly get that one's values.
    """
    headers = source.reading.headers or {}
    names: dict[Hashable, str] = {}
    taken: set[str] = set()
    for column in source.table:
        heading = dialect.cut(headers.get(str(column), str(column)))
        heading = heading.rstrip() if dialect is MYSQL else heading
        if heading.strip() and dialect.name_key(heading) not in taken:
            names[column] = heading
            taken.add(dialect.name_key(heading))
    for column in source.table:
        if column not in names:
            name, numbers = dialect.cut(str(column)), count(2)
            while dialect.name_key(name) in taken:
                name = dialect.cut(str(column), f" ({next(numbers)})")
            names[column] = name
            taken.add(dialect.name_key(name))
    return names


def _free_name(stem: str, ending: str, taken: set[str], dialect: Dialect) -> str:
    """A new column's name, which differs from all others even after the database has cut it."""
    name, numbers = dialect.cut(stem, ending), count(2)
    while name.casefold() in taken:
        longer = f"{name}_"
        fits = dialect.cut(longer) == longer
        name = longer if fits else dialect.cut(stem, f"{ending}_{next(numbers)}")
    taken.add(name.casefold())
    return dialect.identifier(name)


def _missing_codes(feature: Hashable, card: Scorecard, book: Book) -> tuple[float, ...]:
    codes = [code for name, code in book.roles.missing_codes if name == feature]
    imported = card.encoder.missing_in_table
    if imported is not None and book.source.table[feature].dtype.kind in "iuf":
        codes.append(imported)
    return tuple(codes)


def _case(column: RawColumn, shown_at: int) -> str:
    if column.holds == "dates":
        rules = date_rules(column, shown_at)
    else:
        rules = level_rules(column) if column.holds == "text" else number_rules(column)
    # PostgreSQL would add the points up as decimals, and so differ in the last digit.
    start, end = ("CAST(CASE", "END AS FLOAT8)") if column.dialect is POSTGRES else ("CASE", "END")
    lines = [start]
    for condition, place in [(f"{column.name} IS NULL", column.missing), *rules]:
        points = "NULL" if place < 0 else column.dialect.number(column.bins.bins[place].points)
        lines.append(f"  WHEN {condition} THEN {points}" if condition else f"  ELSE {points}")
    return "\n".join(f"      {line}" for line in [*lines, end])


def _pd(card: Scorecard, score: str, dialect: Dialect) -> str:
    offset, factor = card.scaling.offset, card.scaling.factor
    log_odds = f"({score} - ({dialect.number(offset)})) / ({dialect.number(factor)})"
    extremes = (
        card.base_points + sum(pick(bin_.points for bin_ in bins.bins) for bins in card.bins)
        for pick in (min, max)
    )
    if all(abs((extreme - offset) / factor) < _LARGEST_EXPONENT for extreme in extremes):
        return f"1 / (1 + EXP({log_odds}))"
    return (
        f"CASE WHEN {log_odds} > {_LARGEST_EXPONENT} THEN 0 WHEN {log_odds} < -{_LARGEST_EXPONENT} "
        f"THEN 1 ELSE 1 / (1 + EXP({log_odds})) END"
    )
