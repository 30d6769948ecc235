"""Get a file's bytes, out of any archive, and tell its format from them and not from its name."""

import gzip
import io
import os
import re
import tarfile
import zipfile
import zlib
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import IO, AnyStr, TypeAlias, cast

from xper_core.data.reading import limits
from xper_core.data.reading._libraries import zip_member
from xper_core.data.reading.context import Log
from xper_core.data.reading.limits import require_size
from xper_core.errors import InputError, listed
from xper_core.runtime.isolation import Failed, Stopped, run_isolated

PathOrFile: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str]

_FORMATS = {
    b"PAR1": "Parquet",
    b"$FL2": "SPSS",
    b"$FL3": "SPSS",
    b"<stata_dta>": "Stata",
    b"\xd0\xcf\x11\xe0": "spreadsheet",
    b"HEADER RECORD*******LIB": "SAS transport",
    bytes(12) + b"\xc2\xea\x81\x60": "SAS",
}
_NOT_TABLES = {
    rb"\s*%PDF": "a PDF",
    rb"\x89PNG|\xff\xd8\xff|GIF8": "a picture",
    rb"\x80[\x02-\x05]": "a Python pickle, which could run code when opened",
    rb"Rar!|7z\xbc\xaf|BZh\d1AY|\xfd7zXZ": "an archive other than .zip, .gz or .tar",
    rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)": "a web page or XML",
    rb'(\xef\xbb\xbf)?\s*(\[\s*[{\[]|\{\s*")': "JSON",
}
_DAMAGE = (
    OSError,
    EOFError,
    ValueError,
    OverflowError,
    zlib.error,
    zipfile.BadZipFile,
    tarfile.TarError,
    Failed,
    Stopped,
)
# zipfile unpacks the other methods without a limit, whatever size the archive declares.
BOUNDED_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_MOST_MEMBERS = 10_000
_SIDE_FILES = re.compile(
    r"(?i)(^|/)(__MACOSX|\.|read_?me|licen[cs]e|thumbs\.db|desktop\.ini|~\$)|\.(pdf|docx?|md|names|html?)$"
)


def content_of(path_or_file: PathOrFile) -> bytes:
    """All the bytes of a file that is within the size limit. Text comes as UTF-8."""
    if isinstance(path_or_file, str | os.PathLike):
        try:
            require_size(size=Path(path_or_file).stat().st_size)
            return Path(path_or_file).read_bytes()
        except OSError as error:
            raise InputError(
                f"Cannot open “{path_or_file}”: {error.strerror}. Check the path."
            ) from None
    if not hasattr(path_or_file, "read"):
        raise InputError(f"Give a path or an open file, not {type(path_or_file).__name__}.")
    content: bytes | str
    if hasattr(path_or_file, "getvalue"):
        content = path_or_file.getvalue()
    else:
        # A binary file and a text file read alike, and text is encoded below.
        content = _limited(cast("IO[bytes]", path_or_file))
    require_size(size=len(content))
    return content.encode() if isinstance(content, str) else content


def _limited(stream: IO[AnyStr]) -> AnyStr:
    parts = [stream.read(2**24)]
    while parts[-1]:
        require_size(size=sum(map(len, parts)))
        parts.append(stream.read(2**24))
    return parts[0][:0].join(parts)


def unpacked(content: bytes, log: Log) -> tuple[str, bytes]:
    """The format and the bytes of the table inside."""
    try:
        for _ in range(4):
            if _is_tar(content):
                content = _untarred(content, log)
            elif content.startswith(b"\x1f\x8b"):
                content = _gunzipped(content)
            elif content.startswith(b"PK") and content[2:4] in (b"\x03\x04", b"\x05\x06"):
                archive = zipfile.ZipFile(io.BytesIO(content))
                require_size(size=sum(member.file_size for member in archive.infolist()))
                if any(
                    name.startswith("xl/") or name == "content.xml" for name in archive.namelist()
                ):
                    _require_sheet_sizes(archive)
                    return "spreadsheet", content
                names = [name for name in archive.namelist() if not name.endswith("/")]
                content = _unzipped(content, archive, _member(names, log))
    except InputError:
        raise
    except _DAMAGE:
        raise InputError("The file is damaged or cut off. Download or export it again.") from None
    except (RuntimeError, NotImplementedError):
        raise InputError(
            "The archive needs a password or another program. Unpack it first."
        ) from None
    return _format(content), content


