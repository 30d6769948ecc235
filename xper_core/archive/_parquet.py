"""Read a saved table, if it is not too large. This runs in a child process, and imports little."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pyarrow as pa


def table_within(content: bytes, rows: range, most_bytes: int) -> "pa.Table | None":
    """The table in a Parquet file, or None if it would take more than `most_bytes`.

    Raises a `ValueError` if its number of rows is not among `rows`, or its cells are lists.
    """
    from pyarrow import BufferReader, parquet

    source = parquet.ParquetFile(BufferReader(content))
    about, columns = source.metadata, list(source.schema)
    groups = [about.row_group(group) for group in range(about.num_row_groups)]
    if about.num_rows not in rows or sum(group.num_rows for group in groups) != about.num_rows:
        raise ValueError(f"The table has {about.num_rows} rows")
    if any(column.max_repetition_level for column in columns):
        raise ValueError("The table holds lists")
    size = about.num_rows * sum(max(8, column.length) for column in columns)
    chunks = (group.column(place) for group in groups for place in range(len(columns)))
    if max(size, sum(chunk.total_uncompressed_size for chunk in chunks)) > most_bytes:
        return None
    texts = [column.path for column in columns if column.physical_type == "BYTE_ARRAY"]
    if size + _text_bytes(content, texts) > most_bytes:
        return None
    table = source.read()
    table.validate(full=True)
    return table


def _text_bytes(content: bytes, columns: list[str]) -> int:
    """The size of these columns' texts. Parquet stores a repeated text once, and does not say this."""
    from pyarrow import BufferReader, compute, parquet

    source, size = parquet.ParquetFile(BufferReader(content), read_dictionary=columns), 0
    for name in columns:
        for chunk in source.read([name]).column(0).chunks:
            lengths = compute.binary_length(chunk.dictionary).take(chunk.indices)
            size += compute.sum(lengths).as_py() or 0
    return size
