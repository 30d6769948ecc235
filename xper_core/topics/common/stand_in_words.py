"""Say that an explanation is a stand-in's, and how far it can be trusted."""

from xper_core.decomposition.metrics import METRICS
from xper_core.decomposition.xper import Decomposition
from xper_core.study.fitted import FittedModel, StandIn
from xper_core.topics.common.money_words import Notation
from xper_core.topics.common.tables import with_interval
from xper_core.validation.fidelity import fidelity_status
from xper_core.validation.status import Status

_FITTED_MAP = (
    "The scores are points. Their PDs come from a logit fitted here to the outcomes, so whatever "
    "rests on the level of PDs says nothing of the bank's own calibration."
)


def fidelity_sentence(stand_in: StandIn, status: Status | None = None) -> str:
    """Say how closely the stand-in follows the real scores, with a warning if it does so poorly.

    The check gives its `status` by the bank's thresholds. A caveat goes by the standard ones.
    """
    fidelity = stand_in.fidelity
    verdict = {
        "pass": "",
        "watch": (
            " That is poor: the scores rest on inputs that this table lacks, or on more than its rows "
            "can teach. Do not take the stand-in's explanations for the model's."
        ),
        "untested": " That does not show it to be faithful, so read its explanations with care.",
    }[status or fidelity_status(fidelity)]
    return (
        f"The stand-in's fidelity is an R² of {with_interval(fidelity)} for the scores' log-odds, on "
        f"{stand_in.rows:,} rows that it did not learn from.{verdict}"
    )


def notice(fit: FittedModel) -> list[str]:
    """The caveat above a stand-in's explanations. It is empty for a model that explains itself."""
    if fit.stand_in is None:
        return []
    return [
        f"Only the scores in “{fit.stand_in.scale.column}” are known, and not the model. Explanations "
        f"are those of a stand-in ({fit.model.settings['form']}) that is fitted to the scores, and may use "
        f"other features than the model does. {fidelity_sentence(fit.stand_in)}"
    ]


def map_notice(fit: FittedModel) -> list[str]:
    """The caveat beside PDs that were fitted here to the bank's points. It is empty for any others."""
    return [_FITTED_MAP] if fit.has_fitted_pds else []


def subject(fit: FittedModel) -> str:
    """The word for whose behaviour a sentence describes: "stand-in" or "model"."""
    return "stand-in" if fit.stand_in else "model"


def attributed(fit: FittedModel, finding: str) -> str:
    """A finding, marked as the stand-in's if there is one."""
    return f"By the stand-in: {finding}" if fit.stand_in else finding


def unexplained_sentence(decomposition: Decomposition, money: Notation, *, with_share: bool) -> str:
    """Say how much of the real scores' performance the stand-in's values miss, or overshoot."""
    metric = METRICS[decomposition.metric]
    size = money(
        abs(decomposition.unexplained), max(decomposition.scale, abs(decomposition.unexplained))
    )
    if decomposition.unexplained < 0:
        return f"The stand-in's values add up to {size} more than the real scores earn."
    share = (
        f", {decomposition.unexplained / decomposition.lead:.0%} of the lead over chance"
        if with_share
        else ""
    )
    return f"The stand-in leaves {size} of the {metric.name} unexplained{share}."
