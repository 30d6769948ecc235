"""A mended model's origin in words."""

from collections.abc import Sequence

from xper_core.data.book import Book
from xper_core.data.dictionary import Dictionary
from xper_core.errors import listed
from xper_core.study.fitted import FittedModel
from xper_core.study.origin import Origin
from xper_core.study.settings import Scope
from xper_core.text import counted

_HOW = {
    "recalibrate": "by recalibrating it",
    "leave out": "by training a model without {features}",
    "fairer": "by a search for a fairer model, which left out {features}",
    "refit": "by training it again on recent loans",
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


def learnt_notice(book: Book, fit: FittedModel) -> list[str]:
    """What a refit on recent loans means for a model's figures. It is empty for any other model."""
    if fit.learnt is None:
        return []
    opening = f"“{fit.name}” learnt only from half of {fit.learnt.period}"
    closing = "Monitoring leaves that half out, but its reference is still the older loans."
    if seen := int((book.part[fit.learnt.labels] == "test").sum()):
        return [
            f"{opening}. That includes {seen:,} of the {len(book.test.y):,} test rows, so its "
            f"figures on the test sample flatter it. {closing}"
        ]
    return [
        f"{opening}. Its figures on the book's training and test samples are of other loans than it "
        f"was made for. {closing}"
    ]


def rivals_notices(book: Book, scope: Scope) -> list[str]:
    """The notices of the other models that were refitted on recent loans, for wherever they are compared."""
    rivals = (fit for fit, _ in scope.lineup if fit is not scope.fit)
    return [line for fit in rivals for line in learnt_notice(book, fit)]
