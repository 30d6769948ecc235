"""Parse JSON, and XGBoost's binary form of it, without trusting a length or a depth."""

import json
import re
from typing import Any, TypeAlias

import numpy as np

from xper_core.models.soundness import Unsound, require

# What a file holds has no static type until it has been checked.
Document: TypeAlias = Any

_MOST_NESTING = 32
_TOO_NESTED = "its contents are nested too deeply"
_TEXT = re.compile(rb'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_NUMBERS = {b"i": "i1", b"U": "u1", b"I": ">i2", b"l": ">i4", b"L": ">i8", b"d": ">f4", b"D": ">f8"}
_CONSTANTS = {b"Z": None, b"T": True, b"F": False}


def as_utf8(content: bytes) -> bytes:
    """Text without the byte-order mark that an editor gave it, in UTF-8. Other content stays."""
    if content.startswith((b"\xff\xfe", b"\xfe\xff")):
        return content.decode("utf-16", errors="replace").encode()
    return content.removeprefix(b"\xef\xbb\xbf")


def parse_json(content: bytes) -> Document:
    """The document in UTF-8 JSON. Raises `Unsound` if there is none."""
    brackets = np.frombuffer(_TEXT.sub(b"", content).translate(None, _NOT_BRACKETS), np.uint8)
    steps = np.where(np.isin(brackets, list(b"[{")), np.int8(1), np.int8(-1))
    require(steps.cumsum(dtype=np.int32).max(initial=0) <= _MOST_NESTING, _TOO_NESTED)
    try:
        return json.loads(content.decode(), object_pairs_hook=_with_distinct_keys)
    except ValueError:
        raise Unsound("it is cut off or is not JSON") from None


def parse_ubj(content: bytes) -> Document:
    """The document in Universal Binary JSON, with typed lists as arrays. Raises `Unsound`."""
    return _Ubj(content).value(0)


def _with_distinct_keys(pairs: list[tuple[str, Document]]) -> dict[str, Document]:
    # Of two values the library might take the one that was not checked.
    entries = dict(pairs)
    require(len(entries) == len(pairs), "an entry is given twice")
    return entries


class _Ubj:
    def __init__(self, content: bytes) -> None:
        self._content, self._at = content, 0

    def _take(self, count: int) -> bytes:
        require(0 <= count <= len(self._content) - self._at, "it is cut off")
        self._at += count
        return self._content[self._at - count : self._at]

    def _skip(self, mark: bytes) -> bool:
        is_next = self._content.startswith(mark, self._at)
        self._at += is_next
        return is_next

    def _length(self) -> int:
        require(self._skip(b"L"), "it is cut off or is not UBJ")
        return int.from_bytes(self._take(8))

    def _text(self) -> str:
        try:
            return self._take(self._length()).decode()
        except UnicodeDecodeError:
            raise Unsound("a name is not text") from None

    def _numbers(self, mark: bytes, count: int) -> np.ndarray:
        require(mark in _NUMBERS, "it is not UBJ")
        dtype = np.dtype(_NUMBERS[mark])
        return np.frombuffer(self._take(count * dtype.itemsize), dtype)

    def value(self, depth: int) -> Document:
        require(depth <= _MOST_NESTING, _TOO_NESTED)
        match self._take(1):
            case b"{":
                pairs = []
                while not self._skip(b"}"):
                    pairs.append((self._text(), self.value(depth + 1)))
                return _with_distinct_keys(pairs)
            case b"[":
                return self._list(depth + 1)
            case b"S":
                return self._text()
            case mark:
                return _CONSTANTS[mark] if mark in _CONSTANTS else self._numbers(mark, 1).item()

    def _list(self, depth: int) -> Document:
        if self._skip(b"$"):
            mark = self._take(1)
            require(self._skip(b"#"), "it is not UBJ")
            return self._numbers(mark, self._length())
        if self._skip(b"#"):
            return [self.value(depth) for _ in range(self._length())]
        items = []
        while not self._skip(b"]"):
            items.append(self.value(depth))
        return items
