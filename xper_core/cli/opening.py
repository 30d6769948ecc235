"""The study that a command's options describe."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from xper_core.archive.recognition import is_study
from xper_core.cli.money import money_notes, with_money
from xper_core.cli.options import StudyOptions
from xper_core.cli.output import say_notes, write
from xper_core.cli.own_model import (
    column_to_check,
    import_options,
    require_consistent,
    with_comparison,
    with_own_file,
    with_scores,
)
from xper_core.cli.table import book_from, column_pairs
from xper_core.data.book import Book
from xper_core.data.checks import check_book, named_codes
from xper_core.data.decisions import with_meaning
from xper_core.data.dictionary import Dictionary
from xper_core.data.dictionary_table import read_dictionary
from xper_core.data.guessing import column_named
from xper_core.data.reading.containers import content_of
from xper_core.data.roles import ROLES, roles_of, with_role
from xper_core.data.thresholds import STANDARD, read_thresholds
from xper_core.errors import InputError, listed, require_choice
from xper_core.runtime import cluster
from xper_core.study.dormant import dormant_choice, model_names
from xper_core.study.fitted import FittedModel
from xper_core.study.fitting import add_models
from xper_core.study.history import History
from xper_core.study.rebooking import (
    with_attribute,
    with_dictionary,
    with_reason_to_allow,
    with_roles,
    with_thresholds,
)
from xper_core.study.settings import Scope
from xper_core.study.study import Study
from xper_core.topics.common.accepted_only import unseen_outcomes
from xper_core.topics.common.accepted_only_words import everyone_caveat
from xper_core.topics.common.metrics import decomposable_metrics
from xper_core.topics.common.stand_in_words import notice
from xper_core.topics.models.analysis.direction import reversal
from xper_core.topics.models.words.dormant import dormant_notes, dormant_refusal
from xper_core.topics.models.words.own_model import replication_notice, reversal_warning
from xper_core.topics.validation.words.rules import thresholds_sentence
from xper_core.validation.master_scale import MasterScale
from xper_core.validation.master_scale_files import read_master_scale

# A saved study takes a new attribute or decision, and no other role.
_FOR_A_TABLE = (
    *(
        role.flag
        for key, role in ROLES.items()
        if role.flag and key not in ("attribute", "decision")
    ),
    *("type", "split", "test_share", "missing_code", "drop_duplicates", "horizon", "as_of"),
)


def study_from(options: StudyOptions) -> tuple[Study, Scope, list[str]]:
    """The study with the model that was asked for, its scope, and notes on all that was assumed."""
    require_consistent(options)
    answers = import_options(options)
    scale, on_scale = scale_in(options.master_scale) if options.master_scale else (None, [])
    if options.scheduler:
        cluster.connect(options.scheduler)
    content = content_of(options.file)
    if not is_study(options.file.name, content):
        study = Study(book_from(options, content))
    elif given := [name for name in _FOR_A_TABLE if getattr(options, name)]:
        raise InputError(
            f"A saved study keeps its own roles and split, so --{given[0].replace('_', '-')} cannot apply. "
            "Give the loan table instead."
        )
    elif options.unseen not in (None, "all"):
        raise InputError(
            "A saved study keeps its own test rows, so --unseen can only be “all”. To name other "
            "rows, give the loan table instead."
        )
    else:
        study = _opened(content)
        if not (options.model_file or options.score_column):
            _require_running(study, options.model)
    history = History(study)
    if options.attribute and is_study(options.file.name, content):
        history.change(partial(_with_attributes, names=options.attribute))
    if options.decision and is_study(options.file.name, content):
        history.change(partial(_with_decision, name=options.decision))
    if options.thresholds:
        history.change(partial(with_thresholds_in, file=options.thresholds))
    if options.decision_means:
        history.change(partial(_with_meanings, answers=options.decision_means))
    history.change(partial(with_money, options=options))
    on_words = _take_dictionary(history, options.dictionary) if options.dictionary else ()
    earlier = model_names(study.models, study.dormant)
    metric = options.metric or study.book.metric
    require_choice("metric", metric, decomposable_metrics(study.book))
    own_pds = column_to_check(study, options)
    if options.model_file:
        history.change(
            partial(
                with_own_file,
                file=options.model_file,
                answers=replace(answers, check_against=own_pds),
                all_unseen=options.unseen == "all",
            )
        )
    elif options.score_column:
        history.change(partial(with_scores, options=options))
    elif options.model and options.model in study.models:
        history.change(partial(Study.with_chosen_model, model=options.model))
    elif options.model or not study.models:
        (trained,) = add_models(history, {options.model or "xgboost": {}})
        history.change(partial(Study.with_chosen_model, model=trained))
    # A column is compared as the model file is read, so that it is never taken for an input.
    if options.check_against is not None and not (options.model_file and own_pds):
        history.change(partial(with_comparison, options=options))
    if options.allow:
        history.change(partial(_with_reasons_to_allow, given=options.allow))
    if options.master_scale:
        history.change(partial(with_scale, scale=scale))
    study = history.current
    scope, checks = study.scope(metric=metric), [check.note for check in check_book(study.book)]
    checks += [*on_scale, *on_words, *(check.note for check in named_codes(study.book))]
    kept = model_names(study.models, study.dormant)
    if options.unseen == "all" and (lost := [name for name in earlier if name not in kept]):
        checks.append(f"Every row is now a test row, so this study lacks {listed(lost)}.")
    if reversed_pds := study.cache.get(reversal, scope.fit):
        checks.append(reversal_warning(scope.fit.name, reversed_pds))
    if caveat := everyone_caveat(study.book, study.cache.get(unseen_outcomes, scope.fit)):
        checks.append(caveat)
    checks += [*dormant_notes(study), *thresholds_notes(study), *money_notes(study)]
    if scope.fit.replication is None:
        checks += replication_notice(scope.fit)
    return study, scope, [*study.book.notes, *checks, *notice(scope.fit), *scope.fit.model.notes]


def _with_attributes(study: Study, names: list[str]) -> Study:
    """A saved study with more attributes. Features stay features, so every model is kept."""
    for name in names:
        study = with_attribute(study, column_named(study.book.source.table, name))
    return study


def _with_reasons_to_allow(study: Study, given: list[str]) -> Study:
    """The study with the reasons of `--allow`. An empty one withdraws what was recorded."""
    book = study.book
    for column, reason in column_pairs(book.source.table, "--allow", given, "REASON"):
        if reason and column not in book.X:
            raise InputError(
                f"--allow is for features, and “{column}” is none, so no model here reads it. "
                "Leave the flag out."
            )
        study = with_reason_to_allow(study, column, reason)
    return study


def _with_decision(study: Study, name: str) -> Study:
    """A saved study with a column of actual decisions. A feature is refused, so every model is kept."""
    roles, table = study.book.roles, study.book.source.table
    column = column_named(table, name)
    keys = {*roles_of(roles, column), "decision"}
    return with_roles(study, with_role(roles, table, column, keys))


def _with_meanings(study: Study, answers: list[str]) -> Study:
    roles = study.book.roles
    if roles.decision is None:
        raise InputError("--decision-means needs a column of decisions. Name it with --decision.")
    for answer in answers:
        value, equals, meaning = answer.rpartition("=")
        if not equals:
            raise InputError(
                f"--decision-means takes VALUE=MEANING, as in 1=refused, not “{answer}”."
            )
        roles = with_meaning(roles, value.strip(), meaning.strip())
    return with_roles(study, roles)


def _take_dictionary(history: History, file: Path) -> tuple[str, ...]:
    """Read the file of `--dictionary` into the study, and return notes on what was read."""
    book = history.current.book
    try:
        imported = read_dictionary(content_of(file), book.source, book.dictionary)
    except InputError as error:
        raise InputError(f"--dictionary: {error}") from None
    history.change(partial(with_dictionary, dictionary=imported.dictionary))
    return imported.notes


def with_thresholds_in(study: Study, file: Path) -> Study:
    """The study under the thresholds in the file of `--thresholds`."""
    try:
        return with_thresholds(study, read_thresholds(content_of(file)))
    except InputError as error:
        raise InputError(f"--thresholds: {error}") from None


def thresholds_notes(study: Study) -> list[str]:
    """A note that the thresholds are the user's own, if they are."""
    thresholds = study.book.thresholds
    return [] if thresholds == STANDARD else [thresholds_sentence(thresholds)]


