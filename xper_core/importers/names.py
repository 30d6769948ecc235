"""When two spellings are the name of one column."""

import re
from collections.abc import Iterable

# What changes a name's meaning: a symbol as in "debt %" or "age<30", a minus sign, and a mark
# between two digits, as in x1_1 against x11.
_MEANINGFUL = re.compile(r"[^\W_]|[%<>=+#*/^$€£≤≥]|(?<![^\W_])-(?=\d)|(?<=\d)[\W_](?=\d)")


def same_name(name: str, columns: Iterable[str]) -> str | None:
    """The one column that has this name, as it is or as other software rewrites it."""
    columns = list(columns)
    if name in columns:
        return name
    # R and ONNX write a point or an underscore for each sign that they cannot take.
    rewritten = re.compile(
        "".join(r"[\W_]" if letter in "._" else re.escape(letter) for letter in name), re.IGNORECASE
    )
    found = [column for column in columns if rewritten.fullmatch(column)]
    if not found and (key := _key(name)):
        found = [column for column in columns if _key(column) == key]
    return found[0] if len(found) == 1 else None


def _key(name: str) -> str:
    return re.sub(r"[\s_.]", "_", "".join(_MEANINGFUL.findall(name.casefold())))
