"""The commands that need no dashboard, such as `xper explain`, `xper check` and `xper report`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from xper_core.cli.options import (
    AsOf,
    Decimal,
    Encoding,
    HeaderRow,
    LaterTypes,
    Names,
    ScaleFile,
    Separator,
    Sheet,
    StudyOptions,
    ThresholdsFile,
    with_study_options,
)
from xper_core.cli.output import print_json, reporting, say_notes, write, write_document
from xper_core.errors import InputError, listed, require_choice

# A traceback with local variables would print loan data.
app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
AsJson = Annotated[bool, Option("--json", help="Print JSON.")]
Strict = Annotated[bool, Option("--strict", help="Exit with 1 if a check fails.")]
ModelName = Annotated[str | None, Option(help="The name of one of the study's models.")]


@app.command()
@with_study_options
def explain(options: StudyOptions, as_json: AsJson = False) -> None:
    """Train a model and split its test performance among the features."""
    from xper_core.cli.opening import save_if_asked, study_from
    from xper_core.topics.common.stand_in import UNEXPLAINED
    from xper_core.topics.drivers import section as drivers
    from xper_core.topics.drivers.analysis.drivers import one_metric
    from xper_core.validation.fidelity import fidelity_status

    with reporting():
        study, scope, notes = study_from(options)
        # A saved study opens with every metric ready.
        decompose = drivers.decomposition if options.save else one_metric
        decomposition = decompose(study.cache, scope)
        save_if_asked(options, study)
    notes.append(decomposition.description)
    say_notes(notes)
    if as_json:
        summary = {
            "rows": len(study.book.X),
            "default_rate": None if study.book.continuous else study.book.rate,
            "metric": scope.metric,
            "performance": decomposition.performance,
            "benchmark": decomposition.benchmark,
            "values": decomposition.values.to_dict(),
            "notes": notes,
        }
        if stand_in := scope.fit.stand_in:
            status = fidelity_status(stand_in.fidelity, study.book.thresholds)
            summary["unexplained"] = decomposition.unexplained
            summary["stand_in"] = {"fidelity": stand_in.fidelity.value, "status": status}
        print_json(summary)
        return
    print(drivers.finding_in(study.cache, scope, decomposition).text, end="\n\n")
    name = study.book.dictionary.name
    width = max(
        map(
            len, [*map(name, decomposition.values.index), UNEXPLAINED if scope.fit.stand_in else ""]
        )
    )
    for feature, value in decomposition.values.sort_values(ascending=False).items():
        margin = 1.96 * decomposition.standard_error[feature]
        print(f"{name(feature):{width}}  {value:+z.4f}  +/- {margin:.4f}")
    if scope.fit.stand_in:
        print(f"\n{UNEXPLAINED:{width}}  {decomposition.unexplained:+.4f}")


@app.command()
@with_study_options
def check(
    options: StudyOptions,
    as_json: AsJson = False,
    strict: Strict = False,
) -> None:
    """Run the validation checks. Each is marked pass, watch, fail or untested."""
    from xper_core.cli.opening import in_raw_names, save_if_asked, study_from
    from xper_core.topics.validation.analysis.checks import checks
    from xper_core.topics.validation.words.checks import checks_sentence, wording

    with reporting():
        study, scope, notes = study_from(options)
        say_notes(notes)
        if study.periods:
            say_notes(
                ["These checks are of the test sample. `xper report` adds the later periods'."]
            )
        model_checks = study.cache.get(checks, scope.fit, scope.policy.cutoff, scope.master_scale)
        save_if_asked(options, study)
    book, lines = in_raw_names(study.book) if as_json else study.book, []
    for model_check in model_checks:
        words = wording(book, model_check)
        lines.append(
            {
                "key": model_check.key,
                "status": model_check.status,
                "text": f"{words.name}: {words.with_remedy}",
            }
        )
    if as_json:
        print_json({"checks": lines})
    else:
        print(checks_sentence(model_checks, book.dictionary), end="\n\n")
        print(*(f"{line['status']:8}  {line['text']}" for line in lines), sep="\n")
    if strict and any(model_check.status == "fail" for model_check in model_checks):
        raise typer.Exit(1)


@app.command()
@with_study_options
def report(
    options: StudyOptions,
    out: Annotated[Path, Option(help="The file to write: HTML, or Word if it ends in .docx.")],
    section: Annotated[Names, Option(help="A section to include. By default all.")] = None,
    layout: Annotated[
        str,
        Option(
            help="standard, or validation: a report to sign, with the study's opinion and findings."
        ),
    ] = "standard",
    borrower: Annotated[str | None, Option(help="Write this borrower's sheet instead.")] = None,
    applicants: Annotated[
        Path | None, Option(help="A table of new applicants, of whom --borrower names one.")
    ] = None,
    workbook: Annotated[
        Path | None, Option(help="Also write every table to this Excel file.")
    ] = None,
    as_json: Annotated[
        bool, Option("--json", help="Also print each section's finding as JSON.")
    ] = False,
    title: Annotated[str, Option(help="The report's title.")] = "",
    author: Annotated[str, Option(help="Who wrote the report.")] = "",
    comment: Annotated[
        Names, Option(help="SECTION=TEXT: a comment under it. The first page is overview.")
    ] = None,
) -> None:
    """Write a report, or one borrower's sheet, as a single HTML or Word file."""
    from xper_core.cli.borrower import from_file, from_study, split_reading_flags
    from xper_core.cli.money import money_json
    from xper_core.cli.opening import in_raw_names, save_if_asked, study_from
    from xper_core.cli.remarks import NOT_TAKEN_OVER, comments_in, over_saved, require_places
    from xper_core.report import documents
    from xper_core.report.sheet import borrower_sheet
    from xper_core.report.validation import TESTS, validation_report
    from xper_core.report.workbook import to_workbook
    from xper_core.study.remarks import Remarks
    from xper_core.topics.borrower.analysis.outsiders import study_showing
    from xper_core.topics.borrower.analysis.recourse import usual_limits
    from xper_core.topics.registry import SECTIONS, sections_for

    with reporting():
        for key in section or ():
            require_choice("section", key, SECTIONS)
        require_choice("layout", layout, ("standard", "validation"))
        to_sign = layout == "validation"
        if to_sign and borrower is not None:
            raise InputError("A borrower's sheet has one layout. Leave out --layout or --borrower.")
        remarks = Remarks(title, author, comments_in(comment or ()))
        if applicants and borrower is None:
            raise InputError("Name one of the --applicants with --borrower, or use xper score.")
        if applicants:
            options, reading = split_reading_flags(options)
        study, scope, notes = study_from(options)
        book, cache = study.book, study.cache
        keys = tuple(dict.fromkeys(section or sections_for(scope)))
        places = (*keys, TESTS) if to_sign else keys
        require_places(dict(remarks.comments), places if borrower is None else ())
        if borrower is None and not to_sign and study.remarks.is_on_report:
            notes.append(NOT_TAKEN_OVER)
        say_notes(notes)

        def model_report() -> documents.Document:
            if to_sign:
                return validation_report(over_saved(study, scope, remarks), scope, keys)
            document = documents.with_changes(cache.get(documents.report, scope, keys), study)
            return documents.with_remarks(document, remarks)

        if borrower is None:
            document = model_report()
        else:
            if applicants:
                study, person = from_file(study, scope.fit, applicants, reading, borrower)
            else:
                person = from_study(study, borrower)
            shown, judged, row = study_showing(study, scope, person)
            document = borrower_sheet(
                shown.cache,
                judged.fit,
                scope.policy.cutoff,
                row,
                usual_limits(shown.book),
                scope.master_scale,
                study.remarks,
            )
            document = documents.with_remarks(document, remarks)
        write_document(out, document)
        if workbook:
            write(workbook, to_workbook(document if borrower is None else model_report()))
        if as_json:
            raw = cache.for_book(in_raw_names(book)) if book.dictionary.entries else cache
            findings = {key: documents.finding(raw, scope, key) for key in keys}
            lines = [
                {
                    "key": key,
                    "status": finding.status,
                    "text": finding.text,
                    "features": finding.features,
                }
                for key, finding in findings.items()
            ]
            print_json({"findings": lines, **money_json(cache, scope)})
        save_if_asked(options, study)


