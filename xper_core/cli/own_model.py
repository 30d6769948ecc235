"""The options that bring the user's own model: a model file, or a column of scores."""

from dataclasses import replace
from pathlib import Path
from typing import Literal, cast, get_args

from xper_core.cli.options import StudyOptions
from xper_core.data.guessing import closest, column_named
from xper_core.data.reading.containers import content_of
from xper_core.errors import InputError, listed, require_choice
from xper_core.importers.options import ImportOptions
from xper_core.models.score_scale import Direction, ScoreKind
from xper_core.models.scorecard.scaling import Scaling
from xper_core.study.dormant import name_beside
from xper_core.study.importing import with_model_file
from xper_core.study.pd_lists import read_pds
from xper_core.study.replicating import with_column_compared, with_list_compared
from xper_core.study.score_column import with_score_column
from xper_core.study.score_reading import ScoreOptions
from xper_core.study.study import Study

_FOR_A_MODEL_FILE = (
    "model_missing",
    "model_input",
    "model_column",
    "model_classes",
    "model_link",
    "model_rounds",
)
_FOR_A_COLUMN = ("score_kind", "score_higher")
_FOR_A_MODEL = ("model", "model_file")


def import_options(options: StudyOptions) -> ImportOptions:
    """Collect the options about the model file. Refuse them if there is no such file."""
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
        classes=cast(Literal["effects", "reference"] | None, options.model_classes),
        link=cast(Literal["logit", "probit"] | None, options.model_link),
        scaling=scaling_of(options),
        rounds=cast(Literal["best", "all"] | None, options.model_rounds),
        columns=tuple(_role(text) for text in options.model_column or ()),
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


def _role(text: str) -> tuple[str, str]:
    role, _, heading = text.partition("=")
    if not role or not heading:
        raise InputError(
            f"--model-column takes ROLE=HEADING, such as points=Pts, and not “{text}”."
        )
    return role, heading


def _correction(text: str) -> tuple[str, str]:
    """Split a `--model-input` at its first "=". A name may hold one too, so `Matcher` looks again."""
    name, _, takes = text.partition("=")
    if not name or not takes:
        raise InputError(
            f"--model-input takes INPUT=COLUMN or INPUT=COLUMN=LEVEL, and not “{text}”."
        )
    return name, takes


def column_to_check(study: Study, options: StudyOptions) -> str | None:
    """The column that `--check-against` names. None if it is not given, or names a file instead."""
    if (wanted := options.check_against) is None:
        return None
    if not options.model_file and not any(fit.is_from_file for fit in study.models.values()):
        raise InputError(
            "--check-against is about a model file. Give --model-file too, or a saved study that "
            "has such a model, or leave it out."
        )
    table = study.book.source.table
    if (column := closest(wanted, table)) is None and not Path(wanted).is_file():
        raise InputError(
            f"No column “{wanted}”, and no such file of ids and PDs. The columns are {listed(table, 40)}."
        )
    return column


def with_comparison(study: Study, options: StudyOptions) -> Study:
    """The study once its chosen model has been compared with what `--check-against` names."""
    name = study.scope().fit.name
    if not study.models[name].is_from_file:
        imported = [fit.name for fit in study.models.values() if fit.is_from_file]
        raise InputError(
            f"--check-against is about a model file, and “{name}” came from none. "
            f"Choose {listed(imported)} with --model."
        )
    if column := column_to_check(study, options):
        return with_column_compared(study, name, column)
    file = Path(str(options.check_against))
    return with_list_compared(study, name, read_pds(study.book, file.name, content_of(file)))


def with_own_file(study: Study, file: Path, answers: ImportOptions, *, all_unseen: bool) -> Study:
    """The study with the model of `--model-file`.

    Scripts find that model under its file's name. So a saved model of the same name makes way, and is
    kept as "NAME (earlier)" unless the new one is just the same.
    """
    wanted = name_beside(study.dormant, file.name)
    if earlier := study.models.get(wanted):
        earlier = replace(earlier, name=study.free_name(f"{wanted} (earlier)"))
        study = study.with_model(earlier)
    study = with_model_file(
        study, file.name, content_of(file), answers, all_unseen=all_unseen, replacing=wanted
    )
    new = study.models[wanted]
    if earlier and (earlier.fingerprint, earlier.model.notes) == (new.fingerprint, new.model.notes):
        models = {name: fit for name, fit in study.models.items() if name != earlier.name}
        return replace(study, models=models)
    return study


def require_consistent(options: StudyOptions) -> None:
    """Refuse options that need `--score-column` if it is absent, or that conflict with it."""
    others = _FOR_A_MODEL if options.score_column else _FOR_A_COLUMN
    if given := [name for name in others if getattr(options, name) is not None]:
        relation = "cannot go with" if options.score_column else "needs"
        raise InputError(f"--{given[0].replace('_', '-')} {relation} --score-column. Leave it out.")
    if options.score_scaling is not None and not (options.score_column or options.model_file):
        raise InputError("--score-scaling needs --score-column or --model-file. Leave it out.")


def with_scores(study: Study, options: StudyOptions) -> Study:
    """The study with the column of `--score-column` as a model."""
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
