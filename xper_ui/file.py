"""A file that the user has uploaded."""

from typing import NamedTuple


class File(NamedTuple):
    name: str
    content: bytes
