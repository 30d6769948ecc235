"""Save a study, and open it again."""

import io
import json
import logging
import zipfile
from dataclasses import replace

from xper_core import progress
from xper_core.archive import version_1, version_2
from xper_core.archive.books import read_book, write_book
from xper_core.archive.changes import read_changes, write_changes
from xper_core.archive.models import read_checked_model, write_model
from xper_core.archive.parts import Parts, unpacking
from xper_core.archive.periods import read_periods, write_periods
from xper_core.archive.remarks import read_remarks, write_remarks
from xper_core.archive.results import read_results, release, write_results
from xper_core.archive.settings import read_settings, write_settings
from xper_core.archive.values import Damaged, Node, Unknown
from xper_core.data.reading.containers import BOUNDED_METHODS
from xper_core.errors import InputError, NotApplicable
from xper_core.models.model import LiveModel
from xper_core.study.study import Study
from xper_core.version import __version__, library_versions

FORMAT, VERSION = "xper-study", 3
_MANIFEST = "study.json"
_MOST_BYTES = 4 * 2**30
_log = logging.getLogger(__name__)


def require_savable(study: Study) -> None:
    """Raise `NotApplicable` if a model lives in the caller's Python."""
    if live := [name for name, fit in study.models.items() if isinstance(fit.model, LiveModel)]:
        raise NotApplicable(
            f"{live[0]} lives in your Python, and saving it would need a pickle. "
            "To save a study of it, upload its XGBoost, LightGBM, CatBoost or ONNX file."
        )


def study_bytes(study: Study) -> bytes:
    """The content of a study's file, in the newest format.

    Parameters
    ----------
    study : Study
        Its book, models, periods, settings, remarks and changes are saved, and the finished results
        that `topics.SAVED` lists.

    Returns
    -------
    bytes
        A zip, as docs/saved-studies.md defines it.

    Raises
    ------
    NotApplicable
        If a model or a cell could only be saved as a pickle.
    """
    require_savable(study)
    models, buffer = study.models, io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        parts = Parts(archive)
        manifest = {
            "format": FORMAT,
            "version": VERSION,
            "made_with": library_versions(),
            "book": write_book(study.book, parts),
            "models": [write_model(fit, parts) for fit in models.values()],
            "periods": write_periods(study.periods, parts),
            "settings": write_settings(study.settings),
            "remarks": write_remarks(study.remarks),
            "changes": write_changes(study.changes),
            "results": write_results(study.cache, models, parts),
        }
        archive.writestr(_MANIFEST, json.dumps(manifest, allow_nan=False))
    return buffer.getvalue()


def is_study(name: str, content: bytes) -> bool:
    """By its name or its first member, so that a file that is cut off is still told to be one."""
    return name.lower().endswith(".xper") or (content[:2] == b"PK" and content[30:36] == b"parts/")


def open_study(content: bytes) -> Study:
    """Open a saved study of any released format. No code is run from the file.

    Parameters
    ----------
    content : bytes
        The file's content.

    Returns
    -------
    Study
        With the saved results that this release would repeat. Others are worked out when asked for.

    Raises
    ------
    InputError
        If the file is damaged, too large or too new, or a model needs a missing extra or no longer
        gives its saved predictions. The message says which.
    """
    try:
        with progress.stage(0, 1, "Opening the study"):
            return _opened(content)
    except (progress.Cancelled, MemoryError):
        raise
    except InputError:
        _log.info("A study was refused", exc_info=True)
        raise
    except Damaged as error:
        _log.info("A study is damaged", exc_info=True)
        raise InputError(
            "This file is damaged, or is no saved study. Open another copy, or save the study again."
        ) from error
    except Unknown as error:
        raise InputError(
            f"This study holds {error}, which XPER Dashboard {__version__} does not know. "
            "Update it to open the file."
        ) from error
    except Exception as error:
        # The zip's checksums held, so the bytes are as someone wrote them.
        _log.exception("A study unpacked, but could not be read")
        raise InputError(
            f"This study unpacks, but reading it failed ({type(error).__name__}). Either it was "
            "edited after it was saved, or this is a fault in XPER Dashboard. Open an unedited "
            "copy, or report the fault with the cause that is in the log."
        ) from error


def _opened(content: bytes) -> Study:
    with unpacking():
        archive = zipfile.ZipFile(io.BytesIO(content))
    with archive:
        if sum(member.file_size for member in archive.infolist()) > _MOST_BYTES:
            raise InputError(
                "This study unpacks to over 4 GiB, the limit. Save one with fewer rows."
            )
        if any(member.compress_type not in BOUNDED_METHODS for member in archive.infolist()):
            raise Damaged("A part is packed by a method that no release used")
        with unpacking():
            manifest = json.loads(archive.read(_MANIFEST))
        return _read_study(_in_newest_form(manifest), Parts(archive))


def _in_newest_form(manifest: Node) -> Node:
    match manifest:
        case {"format": name, "version": int(version)} if name == FORMAT and version >= 1:
            if version > VERSION:
                raise InputError(
                    f"This study has format version {version}, and this XPER Dashboard reads up "
                    f"to {VERSION}. Update it to open the file."
                )
            manifest = version_1.migrated(manifest) if version == 1 else manifest
            return version_2.migrated(manifest) if version <= 2 else manifest
    raise Damaged("The manifest is not a study's")


def _read_study(manifest: Node, parts: Parts) -> Study:
    book, made_with = read_book(manifest["book"], parts), manifest["made_with"]
    saved_by = made_with.get("xper-dashboard", __version__)
    if release(saved_by) > release(__version__):
        note = (
            f"XPER Dashboard {saved_by} saved this study. Its results, and any role or setting "
            f"that {__version__} does not know, were left out. Update to get them."
        )
        book = replace(book, notes=(*book.notes, note))
    models = [read_checked_model(node, parts, book, made_with) for node in manifest["models"]]
    study = Study(
        book,
        models={fit.name: fit for fit in models},
        periods=read_periods(manifest.get("periods", {}), parts, book),
        settings=read_settings(manifest.get("settings", {})),
        remarks=read_remarks(manifest.get("remarks", {})),
        changes=read_changes(manifest.get("changes", [])),
    )
    read_results(manifest.get("results", []), study.cache, study.models, parts)
    return study
