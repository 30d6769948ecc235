"""The options that several commands share."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import wraps
from inspect import Parameter, signature
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

Names = list[str] | None
ScaleFile = Annotated[
    Path | None,
    Option(help="A table of grades and their upper PDs, or none to remove a saved study's."),
]
ThresholdsFile = Annotated[
    Path | None,
    Option(
        help="The bank's own limits for the checks, as TOML. `xper thresholds` prints such a file."
    ),
]
AsOf = Annotated[
    str | None,
    Option(
        help="The date of the extract, as 2024-03-31. Loans younger than the horizon are set aside."
    ),
]
Sheet = Annotated[str | None, Option(help="The sheet of a workbook.")]
Separator = Annotated[str | None, Option(help="The character between fields, or 'tab'.")]
Decimal = Annotated[str | None, Option(help="The decimal mark: a point or a comma.")]
Encoding = Annotated[str | None, Option(help="The text encoding, such as cp1250.")]
HeaderRow = Annotated[int | None, Option(help="The header's line, or 0 for none.")]
LaterTypes = Annotated[
    Names,
    Option(
        "--type",
        help="COLUMN=TYPE, in place of the study's: number, text, 'date, day first', "
        "'date, month first', 'date, Excel serial', 'date, YYYYMMDD' and the like.",
    ),
]


@dataclass(frozen=True)
class StudyOptions:
    """The options that turn a file into a study with one model."""

    file: Annotated[Path, Argument(help="The loan table, or a saved study.")]
    target: Annotated[str | None, Option(help="The outcome column of a loan table.")] = None
    bad: Annotated[Names, Option(help="A bad value of the target. Repeat it for more.")] = None
    exclude: Annotated[Names, Option(help="A value of the target that is no outcome yet.")] = None
    drop: Annotated[Names, Option(help="A column to leave out.")] = None
    keep: Annotated[Names, Option(help="A suspect column to use all the same.")] = None
    id: Annotated[str | None, Option(help="The column of borrowers' ids.")] = None
    borrower_column: Annotated[
        str | None, Option(help="The column that tells which rows belong to one borrower.")
    ] = None
    date: Annotated[str | None, Option(help="The column of the loans' start dates.")] = None
    horizon: Annotated[
        int | None, Option(help="The months within which a PD is the chance of default.")
    ] = None
    as_of: AsOf = None
    default_date: Annotated[
        str | None,
        Option(help="The column of default dates. One after the horizon counts as good."),
    ] = None
    weight: Annotated[str | None, Option(help="The column that says how much each row counts.")] = (
        None
    )
    attribute: Annotated[
        Names,
        Option(
            help="A column to check fairness by; in a loan table it is then no feature. Repeat it for more."
        ),
    ] = None
    allow: Annotated[
        Names,
        Option(
            help="COLUMN=REASON: why a protected trait is allowed as a feature. Repeat it for more."
        ),
    ] = None
    decision: Annotated[
        str | None, Option(help="The column that says whether the bank approved or refused.")
    ] = None
    decision_means: Annotated[
        Names,
        Option(
            help="VALUE=refused, approved or neither: what a decision means. Repeat it for more."
        ),
    ] = None
    type: Annotated[
        Names,
        Option(
            help="COLUMN=TYPE: number, text, category, 'date, day first', 'date, month first', "
            "or for dates saved as numbers 'date, Excel serial', 'date, YYYYMMDD' and the like."
        ),
    ] = None
    missing_code: Annotated[
        Names, Option(help="COLUMN=NUMBER, where that number means missing. Repeat it for more.")
    ] = None
    drop_duplicates: Annotated[
        bool, Option("--drop-duplicates", help="Keep one of each row that is repeated exactly.")
    ] = False
    split: Annotated[
        Names,
        Option(
            help="The test rows: COLUMN=VALUE (repeatable), time:COLUMN for the latest, "
            "time:COLUMN=2011-01-01 from that date on, group:COLUMN, random or none."
        ),
    ] = None
    test_share: Annotated[
        float | None, Option(help="The share of rows that test. By default 0.3.")
    ] = None
    model: Annotated[
        str | None, Option(help="The kind to train (xgboost), or a study's model.")
    ] = None
    metric: Annotated[
        str | None, Option(help="The metric to decompose. By default auc, or r2.")
    ] = None
    sheet: Sheet = None
    separator: Separator = None
    decimal: Decimal = None
    encoding: Encoding = None
    header_row: HeaderRow = None
    model_file: Annotated[
        Path | None, Option(help="A model of your own, in place of training one.")
    ] = None
    model_predicts: Annotated[
        str | None, Option(help="The outcome whose probability your model gives: bad or good.")
    ] = None
    model_missing: Annotated[
        float | None,
        Option(help="The number that meant missing in training, or 0 for XGBoost on sparse input."),
    ] = None
    model_input: Annotated[
        Names, Option(help="INPUT=COLUMN, or INPUT=COLUMN=LEVEL for a dummy. Repeat it for more.")
    ] = None
    model_column: Annotated[
        Names,
        Option(help="ROLE=HEADING in its table: term, coefficient; or feature, bin, points."),
    ] = None
    model_classes: Annotated[
        str | None, Option(help="How a table of coefficients codes classes: effects or reference.")
    ] = None
    model_link: Annotated[
        str | None, Option(help="The link of a table of coefficients: logit or probit.")
    ] = None
    model_rounds: Annotated[
        str | None, Option(help="Which rounds of an XGBoost model predict: best or all.")
    ] = None
    check_against: Annotated[
        str | None, Option(help="Your model's own PDs or points: a column, or a file with ids.")
    ] = None
    score_column: Annotated[
        str | None, Option(help="A column of your model's PDs or points, in place of a model file.")
    ] = None
    score_kind: Annotated[
        str | None, Option(help="What that column holds: pd, percent or points.")
    ] = None
    score_higher: Annotated[
        str | None, Option(help="What a higher score is: safer or riskier.")
    ] = None
    score_scaling: Annotated[
        str | None,
        Option(
            help="POINTS,ODDS,PDO of a score column or points table: the odds of good to bad at "
            "some points, and points to double."
        ),
    ] = None
    unseen: Annotated[
        str | None,
        Option(help="The rows that your model has not seen: all (the default), or COLUMN=VALUE."),
    ] = None
    exposure: Annotated[
        str | None, Option(help="The column of the amount at risk. A feature stays a feature.")
    ] = None
    gain: Annotated[
        float | None,
        Option(help="The gain on a good loan: a share of the exposure, as 0.1, or else an amount."),
    ] = None
    loss: Annotated[
        float | None,
        Option(help="The loss on a bad loan: a share of the exposure, as 0.45, or else an amount."),
    ] = None
    currency: Annotated[str | None, Option(help="The sign or code of the money, as € or CHF.")] = (
        None
    )
    cutoff: Annotated[
        float | None, Option(help="Refuse above this PD, as 0.15. By default the model's own.")
    ] = None
    master_scale: ScaleFile = None
    thresholds: ThresholdsFile = None
    dictionary: Annotated[
        Path | None,
        Option(help="Your own words: a table with the columns column, label, unit and levels."),
    ] = None
    save: Annotated[Path | None, Option(help="Save the study, with its results, to this file.")] = (
        None
    )
    scheduler: Annotated[str | None, Option(help="The address of a Dask scheduler to work on.")] = (
        None
    )


def with_study_options(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of a command's first argument as options of the command."""

    @wraps(command)
    def spread(**given: Any) -> None:  # noqa: ANN401 (Typer has checked each against its field)
        command(StudyOptions(**{f.name: given.pop(f.name) for f in fields(StudyOptions)}), **given)

    parameters = [
        *signature(StudyOptions).parameters.values(),
        *list(signature(command).parameters.values())[1:],
    ]
    parameters = [parameter.replace(kind=Parameter.KEYWORD_ONLY) for parameter in parameters]
    vars(spread)["__signature__"] = signature(command).replace(parameters=parameters)
    spread.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return spread
