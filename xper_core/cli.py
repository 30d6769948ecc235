"""The commands that need no dashboard. Heavy modules are imported inside them, so that help is instant."""

import io
import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields
from functools import wraps
from inspect import Parameter, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from xper_core import progress
from xper_core.errors import InputError, listed, require_choice
from xper_core.report.saving import write_atomically

if TYPE_CHECKING:
    from xper_core.data.book import Book
    from xper_core.study.study import Study

# A traceback with local variables would print loan data.
app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
Names = list[str] | None


@dataclass(frozen=True)
class StudyOptions:
    """The options that turn a file into a study with one model."""

    file: Annotated[Path, Argument(help="The loan table, or a saved study.")]
    target: Annotated[str | None, Option(help="The outcome column of a loan table.")] = None
    bad: Annotated[Names, Option(help="A bad value of the target. Repeat it for more.")] = None
    exclude: Annotated[Names, Option(help="A value of the target that is no outcome yet.")] = None
    drop: Annotated[Names, Option(help="A column to leave out.")] = None
    keep: Annotated[Names, Option(help="A suspect column to use all the same.")] = None
    model: Annotated[
        str | None, Option(help="The kind to train (xgboost), or a study's model.")
    ] = None
    metric: Annotated[str | None, Option(help="The metric to split. By default auc, or r2.")] = None
    sheet: Annotated[str | None, Option(help="The sheet of a workbook.")] = None
    separator: Annotated[str | None, Option(help="The character between fields, or 'tab'.")] = None
    decimal: Annotated[str | None, Option(help="The decimal mark: a point or a comma.")] = None
    encoding: Annotated[str | None, Option(help="The text encoding, such as cp1250.")] = None
    header_row: Annotated[int | None, Option(help="The header's line, or 0 for none.")] = None
    model_file: Annotated[
        Path | None, Option(help="A model of your own, in place of training one.")
    ] = None
    unseen: Annotated[
        str | None,
        Option(help="The rows that your model has not seen: all (the default), or COLUMN=VALUE."),
    ] = None
    save: Annotated[Path | None, Option(help="Save the study, with its results, to this file.")] = (
        None
    )
    scheduler: Annotated[str | None, Option(help="The address of a Dask scheduler to work on.")] = (
        None
    )

    def open(self) -> tuple["Study", str, list[str]]:
        """The study, the metric to split, and notes on all that was assumed."""
        from xper_core import cluster
        from xper_core.archive.files import is_study, open_study
        from xper_core.data.checks import check_book
        from xper_core.data.reading.containers import content_of
        from xper_core.study.drivers import metrics_for
        from xper_core.study.fitting import add_models
        from xper_core.study.importing import with_model_file
        from xper_core.study.study import Study

        if self.scheduler:
            cluster.connect(self.scheduler)
        content = content_of(self.file)
        study = (
            open_study(content) if is_study(self.file.name, content) else Study(self._book(content))
        )
        metric = self.metric or study.book.metric
        require_choice("metric", metric, metrics_for(study.book))
        if self.model_file:
            own = self.model_file.name, content_of(self.model_file)
            study = with_model_file(study, *own, all_unseen=False)
        elif self.model in study.fits:
            study.chosen = self.model
        elif self.model or not study.fits:
            study.chosen = add_models(study, {self.model or "xgboost": {}})[0]
        checks = [check.message for check in check_book(study.book)]
        return study, metric, [*study.book.notes, *checks, *study.fit.model.notes]

    def _book(self, content: bytes) -> "Book":
        from xper_core.data.book import open_book
        from xper_core.data.guessing import column_named, guess_roles
        from xper_core.data.reading.table import read_table
        from xper_core.data.source import Source
        from xper_core.data.splits import Split

        table = read_table(
            io.BytesIO(content),
            sheet=self.sheet,
            separator="\t" if self.separator == "tab" else self.separator,
            decimal=self.decimal,
            encoding=self.encoding,
            header_row=self.header_row,
        )
        if self.target is None:
            raise InputError(
                f"Name the outcome with --target. The columns are {listed(table, 40)}."
            )
        source, drop = Source.of(self.file.name, table, content), list(self.drop or ())
        split = Split("none" if self.model_file else "random")
        if self.unseen not in (None, "all"):
            column, _, value = str(self.unseen).partition("=")
            split = Split("column", column=column_named(table, column), test_values=(value,))
            drop.append(column)
        roles = guess_roles(
            source.table,
            self.target,
            self.bad or (),
            drop,
            excluded=self.exclude or (),
            keep=self.keep or (),
        )
        return open_book(source, roles, split)

    def finish(self, study: "Study") -> None:
        from xper_core.archive.files import study_bytes

        if self.save:
            _write(self.save, study_bytes(study))


def with_study_options(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of a command's first argument as options of the command."""

    @wraps(command)
    def spread(**given: Any) -> None:
        command(StudyOptions(**{f.name: given.pop(f.name) for f in fields(StudyOptions)}), **given)

    parameters = [
        *signature(StudyOptions).parameters.values(),
        *list(signature(command).parameters.values())[1:],
    ]
    parameters = [parameter.replace(kind=Parameter.KEYWORD_ONLY) for parameter in parameters]
    vars(spread)["__signature__"] = signature(command).replace(parameters=parameters)
    spread.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return spread


@contextmanager
def reporting() -> Iterator[None]:
    """Send each stage's label to standard error, and end an InputError with exit code 2."""
    said = {""}

    def say(fraction: float, label: str) -> None:
        if label not in said:
            said.add(label)
            print(f"{label} ...", file=sys.stderr)

    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        with progress.listening(say):
            yield
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        raise typer.Exit(2) from None


def _write(path: Path, content: bytes) -> None:
    write_atomically(path, content)
    print(f"Wrote {path}", file=sys.stderr)


def _say(notes: list[str]) -> None:
    print(*(f"Note: {note}" for note in notes), sep="\n", file=sys.stderr)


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
    _say(notes)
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
        _say(notes)
        if borrower is None:
            document = documents.report(study, choices, keys)
        elif (row := study.book.find(borrower)) is None:
            raise InputError(
                f"No borrower has the id “{borrower}”. Ids look like {listed(study.book.ids[:3])}."
            )
        else:
            document = documents.borrower_sheet(study, *choices[:2], row, usual_limits(study.book))
        _write(out, to_html(document))
        if workbook:
            _write(workbook, to_workbook(documents.report(study, choices, keys)))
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
        _say(notes)
        if out:
            _write(out, to_csv(scored))
        else:
            print(*to_csv(scored).decode("utf-8-sig").splitlines(), sep="\n")
