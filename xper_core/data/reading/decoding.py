"""From a text file's bytes to UTF-8 with plain line ends."""

import codecs
import re

from xper_core.data.reading.context import Log
from xper_core.errors import InputError
from xper_core.text import counted

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
CODE_PAGES = (
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp1255",
    "cp1256",
    "cp1257",
    "cp874",
    "cp932",
    "gbk",
    "cp949",
    "cp950",
)


def as_utf8(content: bytes, encoding: str | None, log: Log, usual: str | None = None) -> bytes:
    """Convert a text file to UTF-8 with plain line ends, working out the encoding if none is given.

    `usual` is the encoding of the study's file. It holds if this one is no Unicode, and fits it.
    """
    encoding = encoding or _unicode_form(content) or _inherited(content, usual)
    if encoding:
        content = _decoded(content, encoding).encode()
    else:
        encoding = "utf-8"
        if not content.isascii():
            encoding, content = _guessed(content, log)
    log.assumed["encoding"] = encoding
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", content[:8192])) > max(2, len(content[:8192]) / 50):
        raise InputError(
            "This file is not a table in any known format. Export the loans as CSV or Excel."
        )
    content = content.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a").replace(b"\0", b"")
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content


def _inherited(content: bytes, usual: str | None) -> str | None:
    def fits(encoding: str) -> bool:
        try:
            content.decode(encoding)
        except (UnicodeError, LookupError):
            return False
        return True

    if usual is None or not fits(usual) or codecs.lookup(usual).name.startswith("utf"):
        return None
    if content.isascii():
        return usual
    text = content.decode(errors="replace")
    return None if 2 * text.count("\ufffd") <= len(re.findall(r"[^\x00-\x7f]", text)) else usual


def _decoded(content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except LookupError:
        raise InputError(f"Unknown encoding “{encoding}”. Try utf-8, utf-16 or cp1252.") from None
    except UnicodeDecodeError as error:
        cut = "is cut off, or " if error.end >= len(content) else ""
        raise InputError(
            f"The file {cut}is not {encoding} at byte {error.start:,}. "
            "Choose another encoding, or export it again."
        ) from None


def _unicode_form(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    head = content[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 5 and min(even, odd) < len(head) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _guessed(content: bytes, log: Log) -> tuple[str, bytes]:
    try:
        content.decode()
    except UnicodeDecodeError:
        text = content.decode(errors="surrogateescape")
    else:
        return "utf-8", content
    strays = re.compile("[\udc80-\udcff]")
    invalid = sum(1 for _ in strays.finditer(text))
    valid = len(text) - len(text.encode("ascii", "ignore")) - invalid
    if valid >= invalid:
        log.notes.append(
            f"The file is UTF-8 but for {counted(invalid, 'byte, which was', 'bytes, which were')} "
            "read as cp1252."
        )
        mended = strays.sub(
            lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", "replace"), text
        )
        return "utf-8", mended.encode()
    encoding = _code_page(content)
    text = content.decode(encoding, "replace")
    example = re.findall(r"\w{0,12}[^\x00-\x7f]\w{0,12}", text[: 10**6])[:1] or ["?"]
    log.notes.append(
        f"The file is not UTF-8, and was read as {encoding}. If “{example[0]}” looks wrong, "
        "choose another encoding."
    )
    return encoding, text.encode()


def _code_page(content: bytes) -> str:
    from charset_normalizer import from_bytes

    head = content[: 4 * 10**6].rsplit(b"\n", 1)[0]
    cells = [cell for cell in dict.fromkeys(re.split(rb"[,;\t\r\n]", head)) if not cell.isascii()]
    sample = b" ".join(cells[:2000])
    western = sample.decode("cp1252", "replace")
    # Western text has lone accents among plain letters, and no symbol or Icelandic letter in a word.
    runs = len(re.findall(r"[^\x00-\x7f]{3}", western))
    odd = re.search(r"[a-zA-Z][³¹¿¾£¥ŸðýþÐÝÞ][a-z]|\ufffd", western)
    if not odd and runs <= len(cells) / 10:
        return "cp1252"
    best = from_bytes(sample, cp_isolation=list(CODE_PAGES), threshold=0.5).best()
    return best.encoding if best else "cp1252"
