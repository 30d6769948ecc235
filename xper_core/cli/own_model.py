"""What a command's options say of a model file."""

from typing import Literal, cast

from xper_core.cli.options import StudyOptions
from xper_core.errors import InputError
from xper_core.models.imported.options import ImportOptions
from xper_core.models.scorecard.scaling import Scaling

_FOR_A_MODEL_FILE = ("model_missing", "model_input", "model_classes", "model_link", "check_against")


def import_options(options: StudyOptions) -> ImportOptions:
    """The answers about the model file. Without a file they are refused, and not passed over."""
    given = [name for name in _FOR_A_MODEL_FILE if getattr(options, name) not in (None, [])]
    if options.model_predicts is not None and not options.score_column:
        given.append("model_predicts")
    if given and not options.model_file:
        raise InputError(
            f"--{given[0].replace('_', '-')} is about a model file. Give --model-file too, or leave it out."
        )
    return ImportOptions(
        predicts=cast(Literal["bad", "good"] | None, options.model_predicts),
        missing=options.model_missing,
        mapping=tuple(_correction(text) for text in options.model_input or ()),
        check_against=options.check_against,
        classes=cast(Literal["effects", "reference"] | None, options.model_classes),
        link=cast(Literal["logit", "probit"] | None, options.model_link),
        scaling=scaling_of(options),
    )


def scaling_of(options: StudyOptions) -> Scaling | None:
    """The scaling of a points table, or of a column of scores."""
    if (text := options.score_scaling) is None:
        return None
    try:
        points, odds, pdo = map(float, text.split(","))
    except ValueError:
        raise InputError(
            f"--score-scaling takes POINTS,ODDS,PDO, such as 600,50,20, and not “{text}”."
        ) from None
    return Scaling(points, odds, pdo)


def _correction(text: str) -> tuple[str, str]:
    """An input's own name may hold an equals sign, so `Matcher` looks for the cut again."""
    name, _, takes = text.partition("=")
    if not name or not takes:
        raise InputError(
            f"--model-input takes INPUT=COLUMN or INPUT=COLUMN=LEVEL, and not “{text}”."
        )
    return name, takes