@app.command()
def score(
    study: Annotated[Path, Argument(help="A saved study.")],
    file: Annotated[Path, Argument(help="A table of new applicants.")],
    out: Annotated[
        Path | None, Option(help="The CSV file to write. By default it is printed.")
    ] = None,
    model: ModelName = None,
    master_scale: ScaleFile = None,
    sheet: Sheet = None,
    separator: Separator = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    header_row: HeaderRow = None,
    types: LaterTypes = None,
) -> None:
    """Give PD, decision and reasons for new applicants."""
    from xper_core.cli.opening import saved_model, scale_in, with_scale
    from xper_core.cli.table import reading_options
    from xper_core.data.later_files import read_applicants
    from xper_core.data.reading.containers import content_of
    from xper_core.report.spreadsheets import csv_parts
    from xper_core.topics.borrower.analysis.reasons import score_file
    from xper_core.topics.borrower.words.reasons import scored_parts, scoring_notes
    from xper_core.topics.models.analysis.direction import reversal
    from xper_core.topics.models.words.own_model import reversal_warning

    with reporting():
        opened, fit = saved_model(study, model)
        if master_scale:
            scale, notes = scale_in(master_scale)
            opened = with_scale(opened, scale)
            say_notes(notes)
        cutoff = opened.settings.policy(fit).cutoff
        options = reading_options(sheet, separator, decimal, encoding, header_row, types)
        applicants = read_applicants(opened.book.source, file.name, content_of(file), options)
        scored = score_file(opened.cache, fit, cutoff, applicants)
        say_notes(scoring_notes(opened.book, scored, fit, cutoff))
        if reversed_pds := opened.cache.get(reversal, fit):
            say_notes([reversal_warning(fit.name, reversed_pds)])
        parts = csv_parts(scored_parts(opened.book, scored, cutoff, opened.settings.master_scale))
        if out:
            write(out, parts)
        else:
            for part in parts:
                print(part.decode("utf-8-sig").replace("\r\n", "\n"), end="")


