"""The commands that need no dashboard. Heavy modules are imported inside them, so that help is instant."""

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
from xper_core.errors import InputError, require_choice

if TYPE_CHECKING:
    from xper_core.study.study import Study

# A traceback with local variables would print loan data.
app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
Names = list[str] | None


@dataclass(frozen=True)
class StudyOptions:
    """The options that turn a file into a study with one model."""

    file: Annotated[Path, Argument(help="The loan table.")]
    target: Annotated[str, Option(help="The outcome column.")]
    bad: Annotated[Names, Option(help="A bad value of the target. Repeat it for more.")] = None
    exclude: Annotated[Names, Option(help="A value of the target that is no outcome yet.")] = None
    drop: Annotated[Names, Option(help="A column to leave out.")] = None
    keep: Annotated[Names, Option(help="A suspect column to use all the same.")] = None
    model: Annotated[str, Option(help="The kind of model to train.")] = "xgboost"
    metric: Annotated[str | None, Option(help="The metric to split. By default auc, or r2.")] = None
    sheet: Annotated[str | None, Option(help="The sheet of a workbook.")] = None
    separator: Annotated[str | None, Option(help="The character between fields, or 'tab'.")] = None
    decimal: Annotated[str | None, Option(help="The decimal mark: a point or a comma.")] = None
    encoding: Annotated[str | None, Option(help="The text encoding, such as cp1250.")] = None
    header_row: Annotated[int | None, Option(help="The header's line, or 0 for none.")] = None

    def open(self) -> tuple["Study", str, list[str]]:
        """The study, the metric to split, and notes on all that was assumed."""
        from xper_core.data.book import open_book
        from xper_core.data.checks import check_book
        from xper_core.data.guessing import guess_roles
        from xper_core.data.reading.table import read_table
        from xper_core.data.source import Source
        from xper_core.study.drivers import metrics_for
        from xper_core.study.fitting import add_models
        from xper_core.study.study import Study

        table = read_table(
            self.file,
            sheet=self.sheet,
            separator="\t" if self.separator == "tab" else self.separator,
            decimal=self.decimal,
            encoding=self.encoding,
            header_row=self.header_row,
        )
        source = Source.of(self.file.name, table)
        roles = guess_roles(
            source.table,
            self.target,
            self.bad or (),
            self.drop or (),
            excluded=self.exclude or (),
            keep=self.keep or (),
        )
        study = Study(open_book(source, roles))
        metric = self.metric or study.book.metric
        require_choice("metric", metric, metrics_for(study.book))
        add_models(study, {self.model: {}})
        checks = [check.message for check in check_book(study.book)]
        return study, metric, [*study.book.notes, *checks, *study.fit.model.notes]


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
