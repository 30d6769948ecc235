"""Values to JSON and back. Tables, arrays and model files lie beside it in the zip."""

import io
import math
import zipfile
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from xper_core import progress
from xper_core.archive.names import RECORDS
from xper_core.models.imported.xgboost_files import load_booster


class Writer:
    """`records` lists each record once, after those that it refers to."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.records: list[dict[str, Any]] = []
        self._archive = archive
        self._places: dict[int, int] = {}

    def __call__(self, value: Any) -> Any:
        match value.item() if isinstance(value, np.generic) else value:
            case float() as number if not math.isfinite(number):
                return {"float": str(number)}
            case None | bool() | int() | float() | str() as plain:
                return plain
            case list():
                return [self(item) for item in value]
            case tuple():
                return {"tuple": self(list(value))}
            case Mapping():
                return {"dict": [[self(key), self(item)] for key, item in value.items()]}
            case pd.Timestamp():
                return {"time": value.isoformat()}
            case bytes():
                return {"bytes": self._member("bin", value)}
            case np.ndarray():
                np.save(buffer := io.BytesIO(), value, allow_pickle=False)
                return {"array": self._member("npy", buffer.getvalue())}
            case pd.Index():
                return {
                    "index": self(value.to_frame(index=False, name=0)),
                    "name": self(value.name),
                }
            case pd.Series():
                return {"series": self(value.to_frame(0)), "name": self(value.name)}
            case pd.DataFrame():
                return self._table(value)
        if value is pd.NaT or value is pd.NA:
            return {"float": "nan"}
        if type(value).__name__ == "Booster":
            return {"xgboost": self._member("json", bytes(value.save_raw("json")))}
        return self._record(value)

    def _member(self, suffix: str, content: bytes) -> str:
        progress.report(0.0)
        name = f"parts/{len(self._archive.filelist)}.{suffix}"
        self._archive.writestr(name, content, compresslevel=1)
        return name

    def _table(self, frame: pd.DataFrame) -> dict[str, Any]:
        numbered = frame.set_axis([str(n) for n in range(frame.shape[1])], axis=1)
        numbered.attrs = {}
        # Parquet has no column of mixed types.
        mixed = {
            n: self(column.tolist()) for n, column in numbered.items() if column.dtype == object
        }
        content = numbered.assign(**dict.fromkeys(mixed, 0)).to_parquet(
            index=True, compression="zstd"
        )
        return {
            "table": self._member("parquet", content),
            "columns": self(list(frame)),
            "mixed": mixed,
        }

    def _record(self, value: Any) -> dict[str, int]:
        if id(value) not in self._places:
            name = next(name for name, record in RECORDS.items() if record is type(value))
            record = {field.name: self(getattr(value, field.name)) for field in fields(value)}
            self._places[id(value)] = len(self.records)
            self.records.append({"type": name, "fields": record})
        return {"record": self._places[id(value)]}


class Reader:
    """Builds nothing but the listed records, and runs no code from the file."""

    def __init__(self, archive: zipfile.ZipFile, records: list[dict[str, Any]]) -> None:
        self._archive, self._records = archive, list[Any]()
        for done, record in enumerate(records):
            progress.report(done / len(records))
            given = {name: self(node) for name, node in record["fields"].items()}
            self._records.append(RECORDS[record["type"]](**given))

    def __call__(self, node: Any) -> Any:
        match node:
            case list():
                return [self(item) for item in node]
            case {"float": number}:
                return float(number)
            case {"tuple": items}:
                return tuple(self(items))
            case {"dict": pairs}:
                return dict(self(pairs))
            case {"time": text}:
                return pd.Timestamp(text)
            case {"bytes": name}:
                return self._archive.read(name)
            case {"array": name}:
                return np.load(io.BytesIO(self._archive.read(name)), allow_pickle=False)
            case {"xgboost": name}:
                return load_booster(self._archive.read(name))
            case {"index": table, "name": name}:
                return pd.Index(self(table)[0]).rename(self(name))
            case {"series": table, "name": name}:
                return self(table)[0].rename(self(name))
            case {"table": name, "columns": columns, "mixed": mixed}:
                frame = pd.read_parquet(io.BytesIO(self._archive.read(name)))
                for number, cells in mixed.items():
                    frame[number] = pd.Series(self(cells), frame.index, dtype=object)
                return frame.set_axis(self(columns), axis=1)
            case {"record": place}:
                return self._records[place]
            case dict():
                raise ValueError("Unknown kind of value")
        return node
