"""The values that a bin takes, from the text that each program writes for it."""

import ast
import json
import math
import re
import warnings
from dataclasses import replace

import pandas as pd

from xper_core.arrays import as_numbers
from xper_core.importers.points.rows import Dialect, Row
from xper_core.models.scorecard.bins import Bin
from xper_core.text import label

_NUMBER = r"[-+−]?(?:(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|[iI]nf(?:inity)?|∞)"
_DATE = r"\d{4}-\d\d-\d\d(?:[ T][\d:.]+)?"
_INTERVAL = re.compile(rf"([\[(])\s*({_DATE}|{_NUMBER})\s*[,;~]\s*({_DATE}|{_NUMBER})\s*([\])])")
_CODE = re.compile(rf"Code ({_DATE}|{_NUMBER})")
_QUOTED = r'"(?:[^"\\]|\\.)*"'
_PART = re.compile(rf"\s*({_QUOTED}|{_INTERVAL.pattern}|(?:[^,]|,(?=\S))+?)\s*(?:,\s|$)", re.DOTALL)
_ARRAY = re.compile(r"(<\w+>\s*)?\[(.*?)\](\s*(?:Length|Categories)\b.*)?", re.DOTALL)
_ITEM = re.compile(rf"""(?:np\.\w+\()?({_QUOTED}|'(?:[^'\\]|\\.)*'|[^\s,'"()]+)\)?,?\s*""")


def bin_of(row: Row, dialect: Dialect) -> Bin | None:
    """The row's bin, without figures. None for a special bin of optbinning, which names no values.

    A bare number comes back as a level. Among intervals the caller takes it as a code.
    """
    text = row.bin.strip()
    if not text:
        raise row.fault("it has no bin. Say which values get these points.")
    if dialect == "scorecardpy":
        return _of_scorecardpy(row)
    if dialect == "optbinning":
        array = _ARRAY.fullmatch(text)
        if array:
            return Bin(levels=_array_levels(row, *array.groups()))
        if not (text == "Missing" or _INTERVAL.fullmatch(text) or _CODE.match(text)):
            return None
    return _of_ours(row, re.sub(r"(?<=[)\]]),(?=nan$)", ", ", without_guard(text)))


def without_guard(text: str) -> str:
    """Text without the quote that our CSV files put before what looks like a formula."""
    return re.sub(r"^'(?=\s*[-=+@])", "", text)


def decimals(row: Row) -> int:
    """The most decimals that an end of the row's interval is printed with."""
    return max(map(len, re.findall(r"\.(\d+)", row.bin)), default=0)


def as_number(text: str) -> float | None:
    """A number, or a date in days since 1970. None for other text."""
    if re.fullmatch(_NUMBER, text):
        return float(text.replace("−", "-").replace("∞", "inf"))
    if not re.fullmatch(_DATE, text):
        return None
    days = float(as_numbers(pd.to_datetime(pd.Series([text]), errors="coerce"))[0])
    return None if math.isnan(days) else days


def _of_ours(row: Row, text: str) -> Bin:
    card_bin, at = Bin(), 0
    while at < len(text):
        if (match := _PART.match(text, at)) is None:
            raise row.fault(f"the bin “{text}” cannot be read. Put quotes around each level.")
        part, at = match[1], match.end()
        if re.fullmatch(_QUOTED, part):
            card_bin = replace(card_bin, levels=(*card_bin.levels, _unquoted(row, part)))
        elif part.lower() == "missing":
            card_bin = replace(card_bin, missing=True)
        elif part.lower() == "other levels":
            card_bin = replace(card_bin, other=True)
        elif (code := _CODE.fullmatch(part)) and (number := as_number(code[1])) is not None:
            card_bin = replace(card_bin, codes=(*card_bin.codes, number))
        else:
            card_bin = _with_part(row, card_bin, part)
    return card_bin


def _unquoted(row: Row, part: str) -> str:
    try:
        return json.loads(part, strict=False)
    except ValueError:
        raise row.fault(f"the level {part} cannot be read. Write each backslash twice.") from None


def _of_scorecardpy(row: Row) -> Bin:
    card_bin = Bin()
    for part in row.bin.split("%,%"):
        missing = part.strip() == "missing"
        card_bin = replace(card_bin, missing=True) if missing else _with_part(row, card_bin, part)
    return card_bin


def _with_part(row: Row, card_bin: Bin, part: str) -> Bin:
    if (match := _INTERVAL.fullmatch(part.strip())) is None:
        return replace(card_bin, levels=(*card_bin.levels, part))
    low, high = as_number(match[2]), as_number(match[3])
    if low is None or high is None:
        raise row.fault(f"“{part}” has a date that does not exist. Correct it.")
    # Ours are [low, high). The next number of 64 bits turns the other ends into these.
    if match[1] == "(" and math.isfinite(low):
        low = math.nextafter(low, math.inf)
    if match[4] == "]":
        high = math.nextafter(high, math.inf)
    if not low < high:
        raise row.fault(
            f"“{part}” ends where it starts, or before. If its edges are rounded, export them with "
            "more digits: in optbinning, fit(X, y, show_digits=8)."
        )
    if card_bin.interval and card_bin.interval[1] != low:
        raise row.fault("it has two intervals that do not meet. Give each a row of its own.")
    return replace(card_bin, interval=(card_bin.interval[0] if card_bin.interval else low, high))


def _array_levels(row: Row, kind: str | None, inside: str, tail: str | None) -> tuple[str, ...]:
    """The levels in a list, a NumPy array or a pandas array, as Python prints them."""
    inside, levels = inside.strip(), list[str]()
    if (kind or tail) and inside[:1] == inside[-1:] == "'":
        # pandas escapes line breaks and tabs, but neither quotes nor backslashes.
        escapes = {r"\n": "\n", r"\r": "\r", r"\t": "\t"}
        for part in re.split(r"',\s+'", inside[1:-1]):
            levels.append(re.sub(r"\\[nrt]", lambda escape: escapes[escape[0]], part))
        whole = not re.search(r"',\s+\.\.\.,?\s+'", inside)
    else:
        items = [match[1] for match in _ITEM.finditer(inside)]
        levels = [_item(row, item) for item in items]
        whole = "..." not in items and not _ITEM.sub("", inside)
    length = re.match(r"\s*Length: (\d+)", tail or "")
    if not (whole and levels) or (length and int(length[1]) != len(levels)):
        raise row.fault(
            "its list of levels is cut short or cannot be read. Before saving the table, write the "
            'lists in full: table["Bin"] = [b if isinstance(b, str) else list(b) for b in table["Bin"]].'
        )
    return tuple(levels)


def _item(row: Row, item: str) -> str:
    if item[0] not in "'\"":
        return label(float(item)) if "." in item and re.fullmatch(_NUMBER, item) else item
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.literal_eval(item)
    except (SyntaxError, ValueError):
        raise row.fault(f"the level {item} cannot be read. Correct its quotes.") from None
