"""Whether the model is fit for use, in words."""

from xper_core.data.book import Book
from xper_core.text import counted, in_a_sentence, joined
from xper_core.topics.monitoring.words.periods import DATA_CHECK_NAMES
from xper_core.topics.overview.analysis.fitness import FindingStatus, Fitness
from xper_core.topics.overview.analysis.worries import Worry
from xper_core.topics.validation.analysis.checks import Check
from xper_core.topics.validation.words.checks import CHECK_NAMES, wording

STATUS_WORDS: dict[FindingStatus, str] = {
    "worry": "Worry",
    "found": "Worth knowing",
    "none": "Nothing found",
    "untested": "Untested",
}
_MOST_NAMED = 3


def _names(book: Book, checks: list[Check]) -> str:
    names = [in_a_sentence(wording(book, check).name) for check in checks]
    if len(names) > _MOST_NAMED + 1:
        names[_MOST_NAMED:] = [f"{len(names) - _MOST_NAMED} more"]
    return joined(names)


def _which_period(worry: Worry) -> str:
    return "an earlier period" if worry.is_earlier else "the latest period"


def _why_unfit(fitness: Fitness) -> str:
    fails = fitness.statuses.count("fail")
    worry = fitness.worries[0]
    period, uncleared = _which_period(worry), ", and no later one clears that" * worry.is_earlier
    return {
        "reversed": "its PDs seem reversed",
        "chance": "it is not shown to beat chance",
        "check": f"it fails {fails} of {len(fitness.statuses)} checks",
        "rebuild": f"{period} points to rebuilding{uncleared}",
        "recalibrate": f"{period} points to recalibrating{uncleared}",
    }[worry.concern]


def verdict_sentence(book: Book, model: str, fitness: Fitness) -> str:
    if fitness.status == "unfit":
        return f"{model} is not fit for use as it stands: {_why_unfit(fitness)}."
    if fitness.status == "unproven":
        reason = "its results could be chance"
        if lacking := list(fitness.lacking):
            reason = f"{_names(book, lacking)} could not be tested"
            if made := next((check.set_by for check in lacking if check.set_by), None):
                others = [check for check in lacking if not check.set_by]
                reason = f"its PDs were set on {made.basis}, and it takes later loans to test them"
                reason += f"; {_names(book, others)} could not be tested either" * bool(others)
        elif (worry := fitness.worries[0]).concern == "unexplained":
            reason = f"it does worse in {_which_period(worry)}, for a reason that is not yet known"
        elif worry.check:
            names = joined(book.dictionary.names(worry.check.columns))
            reason = f"it reads {names}, and no reason for allowing a protected trait is recorded"
        return f"{model} is not yet shown to be fit for use: {reason}."
    if fitness.status == "reservations":
        worries = counted(len(fitness.worries), "worry", "worries")
        return f"{model} looks fit for use, with {worries} to look into."
    tested = fitness.statuses.count("pass")
    which = " that could be made" * (tested < len(fitness.statuses))
    return f"{model} looks fit for use: it passes all {tested} checks{which}."


def evidence_sentence(book: Book, fitness: Fitness) -> str:
    """What the verdict does not cover."""
    # Replication has a sentence of its own, and a book without dates is taken to have ended.
    untested = [
        check
        for check in fitness.checks
        if check.status == "untested" and check.key not in ("replication", "maturity")
    ]
    parts = (
        [f"Untested in Validation, so not passed: {_names(book, untested)}."] if untested else []
    )
    if fitness.action == "cannot tell":
        parts.append("The latest period gives no recommendation.")
    return " ".join([*parts, "This is evidence, not a regulatory approval."])


def worry_word(worry: Worry) -> str:
    return "Serious worry" if worry.grave else STATUS_WORDS["worry"]


def _unexplained(worry: Worry) -> str:
    seen = "the PDs do not match the outcomes"
    if "power" in worry.alarms:
        seen = "the model ranks worse than it did"
    doubt = {
        "fault": "The data seems to have a fault, which could be the cause.",
        "odd values": "The rows with odd values could be the cause.",
        "recalibrated": "That is so in some grades, even after recalibrating.",
        "young": "Some outcomes may be still to come.",
        "unknown cause": "Its rows cannot show whether the borrowers changed or their risk did.",
        "partly mix": "Different borrowers explain part of that, and the rest may be chance.",
    }.get(worry.ground or "", "Its rows cannot show why.")
    return f"{worry.period}: {seen}. {doubt}"


def worry_sentence(book: Book, worry: Worry, power: str) -> str:
    """Word one worry. `power` is the sentence on how well the model predicts."""
    if worry.check:
        words = wording(book, worry.check)
        doubt = " A leak would flatter every figure here." * (worry.check.key == "leakage")
        return f"{words.name}: {words.finding}{doubt}"
    period, names = worry.period, CHECK_NAMES | DATA_CHECK_NAMES
    alarms = joined(in_a_sentence(names[key]) for key in worry.alarms)
    return {
        "reversed": "The PDs seem reversed. If so, every result here is the wrong way round.",
        "chance": power,
        "rebuild": f"{period}: among similar borrowers, the model tells good from bad less well than it did.",
        "recalibrate": f"{period}: the PDs do not match the outcomes.",
        "unexplained": _unexplained(worry),
        "period fault": f"{period} seems to have a data fault, so it cannot show whether the model holds.",
        "period alarm": f"{period} raises an alarm on {alarms}.",
        "period unscored": f"{period} cannot be scored, so it cannot show whether the model still holds.",
        "data": "The table has a warning that is not settled, which may affect every result.",
    }[worry.concern]


def further_worries(book: Book, rest: tuple[Worry, ...]) -> str:
    """Name the worries that have no sentence of their own. It is empty if there are none."""
    if not rest:
        return ""
    places = {"validation": "power", "monitoring": "monitoring", "data": "the table"}
    checks = [worry.check for worry in rest if worry.check]
    others = joined(dict.fromkeys(places[worry.topic] for worry in rest if not worry.check))
    named = "; ".join(filter(None, [_names(book, checks), others]))
    return f"{counted(len(rest), 'more worry', 'more worries')}: {named}."
