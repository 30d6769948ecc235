"""Find the borrower or applicant whose sheet `xper report` writes."""

from dataclasses import replace
from pathlib import Path

from xper_core.archive.recognition import is_study
from xper_core.cli.options import StudyOptions
from xper_core.cli.output import say_notes
from xper_core.cli.table import reading_options
from xper_core.data.later_files import read_applicants
from xper_core.data.reading.containers import content_of
from xper_core.data.reading.context import Options
from xper_core.errors import InputError, listed
from xper_core.study.applicants import as_in_book
from xper_core.study.batches import new_batch
from xper_core.study.fitted import FittedModel
from xper_core.study.history import History
from xper_core.study.study import Study
from xper_core.topics.borrower.analysis.finding import Person, with_id
from xper_core.topics.borrower.words.finding import renaming_notes

_READING_FLAGS = ("sheet", "separator", "decimal", "encoding", "header_row", "type")


def split_reading_flags(options: StudyOptions) -> tuple[StudyOptions, Options]:
    """Give the reading flags to the applicants' file, unless there is a loan table to read by them."""
    if not is_study(options.file.name, content_of(options.file)):
        return options, Options()
    reading = reading_options(*(getattr(options, flag) for flag in _READING_FLAGS))
    return replace(options, **dict.fromkeys(_READING_FLAGS)), reading  # type: ignore[arg-type]


def from_file(
    study: Study, fit: FittedModel, file: Path, reading: Options, wanted: str
) -> tuple[Study, Person]:
    """The study with a file's applicants, and the one to whom the file gives this id."""
    applicants = read_applicants(study.book.source, file.name, content_of(file), reading)
    batch, notes = new_batch(study.book, study.applicants, applicants), [*applicants.source.notes]
    as_in_book(study.book, fit, applicants.source.table, applicants.source.written, notes)
    say_notes([*notes, *renaming_notes(batch, batch.ids)])
    wanted = wanted.strip()
    places = (
        [at for at, text in enumerate(batch.given_ids) if text == wanted]
        or [at for at, text in enumerate(batch.given_ids) if text.casefold() == wanted.casefold()]
        or [at for at, text in enumerate(batch.ids) if text.casefold() == wanted.casefold()]
    )
    if not places:
        raise InputError(
            f"No applicant in {file.name} has the id “{wanted}”. "
            f"Its ids look like {listed(batch.given_ids[:3])}."
        )
    if len(places) > 1:
        raise InputError(
            f"{len(places):,} applicants in {file.name} have the id “{wanted}”. Give each their own."
        )
    study = History(study).change(lambda now: replace(now, applicants=(*now.applicants, batch)))
    return study, Person(batch.ids[places[0]], places[0], batch)


def from_study(study: Study, wanted: str) -> Person:
    """The borrower, or the applicant that the study keeps, who has this id."""
    if person := with_id(study.cache, study.applicants, wanted):
        return person
    raise InputError(
        f"No borrower has the id “{wanted}”. Ids look like {listed(study.book.ids[:3])}. "
        "For someone who is not in the study, name their file with --applicants."
    )
