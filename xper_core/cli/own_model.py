"""What a command's options say of a model file."""

from typing import Literal, cast

from xper_core.cli.options import StudyOptions
from xper_core.errors import InputError
from xper_core.models.imported.options import ImportOptions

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
    )


def _correction(text: str) -> tuple[str, str]:
    """An input's own name may hold an equals sign, so `Matcher` looks for the cut again."""
    name, _, takes = text.partition("=")
    if not name or not takes:
        raise InputError(
            f"--model-input takes INPUT=COLUMN or INPUT=COLUMN=LEVEL, and not “{text}”."
        )
    return name, takes
