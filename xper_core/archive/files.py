"""Save a study, and open it again."""

import io
import logging
import traceback
import zipfile
from dataclasses import replace

from xper_core.archive import _version_1 as version_1
from xper_core.archive import _version_2 as version_2
from xper_core.archive._batches import read_batches, write_batches
from xper_core.archive._books import read_book, write_book
from xper_core.archive._changes import read_changes, write_changes
from xper_core.archive._dormant import read_models, write_dormant_parts, write_models
from xper_core.archive._findings import read_findings, write_findings
from xper_core.archive._parts import Parts
from xper_core.archive._periods import read_periods, write_periods
from xper_core.archive._released_notes import with_coded_notes
from xper_core.archive._results import read_results, write_results
from xper_core.archive._searches import read_searches, write_searches
from xper_core.archive._settings import read_remarks, read_settings, write_remarks, write_settings
from xper_core.archive.values import Damaged, Node, Unknown
from xper_core.errors import InputError, NotApplicable
from xper_core.models.model import LiveModel
from xper_core.runtime import progress
from xper_core.study.study import Study
from xper_core.version import __version__, library_versions, release

FORMAT, VERSION = "xper-study", 3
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
        Its book, models, periods, applicants, settings, remarks, findings, searches and changes are
        saved, and the finished results that `topics.SAVED` lists.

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
        write_dormant_parts(study, parts)
        manifest = {
            "format": FORMAT,
            "version": VERSION,
            "made_with": library_versions(),
            "book": write_book(study.book, parts),
            **write_models(study, parts),
            "periods": write_periods(study.periods, parts),
            "settings": write_settings(study.settings),
            "remarks": write_remarks(study.remarks),
            "findings": write_findings(study.findings),
            "searches": write_searches(study.searches),
            "applicants": write_batches(study.applicants, parts),
            "changes": write_changes(study.changes),
            "results": write_results(study.cache, models, parts),
        }
        parts.write_manifest(manifest)
    return buffer.getvalue()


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
        A model that cannot run here, or no longer gives its saved predictions, is among its `dormant`.

    Raises
    ------
    InputError
        If the file is damaged, too large or too new. The message says which.
    """
    try:
        with progress.stage(0, 1, "Opening the study"), Parts.of_file(content) as parts:
            return _read_study(_in_newest_form(parts.read_manifest()), parts)
    except progress.Cancelled:
        raise
    except MemoryError as error:
        # Its frames would keep all that was unpacked alive, for as long as the refusal is shown.
        traceback.clear_frames(error.__traceback__)
        raise InputError(
            "Opening this study takes more memory than is free here. Close other studies or programs, "
            "or open it on a machine with more memory."
        ) from None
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


def _in_newest_form(manifest: Node) -> Node:
    match manifest:
        case {"format": name, "version": int(version)} if name == FORMAT and version >= 1:
            if version > VERSION:
                raise InputError(
                    f"This study has format version {version}, and this XPER Dashboard reads up "
                    f"to {VERSION}. Update it to open the file."
                )
            manifest = version_1.migrated(manifest) if version == 1 else manifest
            return with_coded_notes(version_2.migrated(manifest)) if version <= 2 else manifest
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
    with parts.for_book(len(book.X)):
        models, dormant = read_models(manifest, parts, book)
    study = Study(
        book,
        models=models,
        dormant=dormant,
        periods=read_periods(manifest.get("periods", {}), parts, book),
        settings=read_settings(manifest.get("settings", {})),
        remarks=read_remarks(manifest.get("remarks", {})),
        findings=read_findings(manifest.get("findings", [])),
        searches=read_searches(manifest.get("searches", [])),
        applicants=read_batches(manifest.get("applicants", []), parts),
        changes=read_changes(manifest.get("changes", [])),
    )
    with parts.for_book(len(book.X)):
        dormant_names = {model.name for model in dormant}
        read_results(manifest.get("results", []), study.cache, models, dormant_names, parts)
    return study
