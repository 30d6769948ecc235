"""Save a study, and open it again."""

import io
import json
import zipfile
from importlib.metadata import PackageNotFoundError, version
from typing import Any

import numpy as np

from xper_core import progress
from xper_core.archive.names import QUESTIONS
from xper_core.archive.values import Reader, Writer
from xper_core.errors import InputError, NotApplicable
from xper_core.models.cores import TreeCore
from xper_core.models.model import LiveModel
from xper_core.study.study import FittedModel, Study

FORMAT, VERSION = "xper-study", 1
_MANIFEST = "study.json"
_MOST_BYTES = 4 * 2**30
_CHOICES = ("fits", "chosen", "cutoff", "stakes", "requests")
_LIBRARIES = (
    "xper-dashboard",
    "numpy",
    "pandas",
    "scipy",
    "scikit-learn",
    "numba",
    "xgboost",
    "xgboost-cpu",
)


def versions() -> dict[str, str]:
    found = {}
    for name in _LIBRARIES:
        try:
            found[name] = version(name)
        except PackageNotFoundError:
            continue
    return found


def require_savable(study: Study) -> None:
    if live := [name for name, fit in study.fits.items() if isinstance(fit.model, LiveModel)]:
        raise NotApplicable(
            f"{live[0]} lives in your Python, and saving it would need a pickle. "
            "To save a study of it, export it as XGBoost JSON or ONNX and upload that."
        )


def study_bytes(study: Study) -> bytes:
    require_savable(study)
    names = {question: name for name, question in QUESTIONS.items()}
    answers = [(names[q], *rest) for q, *rest in study.answers() if q in names]
    # Held until the end, since the writer tells records apart by their address.
    state = {name: getattr(study, name) for name in ("book", *_CHOICES)}
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        write = Writer(archive)
        manifest = {
            "format": FORMAT,
            "version": VERSION,
            "made_with": versions(),
            **{name: write(value) for name, value in state.items()},
            "results": [write(list(answer)) for answer in answers],
            "records": write.records,
        }
        archive.writestr(_MANIFEST, json.dumps(manifest, allow_nan=False))
    return buffer.getvalue()


def is_study(name: str, content: bytes) -> bool:
    """By its name or its first member, so that a file that is cut off is still told to be one."""
    return name.lower().endswith(".xper") or (content[:2] == b"PK" and content[30:36] == b"parts/")


def open_study(content: bytes) -> Study:
    try:
        with (
            zipfile.ZipFile(io.BytesIO(content)) as archive,
            progress.stage(0, 1, "Opening the study"),
        ):
            if sum(member.file_size for member in archive.infolist()) > _MOST_BYTES:
                raise InputError(
                    "This study unpacks to over 4 GiB, the limit. Save one with fewer rows."
                )
            return _opened(archive, json.loads(archive.read(_MANIFEST)))
    except (InputError, progress.Cancelled):
        raise
    except Exception as error:
        raise InputError(
            "This file is damaged, or is no saved study. Open another copy, or save the study again."
        ) from error


def _opened(archive: zipfile.ZipFile, manifest: dict[str, Any]) -> Study:
    if manifest["format"] != FORMAT:
        raise ValueError("Another format")
    if manifest["version"] > VERSION:
        raise InputError(
            f"This study has format version {manifest['version']}, and this XPER Dashboard reads up to "
            f"{VERSION}. Update it to open the file."
        )
    read = Reader(archive, manifest["records"])
    study = Study(read(manifest["book"]))
    for name in _CHOICES:
        setattr(study, name, read(manifest[name]))
    for fit in study.fits.values():
        _verify(study, fit)
    for name, arguments, result in map(read, manifest["results"]):
        study.remember(QUESTIONS[name], arguments, result)
    return study


def _verify(study: Study, fit: FittedModel) -> None:
    """A model must still give the PDs that were saved with it."""
    if isinstance(core := fit.model.core, TreeCore) and not core.is_sound(
        len(fit.model.encoder.owners)
    ):
        raise ValueError("Broken trees")
    X = study.book.X[:500]
    if not np.allclose(fit.model.predict(X), fit.predictions[X.index], rtol=1e-5, atol=1e-7):
        raise ValueError("Other predictions")
