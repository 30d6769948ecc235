"""The column of scores that a command's options describe."""

from typing import cast, get_args

from xper_core.cli.options import StudyOptions
from xper_core.cli.own_model import scaling_of
from xper_core.data.guessing import column_named
from xper_core.errors import InputError, require_choice
from xper_core.models.score_scale import Direction, ScoreKind
from xper_core.study.score_column import with_score_column
from xper_core.study.score_reading import ScoreOptions
from xper_core.study.study import Study

_FOR_A_COLUMN = ("score_kind", "score_higher")
_FOR_A_MODEL = ("model", "model_file")


def require_consistent(options: StudyOptions) -> None:
    """Refuse options that would be passed over."""
    others = _FOR_A_MODEL if options.score_column else _FOR_A_COLUMN
    if given := [name for name in others if getattr(options, name) is not None]:
        relation = "cannot go with" if options.score_column else "needs"
        raise InputError(f"--{given[0].replace('_', '-')} {relation} --score-column. Leave it out.")
    if options.score_scaling is not None and not (options.score_column or options.model_file):
        raise InputError("--score-scaling needs --score-column or --model-file. Leave it out.")


def with_scores(study: Study, options: StudyOptions) -> Study:
    higher = options.score_higher
    if options.score_kind is not None:
        require_choice("--score-kind", options.score_kind, get_args(ScoreKind))
    if higher is not None:
        require_choice("--score-higher", higher, get_args(Direction))
    if (predicts := options.model_predicts) is not None:
        require_choice("--model-predicts", predicts, ("bad", "good"))
        implied = "safer" if predicts == "good" else "riskier"
        if higher not in (None, implied):
            raise InputError("--model-predicts and --score-higher disagree. Give one of them.")
        higher = implied
    chosen = ScoreOptions(
        column_named(study.book.source.table, str(options.score_column)),
        cast(ScoreKind | None, options.score_kind),
        cast(Direction | None, higher),
        scaling_of(options),
    )
    return with_score_column(study, chosen, all_unseen=options.unseen == "all")
