"""Tables, arrays and model files, which lie beside the manifest in the zip."""

import io
import itertools
import json
import math
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager

import numpy as np
import pandas as pd

from xper_core.archive._parquet import table_within
from xper_core.archive._unpacking import BASE_BYTES, Allowance, TooLarge, unpacking
from xper_core.archive.values import Damaged, Json, Node, read_value, write_value
from xper_core.arrays import Array
from xper_core.data.reading.containers import BOUNDED_METHODS
from xper_core.data.reading.limits import MOST_ROWS
from xper_core.runtime import progress
from xper_core.runtime.isolation import Failed, OutOfMemory, Stopped, run_isolated

_MANIFEST = "study.json"
# A book may join two files.
_MOST_ROWS = 2 * MOST_ROWS
# A model's own tables, such as its curves, may be longer than a small book.
_MOST_ROWS_OF_A_MODEL = 1_000_000


class Parts:
    """The files inside a study's zip. Each `write_` method stores one, and returns its manifest entry.

    `records` has each part's size in `bytes`, and the `shape` of a table or an array. The manifest
    keeps them, and a part that differs from its record is damaged. Formats 1 and 2 have none.
    """

    def __init__(self, archive: zipfile.ZipFile, file_size: int = 0) -> None:
        self.records: dict[str, Node] = {}
        self._archive = archive
        self._allowance = Allowance(file_size)
        self._most_rows = _MOST_ROWS
        self._parts_read = 0

    @classmethod
    @contextmanager
    def of_file(cls, content: bytes) -> Iterator["Parts"]:
        """The parts of a saved study, for reading."""
        with unpacking():
            archive = zipfile.ZipFile(io.BytesIO(content))
        with archive:
            if any(member.compress_type not in BOUNDED_METHODS for member in archive.infolist()):
                raise Damaged("A part is packed by a method that no release used")
            parts = cls(archive, len(content))
            parts._allowance.require_fit(archive)
            yield parts

    def write_manifest(self, manifest: Node) -> None:
        content = json.dumps({**manifest, "parts": self.records}, allow_nan=False).encode()
        # Millions of equal cells would pack so well that the file was refused as too large.
        method = zipfile.ZIP_STORED if len(content) > BASE_BYTES // 2 else None
        self._archive.writestr(_MANIFEST, content, method)

    def read_manifest(self) -> Json:
        content = self._allowance.member(self._archive, _MANIFEST)
        with unpacking():
            manifest = json.loads(content)
        if isinstance(manifest, dict):
            self.records = manifest.get("parts", {})
        return manifest

    @contextmanager
    def for_book(self, rows: int) -> Iterator[None]:
        """Limit the tables read within to the length that a book of so many rows allows its models."""
        self._most_rows = max(rows, _MOST_ROWS_OF_A_MODEL)
        try:
            yield
        finally:
            self._most_rows = _MOST_ROWS

    def write_bytes(self, content: bytes, suffix: str, shape: Iterable[int] | None = None) -> str:
        names = (f"parts/{number}.{suffix}" for number in itertools.count(len(self.records)))
        name = next(name for name in names if name not in self.records)
        record = {"bytes": len(content)} | ({} if shape is None else {"shape": list(shape)})
        self._write(name, content, record)
        return name

    def _write(self, name: str, content: bytes, record: Node) -> None:
        # Reporting is where the work can be cancelled.
        progress.report(0.0)
        self._archive.writestr(name, content, compresslevel=1)
        self.records[name] = record

    def read_bytes(self, name: str) -> bytes:
        progress.report(min(1, self._parts_read / max(1, len(self._archive.filelist))))
        self._parts_read += 1
        with unpacking():
            size = self._archive.getinfo(name).file_size
        if self._recorded(name, "bytes") not in (None, size):
            raise Damaged(f"{name} has another size than the manifest says")
        return self._allowance.member(self._archive, name)

    def _recorded(self, name: str, key: str) -> Json:
        return self.records.get(name, {}).get(key)

    def read_as_they_are(self, node: Json) -> dict[str, tuple[bytes, Node]]:
        """The content and the record of each part that a node names, whatever kind of node it is."""
        names = sorted(set(_texts_in(node)) & set(self._archive.namelist()) - {_MANIFEST})
        contents = {name: self.read_bytes(name) for name in names}
        return {
            name: (content, {**self.records.get(name, {}), "bytes": len(content)})
            for name, content in contents.items()
        }

    def write_as_they_are(self, parts: Mapping[str, tuple[bytes, Node]]) -> None:
        """Write parts under the names that they had. This must come before any new part is named."""
        for name, (content, record) in parts.items():
            if name not in self.records:
                self._write(name, content, record)

    def write_array(self, array: Array) -> str:
        buffer = io.BytesIO()
        np.save(buffer, array, allow_pickle=False)
        return self.write_bytes(buffer.getvalue(), "npy", np.shape(array))

    def read_array(self, name: str) -> Array:
        content = self.read_bytes(name)
        with unpacking():
            # NumPy would set aside all the memory that the header asks for.
            np.lib.format.read_magic(file := io.BytesIO(content))
            shape, _, dtype = np.lib.format.read_array_header_1_0(file)
        if math.prod(max(size, 1) for size in shape) * dtype.itemsize > max(len(content), 2**24):
            raise Damaged(f"{name} is shorter than its header says")
        if self._recorded(name, "shape") not in (None, list(shape)):
            raise Damaged(f"{name} has another shape than the manifest says")
        return np.load(io.BytesIO(content), allow_pickle=False)

    def write_table(self, frame: pd.DataFrame) -> Node:
        """Store a table as Parquet with numbered columns, and in the manifest what that would change.

        It has no column of mixed types, keeps categories only of text, and has no whole seconds.
        """
        numbered = frame.set_axis([str(n) for n in range(frame.shape[1])], axis=1)
        numbered.attrs = {}
        mixed, categories, units = {}, {}, {}
        for number in list(numbered):
            column = numbered[number]
            if column.dtype == object:
                mixed[number] = write_value(column.tolist())
                numbered[number] = 0
            elif isinstance(column.dtype, pd.CategoricalDtype):
                levels = self.write_series(pd.Series(column.cat.categories))
                categories[number] = {"levels": levels, "ordered": bool(column.cat.ordered)}
                numbered[number] = column.cat.codes
            elif pd.api.types.is_datetime64_any_dtype(column):
                units[number] = column.dt.unit
        return {
            "table": self.write_bytes(
                numbered.to_parquet(compression="zstd"), "parquet", frame.shape
            ),
            "columns": write_value(list(frame)),
            "mixed": mixed,
            "categories": categories,
            "time_units": units,
        }

    def read_table(self, node: Node) -> pd.DataFrame:
        frame = self._read_parquet(node["table"])
        for number, cells in node.get("mixed", {}).items():
            frame[number] = pd.Series(read_value(cells), frame.index, dtype=object)
        for number, kind in node.get("categories", {}).items():
            levels = pd.Index(self.read_series(kind["levels"]))
            frame[number] = pd.Categorical.from_codes(frame[number], levels, kind["ordered"])
        for number, unit in node.get("time_units", {}).items():
            frame[number] = frame[number].dt.as_unit(unit)
        return frame.set_axis(read_value(node["columns"]), axis=1)

    def _read_parquet(self, name: str) -> pd.DataFrame:
        content, shape = self.read_bytes(name), self._recorded(name, "shape")
        rows = range(self._most_rows + 1)
        if shape:
            rows = rows[shape[0] : shape[0] + 1]
        try:
            table = run_isolated(table_within, content, rows, self._allowance.table_bytes)
        except OutOfMemory as error:
            raise MemoryError from error
        except (Failed, Stopped) as error:
            raise Damaged(f"{name} is not the table that it should be") from error
        if table is None:
            raise TooLarge
        self._allowance.table_bytes -= table.nbytes
        frame = table.to_pandas()
        if shape not in (None, list(frame.shape)):
            raise Damaged(f"{name} has another shape than the manifest says")
        return frame

    def write_series(self, series: pd.Series) -> Node:
        return {"series": self.write_table(series.to_frame(0)), "name": write_value(series.name)}

    def read_series(self, node: Node) -> pd.Series:
        return self.read_table(node["series"])[0].rename(read_value(node["name"]))


def _texts_in(node: Json) -> Iterator[str]:
    if isinstance(node, str):
        yield node
    elif isinstance(node, list | dict):
        for item in node.values() if isinstance(node, dict) else node:
            yield from _texts_in(item)
