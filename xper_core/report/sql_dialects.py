"""How each database writes names, text and numbers, and reads a column of unknown type."""

import re
from dataclasses import dataclass

# Clients change line ends, and what a backslash means depends on a server's settings.
_FRAGILE = re.compile(r"([\0-\x1f\\])")


@dataclass(frozen=True)
class Dialect:
    """A database's SQL. In each template, {0} stands for a column.

    `as_text` compares exactly, whatever the column's collation. `as_number` has 64 bits, and
    `no_number` finds the text that it would quietly turn into one. `as_clock` is a time as its
    clock showed, and `is_zoned` tells a column of instants. `character` writes one by its number, and
    `exponent` makes a written number a float. `longest` is the limit on names, in `name_unit`.
    """

    label: str
    as_text: str = "{0}"
    as_number: str = "{0}"
    as_clock: str = "{0}"
    no_number: str = ""
    is_zoned: str = ""
    character: str = ""
    exponent: str = ""
    quote: str = '"'
    longest: int | None = None
    name_unit: str = "characters"
    heeds_case: bool = False

    def identifier(self, name: str) -> str:
        return self.quote + name.replace(self.quote, 2 * self.quote) + self.quote

    def cut(self, name: str, ending: str = "") -> str:
        """As much of a name as the database keeps if it must end in `ending`, which is ASCII."""
        if self.longest is None:
            return name + ending
        room = self.longest - len(ending)
        if self.name_unit == "bytes":
            return name.encode()[:room].decode(errors="ignore") + ending
        return name[:room] + ending

    def name_key(self, name: str) -> str:
        """A key that is equal for two names if the database cannot tell them apart."""
        return self.cut(name) if self.heeds_case else self.cut(name).lower()

    def number(self, number: float) -> str:
        digits = repr(float(number)).upper()
        return digits if "E" in digits else digits + self.exponent

    def text(self, text: str) -> str:
        if self is MYSQL and _FRAGILE.search(text):
            return f"X'{text.encode().hex()}'"
        if self is MYSQL and not text.isascii():
            return f"_utf8mb4{_quoted(text)}"
        if not self.character or not _FRAGILE.search(text):
            return _quoted(text)
        return " || ".join(
            self.character.format(ord(part)) if _FRAGILE.match(part) else _quoted(part)
            for part in _FRAGILE.split(text)
            if part
        )


def _quoted(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


STANDARD = Dialect("Standard SQL", heeds_case=True)
POSTGRES = Dialect(
    "PostgreSQL",
    as_text='CAST({0} AS TEXT) COLLATE "C"',
    as_number="CAST({0} AS FLOAT8)",
    as_clock="CAST({0} AS TIMESTAMP)",
    is_zoned="pg_typeof({0}) = CAST('timestamptz' AS REGTYPE)",
    character="CHR({})",
    longest=63,
    name_unit="bytes",
    heeds_case=True,
)
MYSQL = Dialect(
    "MySQL",
    as_text="CAST(CONVERT({0} USING utf8mb4) AS BINARY)",
    as_number="CAST({0} AS DOUBLE)",
    as_clock="CAST(REPLACE(REPLACE(CONVERT({0} USING utf8mb4), 'T', ' '), 'Z', '') AS BINARY)",
    no_number="CONVERT({0} USING utf8mb4) NOT REGEXP "
    "'^ *[-+]?([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][-+]?[0-9]+)? *$'",
    # This tells times from text. Nothing tells a TIMESTAMP from a DATETIME.
    is_zoned="CHARSET({0}) = 'binary'",
    exponent="E0",
    quote="`",
    longest=64,
)
DUCKDB = Dialect(
    "DuckDB",
    as_text='CAST({0} AS VARCHAR) COLLATE "binary"',
    # A DECIMAL can come out a last bit off unless it goes by way of text.
    as_number="IF(typeof({0}) = 'FLOAT', CAST({0} AS DOUBLE), CAST(CAST({0} AS VARCHAR) AS DOUBLE))",
    as_clock="REPLACE(REPLACE(CAST({0} AS VARCHAR), 'T', ' '), 'Z', '')",
    is_zoned="typeof({0}) = 'TIMESTAMP WITH TIME ZONE'",
    character="CHR({})",
    exponent="E0",
)
SQLITE = Dialect(
    "SQLite",
    as_text="CAST({0} AS TEXT) COLLATE BINARY",
    as_number="CAST({0} AS REAL)",
    as_clock="REPLACE(REPLACE({0}, 'T', ' '), 'Z', '')",
    # The comparison reads the left side as a number only if all of it is one.
    no_number="{0} <> CAST({0} AS NUMERIC)",
    character="CHAR({})",
)
DIALECTS = {
    "standard": STANDARD,
    "postgres": POSTGRES,
    "mysql": MYSQL,
    "duckdb": DUCKDB,
    "sqlite": SQLITE,
}
