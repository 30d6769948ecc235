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
    from xper_core.sections import drivers

    with reporting():
        study, metric, notes = options.open()
        scope = study.scope(metric=metric)
        found = drivers.decomposition(study.cache, scope)
        options.finish(study)
    notes.append(found.description)
    say_notes(notes)
    if as_json:
        summary = {
            "rows": len(study.book.X),
            "default_rate": None if study.book.continuous else study.book.rate,
            "metric": metric,
            "performance": found.performance,
            "benchmark": found.benchmark,
            "values": found.values.to_dict(),
            "notes": notes,
        }
        print(json.dumps(summary, indent=2))
        return
    print(drivers.finding(study.cache, scope).text, end="\n\n")
    width = max(map(len, found.values.index))
    for feature, value in found.values.sort_values(ascending=False).items():
        print(f"{feature:{width}}  {value:+.4f}  +/- {1.96 * found.standard_error[feature]:.4f}")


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
    from xper_core.analyses.recourse import usual_limits
    from xper_core.report import documents
    from xper_core.report.html import to_html
    from xper_core.report.sheet import borrower_sheet
    from xper_core.report.workbook import to_workbook
    from xper_core.topics import SECTIONS

    with reporting():
        for key in section or ():
            require_choice("section", key, SECTIONS)
        study, metric, notes = options.open()
        book, cache, scope = study.book, study.cache, study.scope(metric=metric)
        keys = tuple(section or SECTIONS)
        say_notes(notes)
        if borrower is None:
            document = cache.get(documents.report, scope, keys)
        elif (row := book.find(borrower)) is None:
            raise InputError(
                f"No borrower has the id “{borrower}”. Ids look like {listed(book.ids[:3])}."
            )
        else:
            document = borrower_sheet(
                cache, scope.fit, scope.policy.cutoff, row, usual_limits(book)
            )
        write(out, to_html(document))
        if workbook:
            write(workbook, to_workbook(cache.get(documents.report, scope, keys)))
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
    from xper_core.analyses.reasons import score_applicants
    from xper_core.archive.files import open_study
    from xper_core.data.reading.containers import content_of
    from xper_core.data.reading.table import read_table
    from xper_core.narrative.reasons import scored_table, scoring_notes
    from xper_core.report.spreadsheets import to_csv

    with reporting():
        opened = open_study(content_of(study))
        if not opened.models:
            raise InputError("This study has no model. Train one, and save it again.")
        if model:
            require_choice("model", model, opened.models)
        fit = opened.models[model] if model else opened.scope().fit
        cutoff = opened.settings.policy(fit).cutoff
        scored = score_applicants(opened.cache, fit, cutoff, read_table(file))
        say_notes(scoring_notes(opened.book, scored, fit.name, cutoff))
        content = to_csv(scored_table(opened.book, scored, cutoff).frame)
        if out:
            write(out, content)
        else:
            print(*content.decode("utf-8-sig").splitlines(), sep="\n")
