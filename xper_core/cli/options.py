"""The options that `explain` and `report` share, and the study that they describe."""

import io
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import wraps
from inspect import Parameter, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from xper_core.cli.output import write
from xper_core.errors import InputError, listed, require_choice

if TYPE_CHECKING:
    from xper_core.data.book import Book
    from xper_core.study.study import Study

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
        from xper_core.analyses.metrics import decomposable_metrics
        from xper_core.archive.files import is_study, open_study
        from xper_core.data.checks import check_book
        from xper_core.data.reading.containers import content_of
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
        require_choice("metric", metric, decomposable_metrics(study.book))
        if self.model_file:
            own = self.model_file.name, content_of(self.model_file)
            study = with_model_file(study, *own, all_unseen=False)
        elif self.model in study.models:
            study.settings = replace(study.settings, model=self.model)
        elif self.model or not study.models:
            (trained,) = add_models(study, {self.model or "xgboost": {}})
            study.settings = replace(study.settings, model=trained)
        checks = [check.message for check in check_book(study.book)]
        return study, metric, [*study.book.notes, *checks, *study.scope().fit.model.notes]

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
            source,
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
            write(self.save, study_bytes(study))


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
