"""Say which of a study's models cannot run here, why, and what to do."""

from xper_core.errors import listed
from xper_core.study.dormant import DormantModel
from xper_core.study.study import Study


def dormant_notes(study: Study) -> list[str]:
    """For each dormant model, the cause and the remedy."""
    return [
        f"{model.problem} Meanwhile it is left out of all results, and kept when the study is saved."
        for model in study.dormant
    ]


def dormant_refusal(study: Study, model: DormantModel) -> str:
    """Say why a command cannot use a dormant model, and which models it can use."""
    if not study.models:
        return f"{model.problem} No model of this study runs here."
    others = listed(study.models, len(study.models))
    return f"{model.problem} Or name with --model one that runs here: {others}."


def shown_instead(wanted: DormantModel, shown: str) -> str:
    """Say that the pages show another model in place of the chosen one, which is dormant."""
    return f"“{wanted.name}” is this study's chosen model. The pages show “{shown}” in its place."