@app.command()
def monitor(
    study: Annotated[Path, Argument(help="A saved study.")],
    file: Annotated[Path, Argument(help="A table of later loans, with or without outcomes.")],
    as_json: AsJson = False,
    out: Annotated[
        Path | None, Option(help="Also write a report to this HTML or .docx file.")
    ] = None,
    strict: Annotated[
        bool,
        Option(
            "--strict", help="Exit with 1 on a failed check, or advice to recalibrate or rebuild."
        ),
    ] = False,
    model: ModelName = None,
    save: Annotated[Path | None, Option(help="Save the study here, with the period.")] = None,
    recalibrate: Annotated[
        bool,
        Option(
            "--recalibrate", help="With --save, also add the model recalibrated on this period."
        ),
    ] = False,
    as_of: AsOf = None,
    thresholds: ThresholdsFile = None,
    sheet: Sheet = None,
    separator: Separator = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    header_row: HeaderRow = None,
    types: LaterTypes = None,
) -> None:
    """Check a later period's data, and say whether performance changed and why."""
    from xper_core.archive.files import study_bytes
    from xper_core.cli.monitor import (
        has_data_fault,
        monitored,
        needs_action,
        with_period,
        with_recalibrated,
    )
    from xper_core.cli.opening import saved_model, thresholds_notes, with_thresholds_in
    from xper_core.cli.table import reading_options
    from xper_core.report import documents
    from xper_core.study.history import History

    with reporting():
        if recalibrate and not save:
            raise InputError("--recalibrate adds a model to the study, so it needs --save STUDY.")
        opened, fit = saved_model(study, model)
        if thresholds:
            opened = History(opened).change(partial(with_thresholds_in, file=thresholds))
        say_notes(thresholds_notes(opened))
        options = reading_options(sheet, separator, decimal, encoding, header_row, types)
        opened, scope = with_period(opened, fit, file, options, as_of)
        outcome = monitored(opened.cache, scope, as_json=as_json)
        if out:
            document = documents.report(opened.cache, scope, ("monitoring",))
            write_document(out, documents.with_changes(document, opened))
        if save and has_data_fault(opened.cache, scope):
            say_notes(["The study was not saved, since a check of the file's data fails."])
        elif save:
            write(save, study_bytes(with_recalibrated(opened, scope) if recalibrate else opened))
    if as_json:
        print_json(outcome)
    else:
        print(outcome["finding"], outcome["recommendation"]["text"], sep="\n", end="\n\n")
        print(*(f"{line['status']:8}  {line['text']}" for line in outcome["checks"]), sep="\n")
    if strict and needs_action(outcome):
        raise typer.Exit(1)


@app.command("thresholds")
def print_thresholds() -> None:
    """Print the standard thresholds, as a file to edit and give to --thresholds."""
    from xper_core.data.thresholds import STANDARD, as_toml

    print(as_toml(STANDARD), end="")


@app.command()
def scorecard(
    study: Annotated[Path, Argument(help="A saved study.")],
    sql: Annotated[Path | None, Option(help="The file of SQL to write.")] = None,
    excel: Annotated[Path | None, Option(help="The Excel file to write.")] = None,
    model: Annotated[str | None, Option(help="The name of one of the study's scorecards.")] = None,
    dialect: Annotated[
        str | None,
        Option(help="The database that --sql is for: postgres, mysql, duckdb, sqlite or standard."),
    ] = None,
) -> None:
    """Export a study's scorecard as SQL or to Excel. With neither, print its points as CSV."""
    from xper_core.cli.opening import study_with_cards
    from xper_core.models.scorecard.card import Scorecard
    from xper_core.report.scorecard_sql import to_sql
    from xper_core.report.scorecard_workbook import scorecard_workbook
    from xper_core.report.spreadsheets import to_csv

    with reporting():
        if dialect is not None and not sql:
            raise InputError("--dialect is for a file of SQL. Name one with --sql FILE.")
        opened = study_with_cards(study, model)
        models = {name: fit.model for name, fit in opened.models.items()}
        cards = {name: card for name, card in models.items() if isinstance(card, Scorecard)}
        if not cards:
            raise InputError(
                "This study has no scorecard. Add one: xper explain STUDY --model scorecard --save STUDY."
            )
        if model is None and len(cards) > 1:
            raise InputError(
                f"This study has the scorecards {listed(cards)}. Name one with --model."
            )
        name = model or next(iter(cards))
        require_choice("scorecard", name, cards)
        if sql:
            write(sql, to_sql(cards[name], opened.book, dialect or "standard").encode())
        if excel:
            write(excel, scorecard_workbook(cards[name]))
        if not (sql or excel):
            print(to_csv(cards[name].points).decode("utf-8-sig").replace("\r\n", "\n"), end="")
