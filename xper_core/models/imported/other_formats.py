"""Recognise the model files that are not read here, so that a refusal can name the way round."""

import bz2
import io
import lzma
import re
import zipfile
import zlib
from contextlib import suppress
from dataclasses import dataclass

from xper_core.models.imported.documents import as_utf8

_HEAD = 2**14
_TAKEN = "an XGBoost, LightGBM, CatBoost or ONNX file"
_SCORES = "add its PDs to the loan table, and name that column as the scores (--score-column)"
_REGRESSION = f"For a logit, bring its table of coefficients. For any other model, {_SCORES}."
_NETWORK = f"Export it to ONNX, or {_SCORES}."
_AS_JSON = 'save it with model.save_model("model.json").'

# Pickle's protocols from 2 on, the first object of the older ones, and joblib's own wrappers.
_PICKLE = re.compile(
    rb"\x80[\x02-\x05]|\(*(c[\w.]+\r?\n[\w.]+\r?\n|\([dl]|[\]}])(p[01]\r?\n|q[\x00\x01])"
    rb"|ZF0x|\x04\x22\x4d\x18"
)
_PICKLE_NAME = re.compile(r"(?i)\.(pkl|pickle|joblib|dill|cloudpickle)(\.\w+)?$")


@dataclass(frozen=True)
class _Format:
    """A format is known by the start of its `content`, a zip's `member`, or the `ending` of its name."""

    what: str
    remedy: str
    content: bytes | None = None
    member: str | None = None
    ending: str | None = None

    def fits(self, name: str, head: bytes, members: list[str]) -> bool:
        return bool(
            (self.content and re.match(self.content, head, re.DOTALL))
            or (self.member and any(re.fullmatch(f"(.*/)?({self.member})", own) for own in members))
            or (self.ending and re.search(rf"(?i)({self.ending})$", name))
        )


_FORMATS = (
    _Format("a PMML file", _REGRESSION, rb"\s*(<.*)?<(\w+:)?PMML\b", ending=r"\.pmml"),
    _Format("an H2O MOJO", _REGRESSION, member=r"model\.ini|pipeline\.(mojo|pb)", ending=r"\.mojo"),
    _Format("an H2O POJO, which is Java code", _REGRESSION, rb".*\bhex\.genmodel\b"),
    _Format("an H2O binary model", _REGRESSION, rb".{0,40}\x00.*\bhex\.(tree|glm|ensemble|deep)"),
    _Format(
        "an R object (.rds or .RData)",
        "For a glm, bring its table of coefficients as CSV. Save a model of XGBoost, LightGBM or "
        f"CatBoost with that library's own function. For any other model, {_SCORES}.",
        rb"RD[XAB][23]\n|X\n\x00\x00\x00[\x02\x03]|B\n[\x02\x03]\x00\x00\x00|A\r?\n[23]\r?\n\d+\r?\n",
        ending=r"\.(rds|rdata|rda|qs2?)",
    ),
    _Format(
        "a model in XGBoost's old binary format",
        f"Load it in XGBoost 1.0 to 3.0, and {_AS_JSON}",
        rb"binf|CONFIG-offset:|.{130,200}\x00{7}(gbtree|gblinear|dart)",
    ),
    _Format(
        "a dump of XGBoost's trees, without the objective and the base score",
        f"Take the model itself, and {_AS_JSON}",
        rb'booster\[0\]|0:(\[|leaf=)|\[\s*"?\s*\{\s*\\?"nodeid',
    ),
    _Format(
        "LightGBM's dump in JSON",
        'Bring its text file, from model.booster_.save_model("model.txt").',
        rb'\{.{0,200}"num_tree_per_iteration"\s*:',
    ),
    _Format(
        "a CatBoost model as source code",
        'Bring its own file, from model.save_model("model.cbm").',
        rb".*(class catboost_model\b|struct CatboostModel\b)",
    ),
    _Format("a PyTorch model", _NETWORK, member=r"data\.pkl", ending=r"\.pth?"),
    _Format(
        "a Keras or TensorFlow model, or other HDF5",
        _NETWORK,
        rb"\x89HDF|.{4}TFL3",
        member=r"model\.weights\.h5|saved_model\.pb",
        ending=r"saved_model\.pb",
    ),
    _Format("a network's weights (safetensors)", _NETWORK, ending=r"\.safetensors"),
    _Format("a skops file", _NETWORK, member=r"schema\.json"),
    _Format(
        "an MLflow model",
        f"Load it in Python, and pass it to open_dashboard or save it as {_TAKEN}.",
        member="MLmodel",
        ending="^mlmodel",
    ),
    _Format("a Spark or MLeap model", _REGRESSION, member=r"metadata/part-\d+.*|bundle\.json"),
    _Format("a Core ML model", _NETWORK, ending=r"\.mlmodel"),
    _Format("a Java object, as Weka saves its models", _REGRESSION, rb"\xac\xed\x00\x05"),
    _Format("a MATLAB file", _REGRESSION, rb"MATLAB \d"),
    _Format("SAS score code or a SAS store", _REGRESSION, ending=r"\.(sas|sas7bitm|sasast|astore)"),
    _Format("a Stata estimates file", _REGRESSION, ending=r"\.ster"),
    _Format("an SPSS Modeler file", _REGRESSION, ending=r"\.(str|gm)"),
    _Format("source code", _REGRESSION, ending=r"\.(py|ipynb|r|sql|java|cpp|c|do|sps)"),
    _Format("a saved study", "Open it as a study, and not as a model.", ending=r"\.xper"),
    _Format(
        "a tar, 7z or RAR archive",
        "Unpack it, and bring the model's own file.",
        rb".{257}ustar|7z\xbc\xaf|Rar!",
    ),
)
_PACKED = _Format("a compressed model file", "Unpack it, and bring the file inside.")
_OUR_MODELS = re.compile(rb"\s*\{|\x08|CBM1|tree\r?\n")


def is_pickle(name: str, content: bytes) -> bool:
    """Whether this is a pickle or joblib file, compressed or not. Nothing in it is run."""
    return bool(_PICKLE_NAME.search(name) or _PICKLE.match(_unpacked_head(content) or content))


def other_format(name: str, content: bytes) -> str | None:
    """The refusal for a file of a format that is known and not read here."""
    inner, members = _unpacked_head(content), _members(content)
    head = as_utf8(inner or content[:_HEAD])
    found = next((form for form in _FORMATS if form.fits(name, head, members)), None)
    if found is None and inner and _OUR_MODELS.match(head):
        found = _PACKED
    return (
        None if found is None else f"This is {found.what}, which is not read here. {found.remedy}"
    )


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
