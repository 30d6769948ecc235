"""Tables, arrays and model files, which lie beside the manifest in the zip."""

import io
import math
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pandas as pd

from xper_core import progress
from xper_core.archive.values import Damaged, Node, read_value, write_value
from xper_core.arrays import Array
from xper_core.data.reading.libraries import parquet_table
from xper_core.isolation import Failed, Stopped, run_isolated


@contextmanager
def unpacking() -> Iterator[None]:
    """Around calls of `zipfile`, `json` or the like, which meet wrong bytes with many exceptions."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        raise Damaged("The file does not unpack") from error


class Parts:
    """Each `write_` method stores a part, and gives what the manifest needs to read it again."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._parts_read = 0

    def write_bytes(self, content: bytes, suffix: str) -> str:
        # Reporting is where the work can be cancelled.
        progress.report(0.0)
        name = f"parts/{len(self._archive.filelist)}.{suffix}"
        self._archive.writestr(name, content, compresslevel=1)
        return name

    def read_bytes(self, name: str) -> bytes:
        progress.report(min(1, self._parts_read / max(1, len(self._archive.filelist))))
        self._parts_read += 1
        with unpacking():
            return self._archive.read(name)

    def write_array(self, array: Array) -> str:
        buffer = io.BytesIO()
        np.save(buffer, array, allow_pickle=False)
        return self.write_bytes(buffer.getvalue(), "npy")

    def read_array(self, name: str) -> Array:
        content = self.read_bytes(name)
        with unpacking():
            # NumPy would set aside all the memory that the header asks for.
            np.lib.format.read_magic(file := io.BytesIO(content))
            shape, _, dtype = np.lib.format.read_array_header_1_0(file)
        if math.prod(max(size, 1) for size in shape) * dtype.itemsize > max(len(content), 2**24):
            raise Damaged(f"{name} is shorter than its header says")
        return np.load(io.BytesIO(content), allow_pickle=False)

    def write_table(self, frame: pd.DataFrame) -> Node:
        """Parquet with numbered columns. What Parquet would change goes in the manifest.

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
            "table": self.write_bytes(numbered.to_parquet(compression="zstd"), "parquet"),
            "columns": write_value(list(frame)),
            "mixed": mixed,
            "categories": categories,
            "time_units": units,
        }

    def read_table(self, node: Node) -> pd.DataFrame:
        try:
            frame = run_isolated(parquet_table, self.read_bytes(node["table"]), False).to_pandas()
        except (Failed, Stopped) as error:
            raise Damaged(f"{node['table']} is no table") from error
        for number, cells in node.get("mixed", {}).items():
            frame[number] = pd.Series(read_value(cells), frame.index, dtype=object)
        for number, kind in node.get("categories", {}).items():
            levels = pd.Index(self.read_series(kind["levels"]))
            frame[number] = pd.Categorical.from_codes(frame[number], levels, kind["ordered"])
        for number, unit in node.get("time_units", {}).items():
            frame[number] = frame[number].dt.as_unit(unit)
        return frame.set_axis(read_value(node["columns"]), axis=1)

    def write_series(self, series: pd.Series) -> Node:
        return {"series": self.write_table(series.to_frame(0)), "name": write_value(series.name)}

    def read_series(self, node: Node) -> pd.Series:
        return self.read_table(node["series"])[0].rename(read_value(node["name"]))
