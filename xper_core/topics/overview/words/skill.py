"""Which features the model's results rest on, without the name of a metric."""

from xper_core.data.book import Book
from xper_core.study.fitted import FittedModel
from xper_core.text import joined
from xper_core.topics.drivers.analysis.drivers import Leaders
from xper_core.validation.fidelity import fidelity_status

_NO_LEADER = {
    "clear": "No single feature clearly stands out.",
    "small": "It does barely better than guessing.",
    "chance": "It is not shown to do better than guessing.",
    "worse": "It does worse than guessing.",
    "too few rows": "The test rows are too few to tell.",
}


def skill_sentence(book: Book, leaders: Leaders, *, estimate: bool) -> str:
    """Give the leading shares. A quick `estimate` can show that a feature counts, but not that none does."""
    if not leaders.helping and estimate:
        return "A quick estimate is too rough to name a feature. It is being refined."
    harm = "".join(f" {name} makes it worse." for name in book.dictionary.names(leaders.harming))
    if not leaders.helping:
        return _NO_LEADER[leaders.standing] + harm
    task = "predict" if book.continuous else "tell good from bad"
    shares = joined(
        f"{leaders.shares[name]:.0%} from {book.dictionary.name(name)}" for name in leaders.helping
    )
    sentence = f"Of its ability to {task}, the model gets {'about ' * estimate}{shares}."
    return f"{sentence} That is a quick estimate." if estimate else sentence + harm


def stand_in_caveat(fit: FittedModel) -> str:
    """Whose shares these are, where only the model's scores are known. Else ""."""
    if fit.stand_in is None:
        return ""
    how = {
        "pass": "closely",
        "watch": "poorly. Do not take it for the model's own",
        "untested": "with unproven success, so read it with care",
    }[fidelity_status(fit.stand_in.fidelity)]
    return f"Only the model's scores are known, and this comes from a stand-in that imitates them {how}."
