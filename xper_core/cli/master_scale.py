"""`--master-scale`."""

from dataclasses import replace
from pathlib import Path

from xper_core.data.reading.containers import content_of
from xper_core.errors import InputError
from xper_core.study.study import Study
from xper_core.validation.master_scale import MasterScale
from xper_core.validation.master_scale_files import read_master_scale


def scale_in(file: Path) -> tuple[MasterScale | None, list[str]]:
    """The file's scale with notes on its reading, or no scale for the word "none"."""
    if str(file) == "none":
        return None, []
    try:
        scale, notes = read_master_scale(content_of(file))
    except InputError as error:
        raise InputError(f"--master-scale: {error}") from None
    return scale, [" ".join([f"The master scale has {len(scale.names)} grades.", *notes])]


def with_scale(study: Study, scale: MasterScale | None) -> Study:
    if scale:
        study.book.require_classes("A master scale")
    return replace(study, settings=replace(study.settings, master_scale=scale))
