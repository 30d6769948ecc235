"""Whether the model can be simpler, in words."""

from itertools import pairwise

from xper_core.data.dictionary import Dictionary
from xper_core.text import joined
from xper_core.topics.common.tables import Table
from xper_core.topics.selection.analysis import FeatureChoice, Trial
from xper_core.validation.no_loss import MARGIN
from xper_core.validation.scores import SCORE_LABELS
from xper_core.validation.selection import Selection


def selection_sentence(choice: FeatureChoice, metric: str, dictionary: Dictionary) -> str:
    kept, total, score = choice.kept, len(choice.ranked), SCORE_LABELS[metric]
    claim = {
        "fewer will do": f"The model can do with {kept} of its {total} features.",
        "not confirmed": (
            f"The training rows suggest {kept} of the {total} features, which the test sample "
            "does not confirm."
        ),
        "weakest counts": (
            f"Even the weakest of the {total} features, {dictionary.name(choice.ranked[-1])}, adds to "
            f"the {score}."
        ),
        "too few rows": (
            f"The rows are too few to show whether any of the {total} features can go without loss."
        ),
        "no signal": (
            "The model is not shown to beat chance on held-out training rows, so no features are "
            "singled out."
        ),
        "one feature": "The model has only one feature.",
        "paper": f"The paper's rule keeps {kept} of the {total} features.",
    }[choice.status]
    return claim if choice.trial is None else f"{claim} {trial_sentence(choice.trial, metric)}"


def smaller_sentence(ranked: tuple[str, ...], count: int, dictionary: Dictionary) -> str:
    """The features that go or those that stay, whichever are fewer."""
    kept, dropped = dictionary.names(ranked[:count]), dictionary.names(ranked[count:])
    if len(dropped) < len(kept):
        return f"The smaller model does without {joined(dropped)}."
    return f"The smaller model keeps only {joined(kept)}."


def trial_sentence(trial: Trial, metric: str) -> str:
    # The loss is that between the figures as they are printed, so that a reader's sum agrees.
    full, small = round(trial.full, 3), round(trial.full - trial.loss.size, 3)
    change = f"a {'loss' if small <= full else 'gain'} of {abs(full - small):.3f}"
    opening = "The"
    if trial.drawn_from:
        rows = f"a random {trial.rows:,} of the {trial.drawn_from:,} training rows"
        opening = f"With both models fitted on {rows}, the"
    return f"{opening} test {SCORE_LABELS[metric]} goes from {full:z.3f} to {small:z.3f}, {change}."


def rule_note(rule: str, metric: str) -> str:
    if rule == "paper":
        return (
            "The paper's rule stops before the first significant fall (p<0.05), on one part of the "
            "training rows. Where it stops depends much on chance, and small losses can add up."
        )
    return (
        f"The rule keeps the smallest model that is shown, with 95% confidence, to lose less than {MARGIN} "
        f"of {SCORE_LABELS[metric]} on held-out training rows. More rows might show that fewer features "
        "will do. The test sample plays no part in the choice."
    )


def dropped_names(selection: Selection, dictionary: Dictionary) -> list[str]:
    """What went at each step. The first step has all the features."""
    ranked = dictionary.names(selection.importance.index)
    return [
        "",
        *(joined(ranked[fewer:more]) for more, fewer in pairwise(selection.steps["features"])),
    ]


def step_table(selection: Selection, dictionary: Dictionary) -> Table:
    names = {
        "features": "Features",
        "dropped": "Just dropped",
        "p_previous": "p against previous",
        "p_full": "p against full",
        "loss": "Loss",
        "loss_bound": "Loss at most (95%)",
        "selected": "Stop here",
        **SCORE_LABELS,
    }
    unused = [] if selection.status == "paper" else ["p_previous", "p_full"]
    frame = selection.steps.assign(dropped=dropped_names(selection, dictionary))
    frame = frame.drop(columns=unused).rename(columns=names)
    formats = {names[key]: "%.4f" for key in ("loss", "loss_bound") if key in selection.steps}
    formats |= {names[key]: "p" for key in ("p_previous", "p_full") if key not in unused}
    return Table("Selection steps", frame, formats)
