"""The names of an XGBoost model's categories, which its file may hold cut short.

Given a pandas frame, XGBoost 3.2 joins a column's names and counts letters where it should count bytes.
With a letter such as é the names then part in the wrong places, and the last letters are lost. Each
name's number of letters is still right, so all but the last names can be read again from the file alone.
"""

from collections.abc import Collection
from itertools import accumulate, pairwise

import pyarrow as pa

from xper_core.errors import InputError
from xper_core.importers.levels import LOST, completions, quoted
from xper_core.notes import Column, Note
from xper_core.text import label


def category_names(
    stored: pa.Array, name: str, texts: Collection[str], notes: list[str]
) -> list[str]:
    """One input's categories, completed from `texts`, which are its column's cells as written."""
    if not pa.types.is_string(stored.type):
        return [label(level) for level in stored.to_pylist()]
    pieces: list[bytes] = stored.view(pa.binary()).to_pylist()
    bounds = [0, *accumulate(map(len, pieces))]
    letters = b"".join(pieces).decode(errors="ignore").ljust(bounds[-1], LOST)
    cut = [letters[start:end] for start, end in pairwise(bounds)]
    by_bytes = [piece.decode(errors="replace") for piece in pieces]
    if cut == by_bytes:
        return cut
    # A frame of another library, or a later XGBoost, counts rightly. The table tells which it was.
    is_text = not any(LOST in level for level in by_bytes) and len(set(by_bytes)) == len(by_bytes)
    try:
        names = completions(cut, texts, name)
    except InputError:
        if is_text and set(by_bytes) <= set(texts):
            return by_bytes
        raise
    if is_text and len(set(by_bytes) & set(texts)) > len(set(names) & set(texts)):
        return by_bytes
    start = Column(name), ": XGBoost stores names with letters such as é cut short"
    if taken := [level for level in names if level not in cut]:
        rest = f", so {quoted(taken)} came from the table, where nothing else fits."
        notes.append(Note("levels completed", *start, rest))
    if left := [level for level in names if LOST in level]:
        rest = f", and nothing in the table completes {quoted(left)}."
        notes.append(Note("levels cut short", *start, rest))
    return names