def _gunzipped(content: bytes) -> bytes:
    # Measured first and kept only if it fits, since the stated size wraps around at 4 GiB.
    with gzip.open(io.BytesIO(content)) as stream:
        require_size(size=stream.seek(limits.MOST_BYTES + 1))
    return gzip.decompress(content)


def _unzipped(content: bytes, archive: zipfile.ZipFile, name: str) -> bytes:
    # Opened first, which tells of a password or an unknown method.
    with archive.open(name) as member:
        if archive.getinfo(name).compress_type in BOUNDED_METHODS:
            return member.read(archive.getinfo(name).file_size + 1)
    return run_isolated(zip_member, content, name)


def _is_tar(content: bytes) -> bool:
    # The header's checksum tells, since the oldest form of tar has no mark.
    try:
        tarfile.TarInfo.frombuf(content[: tarfile.BLOCKSIZE], "utf-8", "replace")
    except tarfile.HeaderError:
        return False
    return True


def _untarred(content: bytes, log: Log) -> bytes:
    with tarfile.open(fileobj=io.BytesIO(content), mode="r:", errors="replace") as archive:
        members = list(islice(archive, _MOST_MEMBERS + 1))
        if len(members) > _MOST_MEMBERS:
            raise InputError(
                f"The archive holds more than the limit of {_MOST_MEMBERS:,} files. "
                "Unpack it and open the file you want."
            )
        files = {member.name: member for member in members if member.isfile()}
        # A sparse member unpacks to more than the archive's own size.
        require_size(size=sum(member.size for member in files.values()))
        return cast("IO[bytes]", archive.extractfile(files[_member(list(files), log)])).read()


def _member(names: list[str], log: Log) -> str:
    if "word/document.xml" in names:
        raise InputError("This is a Word document, not a table. Export the loans as CSV or Excel.")
    tables = [name for name in names if not _SIDE_FILES.search(re.sub(r"^(\.\.?/)+", "", name))]
    if len(tables) != 1:
        raise InputError(
            f"The archive should hold one table, but holds {listed(tables) or 'none'}. "
            "Unpack it and open the file you want."
        )
    log.notes.append(f"Read “{PurePosixPath(tables[0]).name}” from the archive.")
    return tables[0]


def _require_sheet_sizes(archive: zipfile.ZipFile) -> None:
    for name in archive.namelist():
        if (
            name.startswith("xl/worksheets/")
            and archive.getinfo(name).compress_type in BOUNDED_METHODS
        ):
            with archive.open(name) as sheet:
                corner = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', sheet.read(4096))
            if corner:
                columns = sum((letter - 64) * 26**at for at, letter in enumerate(corner[1][::-1]))
                rows = int(corner[2])
                if rows * columns > limits.MOST_CELLS:
                    require_size(rows, columns)


def _format(content: bytes) -> str:
    if not content[:4096].strip(b" \t\r\n\xef\xbb\xbf\xff\xfe") and len(content) <= 4096:
        raise InputError("The file is empty. Export the table again, with its header and rows.")
    if content.startswith(b"**COMPRESSED**"):
        raise InputError(
            "This file was written by SAS's PROC CPORT, which only SAS reads. "
            "Export the table with the XPORT engine, as .sas7bdat or as CSV."
        )
    for mark, name in _FORMATS.items():
        if content.startswith(mark):
            return name
    if re.match(rb"[\x68-\x73][\x01\x02]\x01", content):
        return "Stata"
    for pattern, what in _NOT_TABLES.items():
        if re.match(pattern, content[:4096]):
            raise InputError(f"This file is {what}, not a table. Export the loans as CSV or Excel.")
    return "text"