def saved_model(path: Path, name: str | None) -> tuple[Study, FittedModel]:
    """Open a saved study, and pick its model of that name or else its chosen one."""
    study = _opened(content_of(path))
    _require_running(study, name)
    if not study.models:
        raise InputError("This study has no model. Train one, and save it again.")
    if name:
        require_choice("model", name, study.models)
    _say_dormant(study)
    return study, study.models[name] if name else study.scope().fit


def study_with_cards(path: Path, name: str | None) -> Study:
    """Open a saved study to export a scorecard. Refuse if the one meant may be dormant."""
    study = _opened(content_of(path))
    if meant := name or next((model.name for model in study.dormant if model.is_scorecard), None):
        _require_running(study, meant)
    _say_dormant(study)
    return study


def _say_dormant(study: Study) -> None:
    if study.dormant:
        say_notes(dormant_notes(study))


def _require_running(study: Study, name: str | None) -> None:
    """Refuse if the model of this name, or without a name the study's chosen one, is dormant."""
    if name:
        wanted = next((model for model in study.dormant if model.name == name), None)
    else:
        wanted = dormant_choice(study.models, study.dormant, study.settings.model)
    if wanted:
        raise InputError(dormant_refusal(study, wanted))


def _opened(content: bytes) -> Study:
    # The archive imports every topic, which a command on a plain table need not wait for.
    from xper_core.archive.files import open_study

    return open_study(content)


def save_if_asked(options: StudyOptions, study: Study) -> None:
    if options.save:
        from xper_core.archive.files import study_bytes

        write(options.save, study_bytes(study))


def in_raw_names(book: Book) -> Book:
    """The book without its dictionary, for JSON that a program reads."""
    return replace(book, dictionary=Dictionary())


def scale_in(file: Path) -> tuple[MasterScale | None, list[str]]:
    """Read the file of `--master-scale`: its scale and notes. The word "none" gives no scale."""
    if str(file) == "none":
        return None, []
    try:
        scale, notes = read_master_scale(content_of(file))
    except InputError as error:
        raise InputError(f"--master-scale: {error}") from None
    return scale, [" ".join([f"The master scale has {len(scale.names)} grades.", *notes])]


def with_scale(study: Study, scale: MasterScale | None) -> Study:
    if scale:
        study.book.require_classes("A master scale")
    return replace(study, settings=replace(study.settings, master_scale=scale))
