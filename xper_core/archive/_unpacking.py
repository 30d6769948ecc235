"""Unpack a study's zip, never to more than a file of its size can honestly hold."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from xper_core.archive.values import Damaged
from xper_core.errors import InputError

MOST_BYTES = 4 * 2**30
# Each allowance is a base and a multiple of the file's size. Models and the manifest pack about
# tenfold, and tables hardly at all, since Parquet has packed them already.
BASE_BYTES, _BYTES_A_BYTE = 2**28, 50
_BASE_TABLE_BYTES, _TABLE_BYTES_A_BYTE = 2**30, 1000
_STEP = 2**20


@contextmanager
def unpacking() -> Iterator[None]:
    """Turn the many errors of `zipfile`, `json` or the like on wrong bytes into `Damaged`."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        raise Damaged("The file does not unpack") from error


class TooLarge(InputError):
    """A study would unpack to more than a file of its size can honestly hold."""

    def __init__(self) -> None:
        super().__init__(
            "This file would unpack to far more than a saved study of its size holds, so it was not "
            "opened. It is damaged or was edited. Open another copy, or save the study again."
        )


class Allowance:
    """How many more bytes a study may unpack to. A part counts each time that it is read."""

    def __init__(self, file_size: int) -> None:
        self.zip_bytes = BASE_BYTES + _BYTES_A_BYTE * file_size
        self.table_bytes = _BASE_TABLE_BYTES + _TABLE_BYTES_A_BYTE * file_size

    def require_fit(self, archive: zipfile.ZipFile) -> None:
        """Refuse at once a zip whose directory shows that it is too large."""
        size = sum(member.file_size for member in archive.infolist())
        if size > self.zip_bytes:
            raise TooLarge
        if size > MOST_BYTES:
            raise InputError(
                "This study unpacks to over 4 GiB, the limit. Save one with fewer rows."
            )

    def member(self, archive: zipfile.ZipFile, name: str) -> bytes:
        """A member of the zip, which is unpacked no further than the size in the directory."""
        with unpacking():
            self.zip_bytes -= archive.getinfo(name).file_size
        if self.zip_bytes < 0:
            raise TooLarge
        content = io.BytesIO()
        with unpacking(), archive.open(name) as member:
            # Asked for all at once, zipfile unpacks all that there is before it looks at the size.
            while step := member.read(_STEP):
                content.write(step)
        return content.getvalue()
