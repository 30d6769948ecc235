"""Recognise the model files that are not read here, so that a refusal can name the way round."""

import bz2
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from contextlib import suppress

from xper_core.importers._documents import as_utf8

_HEAD = 2**14

# Pickle's protocols from 2 on, the first object of the older ones, and joblib's own wrappers.
_PICKLE = re.compile(
    rb"\x80[\x02-\x05]|\(*(c[\w.]+\r?\n[\w.]+\r?\n|\([dl]|[\]}])(p[01]\r?\n|q[\x00\x01])"
    rb"|ZF0x|\x04\x22\x4d\x18"
)
_PICKLE_NAME = re.compile(r"(?i)\.(pkl|pickle|joblib|dill|cloudpickle)(\.\w+)?$")
# The formats that people often bring, by the start of their content.
_NAMED = {
    "a PMML file": rb"\s*(<.*)?<(\w+:)?PMML\b",
    "an R object (.rds or .RData)": (
        rb"RD[XAB][23]\n|X\n\x00\x00\x00[\x02\x03]|B\n[\x02\x03]\x00\x00\x00|A\r?\n[23]\r?\n\d+\r?\n"
    ),
    "a model in XGBoost's old binary format": (
        rb"binf|CONFIG-offset:|.{130,200}\x00{7}(gbtree|gblinear|dart)"
    ),
    "a dump of XGBoost's trees": rb'booster\[0\]|0:(\[|leaf=)|\[\s*"?\s*\{\s*\\?"nodeid',
    "LightGBM's dump in JSON": rb'\{.{0,200}"num_tree_per_iteration"\s*:',
    "a Keras model, or other HDF5": rb"\x89HDF",
    "a tar, 7z or RAR archive": rb".{257}ustar|7z\xbc\xaf|Rar!",
}
# Others, by the name of the file or of a zip's member. Source code could pass for a table.
_OTHER_NAME = re.compile(
    r"(?i)\.(pmml|mojo|rds|rdata|rda|qs2?|pth?|pb|h5|tflite|safetensors|skops|mlmodel|mat|ster|str|gm"
    r"|sas|sas7bitm|sasast|astore|py|ipynb|r|sql|java|cpp|c|do|sps)$|(^|/)(mlmodel|model\.ini|data\.pkl)$"
)
_REMEDY = (
    "Bring an XGBoost, LightGBM or CatBoost file from that library's save_model (for XGBoost as "
    '"model.json"), an ONNX file, or a table of coefficients or points. For any other model, add its '
    "PDs to the loan table, and name that column as the scores (--score-column)."
)


def is_pickle(name: str, content: bytes) -> bool:
    """Whether this is a pickle or joblib file, compressed or not. Nothing in it is run."""
    return bool(_PICKLE_NAME.search(name) or _PICKLE.match(_unpacked_head(content) or content))


def other_format(name: str, content: bytes, has_reader: Callable[[bytes], bool]) -> str | None:
    """The refusal for a file of a format that is known and not read here, or else None.

    `has_reader` tells from its first bytes whether a compressed file would be read once unpacked.
    """
    if name.lower().endswith(".xper"):
        return "This is a saved study. Open it as a study, and not as a model."
    inner = _unpacked_head(content)
    head = as_utf8(inner or content[:_HEAD])
    for what, start in _NAMED.items():
        if re.match(start, head, re.DOTALL):
            return f"This is {what}, which is not read here. {_REMEDY}"
    if any(map(_OTHER_NAME.search, [name, *_members(content)])):
        return f"This is a kind of file that is not read here. {_REMEDY}"
    if inner and has_reader(head):
        return "This is a compressed model file, which is not read here. Unpack it first."
    return None


def _members(content: bytes) -> list[str]:
    # The reader of tables says what is wrong with a damaged zip, whichever error it raises.
    with suppress(Exception):
        if content.startswith(b"PK"):
            return zipfile.ZipFile(io.BytesIO(content)).namelist()
    return []


def _unpacked_head(content: bytes) -> bytes:
    """The first bytes within a compressed file or a zip of one file. Empty for anything else."""
    with suppress(Exception):
        if content.startswith((b"\x1f\x8b", b"\x78")):
            # With these window bits zlib takes its own header and gzip's.
            return zlib.decompressobj(47).decompress(content, _HEAD)
        if content.startswith(b"BZh"):
            return bz2.BZ2Decompressor().decompress(content, _HEAD)
        if content.startswith((b"\xfd7zXZ", b"\x5d\x00\x00")):
            return lzma.LZMADecompressor(memlimit=2**28).decompress(content, _HEAD)
        if len(members := _members(content)) == 1:
            archive = zipfile.ZipFile(io.BytesIO(content))
            # The zip module unpacks other methods without a limit.
            if archive.infolist()[0].compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                return archive.open(members[0]).read(_HEAD)
    return b""
