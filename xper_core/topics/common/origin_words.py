"""A mended model's origin in words."""

from collections.abc import Sequence

from xper_core.data.dictionary import Dictionary
from xper_core.errors import listed
from xper_core.study.origin import Origin
from xper_core.text import counted

_HOW = {
    "recalibrate": "by recalibrating it",
    "leave out": "by training it again without {features}",
    "fairer": "by a search for a fairer model, which left out {features}",
    "refit": "by training it again with recent loans",
}


def made_from(remedy: str, parent: str, features: Sequence[str]) -> str:
    """Such as "from “Logit” by recalibrating it". `features` are those left out, as labelled."""
    how = _HOW.get(remedy, "by a remedy").format(features=listed(features, 30))
    return f"from “{parent}” {how}"


def origin_sentence(origin: Origin, dictionary: Dictionary) -> str:
    """Say which model was mended and how, and which rows had a say."""
    made = made_from(origin.remedy, origin.parent, dictionary.names(origin.left_out))
    match origin.chosen_on:
        case "nothing":
            return f"Made {made}."
        case "period":
            rows = f"{counted(origin.rows, 'loan')} of {listed(origin.periods)}"
        case sample:
            rows = counted(origin.rows, f"{sample} row")
    return f"Made {made}. That rests on the outcomes of {rows}."
