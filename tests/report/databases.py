"""Real databases that hold a table "loans" for the length of a test. See CONTRIBUTING.md."""

import math
import os
import sqlite3
from contextlib import closing, contextmanager

import pandas as pd
import pytest

NAMES = ("sqlite", "duckdb", "postgres", "mysql")
# Each database's name for a type, in the order of NAMES, where it is not the key.
TYPES = {
    "DOUBLE": ("REAL", "DOUBLE", "FLOAT8", "DOUBLE"),
    "FLOAT32": ("REAL", "FLOAT", "REAL", "FLOAT"),
    "BIT": ("BOOLEAN", "BOOLEAN", "BOOLEAN", "BIT(1)"),
    "CLOCK": ("TEXT", "TIMESTAMP", "TIMESTAMP", "DATETIME(6)"),
    "ZONED": ("TEXT", "TIMESTAMPTZ", "TIMESTAMPTZ", "TIMESTAMP(6)"),
    "CASELESS": (
        "TEXT COLLATE NOCASE",
        "TEXT COLLATE NOCASE",
        "TEXT",
        "VARCHAR(99) COLLATE utf8mb4_general_ci",
    ),
}


class Database:
    def __init__(self, name, connection):
        self.name, self.cursor = name, connection.cursor()

    def load(self, columns):
        """`columns` maps each name to its type and its cells."""
        quote = "`" if self.name == "mysql" else '"'
        declared = ", ".join(
            f"{quote}{name.replace(quote, 2 * quote)}{quote} "
            + (TYPES[kind][NAMES.index(self.name)] if kind in TYPES else kind)
            for name, (kind, _) in columns.items()
        )
        self.cursor.execute("DROP TABLE IF EXISTS loans")
        self.cursor.execute(f"CREATE TEMPORARY TABLE loans (place INTEGER, {declared})")
        rows = list(enumerate(zip(*(cells for _, cells in columns.values()), strict=True)))
        marks = ", ".join(["?" if self.name in ("sqlite", "duckdb") else "%s"] * (len(columns) + 1))
        self.cursor.execute(
            "INSERT INTO loans VALUES " + ", ".join([f"({marks})"] * len(rows)),
            [cell for place, row in rows for cell in (place, *row)],
        )

    def set_zone(self, hours):
        if self.name == "mysql":
            self.cursor.execute(f"SET time_zone = '{hours:+03}:00'")
        elif self.name != "sqlite":
            self.cursor.execute(f"SET TimeZone = 'Etc/GMT{-hours:+}'")

    def run(self, sql):
        if self.name == "duckdb":
            # Its rows would need pytz for times with a zone.
            return self.cursor.execute(sql).df().sort_values("place")
        self.cursor.execute(sql)
        names = [column[0] for column in self.cursor.description]
        return pd.DataFrame(list(self.cursor.fetchall()), columns=names).sort_values("place")


@contextmanager
def opened(name):
    with closing(_connection(name)) as connection:
        yield Database(name, connection)


def _connection(name):
    if name == "sqlite":
        connection = sqlite3.connect(":memory:")
        # Not every build of SQLite has it.
        connection.create_function("EXP", 1, lambda x: None if x is None else math.exp(x))
        return connection
    if name == "duckdb":
        import duckdb

        return duckdb.connect(config={"threads": 1, "autoinstall_known_extensions": False})
    variable = f"XPER_TEST_{name.upper()}"
    if not (socket := os.environ.get(variable)):
        if name == "postgres" and os.environ.get("CI"):
            pytest.fail(f"CI must run PostgreSQL, and name its socket in {variable}")
        pytest.skip(f"{variable} names no socket")
    if name == "postgres":
        import pg8000.dbapi

        connection = pg8000.dbapi.connect("postgres", unix_sock=socket)
        connection.autocommit = True
        return connection
    import pymysql

    return pymysql.connect(user="root", unix_socket=socket, database="xper_test", autocommit=True)
