"""`xper explain`, `xper report` and `xper score`."""

import json
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from xper_core.cli.options import Names, StudyOptions, with_study_options
from xper_core.cli.output import reporting, say_notes, write
from xper_core.errors import InputError, listed, require_choice

# A traceback with local variables would print loan data.
app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


@app.command()
@with_study_options
def explain(
    options: StudyOptions, as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False
) -> None:
    """Train a model and split its test performance among the features."""
    from xper_core.study.drivers import as_chosen, drivers, drivers_sentence

    with reporting():
        study, metric, notes = options.open()
        split = study.answer(drivers, *as_chosen(study, study.fit))[metric]
        options.finish(study)
    notes.append(split.description)
    say_notes(notes)
    if as_json:
        summary = {
            "rows": len(study.book.X),
            "default_rate": None if study.book.continuous else study.book.rate,
            "metric": metric,
            "performance": split.performance,
            "benchmark": split.benchmark,
            "values": split.values.to_dict(),
            "notes": notes,
        }
        print(json.dumps(summary, indent=2))
        return
    print(drivers_sentence(split), end="\n\n")
    width = max(map(len, split.values.index))
    for feature, value in split.values.sort_values(ascending=False).items():
        print(f"{feature:{width}}  {value:+.4f}  +/- {1.96 * split.standard_error[feature]:.4f}")


@app.command()
@with_study_options
def report(
    options: StudyOptions,
    out: Annotated[Path, Option(help="The HTML file to write.")],
    section: Annotated[Names, Option(help="A section to include. By default all.")] = None,
    borrower: Annotated[str | None, Option(help="Write this borrower's sheet instead.")] = None,
    workbook: Annotated[
        Path | None, Option(help="Also write every table to this Excel file.")
    ] = None,
) -> None:
    """Write a report, or one borrower's sheet, as a single HTML file."""
    from xper_core.report import documents
    from xper_core.report.html import to_html
    from xper_core.report.sections import SECTIONS, Choices
    from xper_core.report.workbook import to_workbook
    from xper_core.study.advice import usual_limits

    with reporting():
        for key in section or ():
            require_choice("section", key, SECTIONS)
        study, metric, notes = options.open()
        choices, keys = Choices.of(study, metric), tuple(section or SECTIONS)
        say_notes(notes)
        if borrower is None:
            document = study.answer(documents.report, choices, keys)
        elif (row := study.book.find(borrower)) is None:
            raise InputError(
                f"No borrower has the id “{borrower}”. Ids look like {listed(study.book.ids[:3])}."
            )
        else:
            document = documents.borrower_sheet(study, *choices[:2], row, usual_limits(study.book))
        write(out, to_html(document))
        if workbook:
            write(workbook, to_workbook(study.answer(documents.report, choices, keys)))
        options.finish(study)


@app.command()
def score(
    study: Annotated[Path, Argument(help="A saved study.")],
    file: Annotated[Path, Argument(help="A table of new applicants.")],
    out: Annotated[
        Path | None, Option(help="The CSV file to write. By default it is printed.")
    ] = None,
    model: Annotated[str | None, Option(help="The name of one of the study's models.")] = None,
) -> None:
    """Give PD, decision and reasons for new applicants."""
    from xper_core.archive.files import open_study
    from xper_core.data.reading.containers import content_of
    from xper_core.data.reading.table import read_table
    from xper_core.report.spreadsheets import to_csv
    from xper_core.study.reasons import score_applicants

    with reporting():
        opened = open_study(content_of(study))
        if not opened.fits:
            raise InputError("This study has no model. Train one, and save it again.")
        require_choice("model", model or opened.fit.name, opened.fits)
        scored, notes = score_applicants(
            opened, opened.fits[model or opened.fit.name], read_table(file)
        )
        say_notes(notes)
        if out:
            write(out, to_csv(scored))
        else:
            print(*to_csv(scored).decode("utf-8-sig").splitlines(), sep="\n")
