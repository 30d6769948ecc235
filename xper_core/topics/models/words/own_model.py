"""A model that was trained elsewhere, in words."""

from collections.abc import Sequence

import pandas as pd

from xper_core.models.model import Basis, Match
from xper_core.models.replication import Replication
from xper_core.study.fitted import FittedModel
from xper_core.text import counted, percent
from xper_core.topics.common.tables import Table
from xper_core.topics.models.analysis.direction import Reversal

_BASES: dict[Basis, str] = {
    "name": "Its name",
    "similar name": "A similar name",
    "position": "Its position",
    "user": "The user's choice",
    "nothing": "Nothing matches",
}
_UNCONFIRMED = (
    "The PDs here come from our reading of the model's file, and have not been shown to equal the "
    "bank's own."
)
_UNCONFIRMED_ORIGINAL = (
    "The model that was recalibrated is our reading of a file, and its PDs had not been shown to equal "
    "the bank's own."
)
_OF_ORIGINAL = "The underlying model was replicated, and not the recalibrated PDs."


def replication_label(fit: FittedModel) -> str:
    """What stands beside the name of a model from a file. It is empty for any other model."""
    when = " before recalibration" * fit.is_recalibrated
    if (replication := fit.replication) is None:
        return "not replicated" * fit.is_from_file
    only_points = ", points only" * (replication.compared == "scores")
    return f"replicated on {counted(replication.rows, 'row')}{when}{only_points}"


def replication_finding(replication: Replication | None, *, recalibrated: bool = False) -> str:
    """Say what a replication compared and what it leaves open, or else that there is none."""
    if replication is None:
        return _UNCONFIRMED_ORIGINAL if recalibrated else _UNCONFIRMED
    return " ".join([*[_OF_ORIGINAL] * recalibrated, replication.agreement, *replication.caveats])


def replication_remedy(replication: Replication | None, *, recalibrated: bool = False) -> str:
    """How to replicate. It is empty once that is done."""
    if replication is not None:
        return ""
    if recalibrated:
        return "To settle that, compare that model on Models, and recalibrate it again."
    return "To settle that, compare them on Models, or with --check-against."


def replication_notice(fit: FittedModel, *, with_remedy: bool = True) -> list[str]:
    """Say whether a model from a file is replicated, in one paragraph. Other models get none."""
    if not fit.is_from_file:
        return []
    rest = (
        fit.replication.caveats
        if fit.replication
        else [replication_finding(None, recalibrated=fit.is_recalibrated)]
    )
    remedy = replication_remedy(fit.replication, recalibrated=fit.is_recalibrated) * with_remedy
    return [" ".join(filter(None, [f"{fit.name} is {replication_label(fit)}.", *rest, remedy]))]


def reversal_warning(name: str, reversal: Reversal) -> str:
    if reversal.of_score_column:
        return (
            f"The scores in “{name}” seem to be read the wrong way round: their AUC is "
            f"{reversal.auc:.3f}, where 0.5 is chance. If so, every result and decision is reversed. "
            "Check which outcome is bad, or choose the column again and say what a higher value is: "
            "on the Models page, or with --score-higher."
        )
    return (
        f"The PDs of {name} seem reversed: their AUC is {reversal.auc:.3f}, where 0.5 is chance, and "
        f"their mean is {percent(reversal.mean_pd)} against a bad rate of {percent(reversal.default_rate)}. "
        "If the model gives the probability of the good outcome, every result is the wrong way "
        "round. Check which outcome is bad, or turn the model: on the Models page, or with "
        "--model-predicts good, or without that option if you gave it."
    )


def mapping_table(matches: Sequence[Match]) -> Table:
    rows = [
        (match.input, match.column or "", _takes(match), _BASES[match.basis])
        for match in sorted(matches, key=lambda match: match.column is not None)
    ]
    frame = pd.DataFrame(rows, columns=["Input", "Column", "Takes", "Matched by"])
    return Table("The model's inputs", frame, printed=200)


def _takes(match: Match) -> str:
    if match.column is None:
        return ""
    if match.level is None:
        return "Its values"
    return f"1 where it is “{match.level}”" if match.level else "1 where it is missing"
