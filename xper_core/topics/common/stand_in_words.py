"""Say that an explanation is a stand-in's, and how far it can be trusted."""

from xper_core.decomposition.metrics import METRICS
from xper_core.decomposition.xper import Decomposition
from xper_core.study.fitted import FittedModel, StandIn
from xper_core.text import amount
from xper_core.topics.common.tables import with_interval
from xper_core.validation.fidelity import fidelity_status

FITTED_MAP = (
    "The scores are points. Their PDs come from a logit fitted here to the outcomes, so whatever "
    "rests on the level of PDs says nothing of the bank's own calibration."
)


def fidelity_sentence(stand_in: StandIn) -> str:
    found = stand_in.fidelity
    verdict = {
        "pass": "",
        "watch": (
            " That is poor: the scores rest on inputs that this table lacks, or on more than its rows "
            "can teach. Do not take the stand-in's explanations for the model's."
        ),
        "untested": " That does not show it to be faithful, so read its explanations with care.",
    }[fidelity_status(found)]
    return (
        f"The stand-in's fidelity is an R² of {with_interval(found)} for the scores' log-odds, on "
        f"{stand_in.rows:,} rows that it did not learn from.{verdict}"
    )


def notice(fit: FittedModel) -> list[str]:
    """What stands above every explanation. It is empty for a model that explains itself."""
    if fit.stand_in is None:
        return []
    return [
        f"Only the scores in “{fit.name}” are known, and not the model. Explanations are those of a "
        f"stand-in ({fit.model.settings['form']}) that is fitted to the scores, and may use other "
        f"features than the model does. {fidelity_sentence(fit.stand_in)}"
    ]


def map_notice(fit: FittedModel) -> list[str]:
    """What stands beside PDs that are ours, and not the bank's. It is empty for any others."""
    return [FITTED_MAP] if fit.has_fitted_pds else []


def subject(fit: FittedModel) -> str:
    """What a sentence on how the model reacts is about."""
    return "stand-in" if fit.stand_in else "model"


def attributed(fit: FittedModel, finding: str) -> str:
    """A finding, marked as the stand-in's if there is one."""
    return f"By the stand-in: {finding}" if fit.stand_in else finding


def unexplained_sentence(found: Decomposition, *, with_share: bool) -> str:
    metric = METRICS[found.metric]
    size = amount(abs(found.unexplained), max(found.scale, abs(found.unexplained)))
    if found.unexplained < 0:
        return f"The stand-in's values add up to {size} more than the real scores earn."
    share = f", {found.unexplained / found.lead:.0%} of the lead over chance" if with_share else ""
    return f"The stand-in leaves {size} of the {metric.name} unexplained{share}."
