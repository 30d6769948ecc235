"""The commands that need no dashboard."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from xper_core import progress
from xper_core.errors import InputError, require_choice

# A traceback with local variables would print loan data.
app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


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


@app.command()
def explain(
    file: Annotated[Path, typer.Argument(help="The loan table.")],
    target: Annotated[str, typer.Option(help="The outcome column.")],
    bad: Annotated[list[str] | None, typer.Option(help="A bad value of the target.")] = None,
    drop: Annotated[list[str] | None, typer.Option(help="A column to leave out.")] = None,
    model: Annotated[str, typer.Option(help="The kind of model to train.")] = "xgboost",
    metric: Annotated[str | None, typer.Option(help="The metric to split: auc, or r2.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Train a model and split its test performance among the features."""
    from xper_core.data.book import Source, open_book
    from xper_core.data.reading import read_table
    from xper_core.data.roles import guess_roles
    from xper_core.study.drivers import as_chosen, drivers, drivers_sentence, metrics_for
    from xper_core.study.fitting import add_models
    from xper_core.study.study import Study

    with reporting():
        table = read_table(file)
        source = Source(file.name, table, tuple(table.attrs["notes"]))
        study = Study(open_book(source, guess_roles(table, target, bad or (), drop or ())))
        metric = metric or study.book.metric
        require_choice("metric", metric, metrics_for(study.book))
        add_models(study, {model: {}})
        split = study.answer(drivers, *as_chosen(study, study.fit))[metric]
    notes = [*study.book.notes, *study.fit.model.notes, split.description]
    print(*(f"Note: {note}" for note in notes), sep="\n", file=sys.stderr)
    if as_json:
        summary = {
            "rows": len(table),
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
        print(f"{feature:{width}}  {value:+.4f}")
