"""The libraries for zip and Parquet. These calls run in a child process, and import only what they use."""

import io
import zipfile
from typing import TYPE_CHECKING

from xper_core.data.reading.limits import require_size

if TYPE_CHECKING:
    import pyarrow as pa


def zip_member(content: bytes, name: str) -> bytes:
    """One file from a zip."""
    return zipfile.ZipFile(io.BytesIO(content)).read(name)


def parquet_table(content: bytes) -> "pa.Table":
    """A table whose buffers fit their types, and that is within the limits of a loan file."""
    from pyarrow import BufferReader, parquet

    source = parquet.ParquetFile(BufferReader(content))
    about = source.metadata
    size = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
    require_size(about.num_rows, about.num_columns, size)
    table = source.read()
    table.validate(full=True)
    return table
