"""Edit a study's scorecard by hand, and undo such an edit.

Each call is given the card that the user was looking at, `seen`. By then the study may hold a later
card, from another tab or an earlier click. The edit is made on top of that later card, unless both
edits concern the same feature.
"""

from collections.abc import Callable, Hashable
from dataclasses import replace

from xper_core.errors import InputError, NotApplicable
from xper_core.models.scorecard.card import Scorecard
from xper_core.models.scorecard.edits import Edit, KeepFeature, Rescale
from xper_core.notes import Column, Note, Piece
from xper_core.study.fitted import FittedModel
from xper_core.study.fitting import fit_model
from xper_core.study.history import History
from xper_core.study.study import Study

_LOOK_AGAIN = "Look at the card as it is now, and try again."


def edit_card(history: History, seen: FittedModel, edit: Edit) -> FittedModel:
    """Train the scorecard again with one more edit, and put it in the old one's place.

    Parameters
    ----------
    history : History
    seen : FittedModel
        The scorecard that the edit was made for.
    edit : Edit

    Returns
    -------
    FittedModel
        The study's new scorecard. Only training rows went into it. It keeps the old one's cut-off,
        which the slightest edit could otherwise move by several percentage points.

    Raises
    ------
    InputError
        If the card was imported; if the same feature, or the scaling, has changed since it was `seen`;
        if the edit changes nothing; or if it leaves no feature. The study then stays as it was.
    """
    then, subject = _editable(seen), _subject(edit)

    def with_edit(now: Scorecard) -> tuple[Edit, ...]:
        if _edits_of_subject(now, subject) != _edits_of_subject(then, subject):
            what: Piece = "The scaling" if subject is None else Column(subject)
            raise InputError(
                Note(
                    "edit refused",
                    what,
                    f" was changed meanwhile, perhaps in another tab. {_LOOK_AGAIN}",
                )
            )
        return (*now.edits, edit)

    def check(now: Scorecard, new: Scorecard) -> None:
        if _is_empty(new) and not _is_empty(now):
            raise InputError("That would leave no feature on the card. Put another on it first.")
        if isinstance(edit, KeepFeature) and any(o.bins.feature == subject for o in new.dropped):
            raise InputError(
                Note(
                    "edit refused",
                    "No coefficient can be fitted for ",
                    Column(subject),
                    ": its bins do not differ in default "
                    "rate, or only repeat other features. Change its bins first.",
                )
            )
        if (new.bins, new.dropped, new.scaling) == (now.bins, now.dropped, now.scaling):
            raise InputError("The card is like that already.")

    return _refit(history, seen, with_edit, check)


def undo_edit(history: History, seen: FittedModel) -> FittedModel:
    """Take back the last edit of the scorecard that was `seen`. See `edit_card`."""
    then = _editable(seen)
    if not then.edits:
        raise InputError(f"{seen.name} has no edit to undo.")

    def without_last(now: Scorecard) -> tuple[Edit, ...]:
        if now.edits != then.edits:
            raise InputError(
                f"The card was changed meanwhile, so its last edit is another one. {_LOOK_AGAIN}"
            )
        return now.edits[:-1]

    return _refit(history, seen, without_last, lambda now, new: None)


def _refit(
    history: History,
    seen: FittedModel,
    edits_of: Callable[[Scorecard], tuple[Edit, ...]],
    check: Callable[[Scorecard, Scorecard], None],
) -> FittedModel:
    # If another edit lands during the fit, the history makes this one again on top of it.
    def with_new_card(study: Study) -> Study:
        if (current := study.models.get(seen.name)) is None:
            raise InputError(
                f"{seen.name} is no longer in the study. Undo that, or train it again."
            )
        now = _editable(current)
        if _limits(now) != _limits(_editable(seen)):
            raise InputError(f"{seen.name} was trained again with other settings. {_LOOK_AGAIN}")
        new = fit_model(study.book, current.recipe.changed(edits=edits_of(now)), seen.name)
        check(now, _editable(new))
        # The features that a remedy left out stay out.
        return study.with_model(replace(new, cutoff=current.cutoff, origin=current.origin))

    return history.change(with_new_card).models[seen.name]


def _editable(fit: FittedModel) -> Scorecard:
    if not (isinstance(fit.model, Scorecard) and fit.can_refit):
        raise NotApplicable(f"Only a scorecard trained here can be edited, and {fit.name} is none.")
    if fit.origin and fit.is_recalibrated:
        raise NotApplicable(
            f"An edit would undo the recalibration of {fit.name}. Edit {fit.origin.parent}, and "
            "recalibrate that again."
        )
    return fit.model


def _subject(edit: Edit) -> Hashable:
    """The feature that an edit is about, or None for the scaling."""
    return None if isinstance(edit, Rescale) else edit.feature


def _edits_of_subject(card: Scorecard, subject: Hashable) -> list[Edit]:
    return [edit for edit in card.edits if _subject(edit) == subject]


def _limits(card: Scorecard) -> dict[str, object]:
    return {name: value for name, value in card.settings.items() if name != "edits"}


def _is_empty(card: Scorecard) -> bool:
    return len(card.dropped) == len(card.candidates)
