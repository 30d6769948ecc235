"""Each worry in a sentence that takes no statistics to follow. Validation has the evidence."""

import pandas as pd

from xper_core.data.book import Book
from xper_core.text import joined, percent, percents_apart
from xper_core.topics.common.protected_words import named_traits
from xper_core.topics.monitoring.analysis.checks import Review
from xper_core.topics.monitoring.words.checks import action_sentence, fault_sentence
from xper_core.topics.overview.analysis.fitness import Fitness
from xper_core.topics.overview.analysis.worries import Worry
from xper_core.topics.overview.words.fitness import worry_sentence
from xper_core.topics.validation.analysis import checks
from xper_core.topics.validation.words.fairness import group_names
from xper_core.topics.validation.words.segments import described

_SOME_GRADES = "at some levels of risk, the model's estimates do not match what happened"
# What a period's alarm means, by its check's key. Any other alarm is about its data.
_IN_A_PERIOD = {
    "power": "the model tells good from bad less well than it did",
    "level": "the model's estimates of risk do not match what happened",
    "grades": _SOME_GRADES,
    "score_stability": "the model's estimates have shifted since it was built",
    "feature_stability": "the borrowers differ from those that the model was built on",
    "maturity": "some outcomes may be still to come",
}
_BY_KEY = {
    "grades": f"{_SOME_GRADES.capitalize()}.",
    "maturity": "The loans may be too young, or followed too unevenly, for their outcomes to be trusted.",
    "overfitting": "The model has learnt quirks of its own data: a simpler one does better on new cases.",
    "score_stability": "The model's estimates for the test cases have shifted from those in training.",
    "fidelity": "The model is known only by its scores, and the explanations here imitate it poorly.",
}


def _expected_and_seen(book: Book, level: pd.Series) -> str:
    expected, seen = percents_apart(level["pd"], level["rate"])
    return f"the model expected a {book.words.rate} of {expected}, and it was {seen}"


def _weak_power(book: Book, check: checks.Power) -> str:
    task = "predicts" if book.continuous else "tells good from bad"
    if check.score.value >= book.thresholds.power.of(book.metric).watch:
        return f"The model {task} less well on cases unlike those that it learnt from."
    if book.continuous:
        share = f"{check.score.value:z.0%}"
        return f"The model is weaker than required: it accounts for only {share} of the variation."
    return (
        "The model is weaker than required: given a bad and a good case, it picks the bad one "
        f"{check.score.value:.0%} of the time. A coin gets 50%."
    )


def _unequal_approvals(book: Book, check: checks.Approvals) -> str:
    disparity, names = check.disparity, group_names(book, check.attribute, check.groups)
    opening = f"Approvals differ by {book.dictionary.name(check.attribute)}"
    # A small group that is singled out can be the alarm, beside a pair whose gap is within the limit.
    groups = dict.fromkeys((*(disparity.pair or ()), *disparity.refused[:2]))
    rates = disparity.counts["approved"] / disparity.counts["rows"]
    if book.roles.weight or not groups:
        return f"{opening}: some groups are approved clearly less often than others."
    shares = joined(f"{rates[group]:.0%} of “{names[group]}”" for group in groups)
    return f"{opening}: the model approves {shares}."


def _of_check(book: Book, check: checks.Check) -> str | None:
    names, one = joined(book.dictionary.names(check.columns)), len(check.columns) == 1
    match check:
        case checks.Power():
            return _weak_power(book, check)
        case checks.Level():
            side = "low" if check.figures["pd"] < check.figures["rate"] else "high"
            return (
                f"Its estimates of risk are too {side}: {_expected_and_seen(book, check.figures)}."
            )
        case checks.Segments() if check.search.segments.named:
            first, *others = check.search.segments.named
            whom = described(book.dictionary, *first.conditions)
            more = " It misjudges other groups too." * bool(others)
            return f"For {whom}, {_expected_and_seen(book, first.figures)}.{more}"
        case checks.Leakage() | checks.Untraced():
            suspect = names or "something that the model reads"
            return (
                f"The results look too good to be true: {suspect} may not have been known when "
                "the loan was granted. That would flatter every figure here."
            )
        case checks.Stability() if check.columns:
            return f"The borrowers have changed since the model learnt from them, most of all in {names}."
        case checks.Protected():
            return (
                f"The model reads {named_traits(book, check.read.unexplained)}, which the law may "
                f"protect. No reason for using {'it' if one else 'them'} is recorded."
            )
        case checks.Approvals():
            return _unequal_approvals(book, check)
    return _BY_KEY.get(check.key)


def _of_period(book: Book, worry: Worry, review: Review) -> str | None:
    if worry.concern == "recalibrate" and review.backtests:
        if worry.ground == "grades":
            return f"{worry.period}: {_SOME_GRADES}."
        return f"{worry.period}: {_expected_and_seen(book, review.backtests[1].level)}."
    if worry.concern == "period alarm":
        # The level is the grades' sum, so a miss in both is said once.
        keys = [key for key in worry.alarms if key != "grades" or "level" not in worry.alarms]
        seen = dict.fromkeys(_IN_A_PERIOD.get(key, "its data needs a look") for key in keys)
        return f"{worry.period}: {'; '.join(seen)}."
    return None


def plain_worry(book: Book, fitness: Fitness, worry: Worry, power: str) -> str:
    """Word a worry without statistics. Some need none in any case, and keep their usual sentence."""
    plain = _of_check(book, worry.check) if worry.check else None
    for period in fitness.periods:
        if period.name == worry.period:
            plain = _of_period(book, worry, period.review)
    return plain or worry_sentence(book, worry, power)


def period_sentence(book: Book, name: str, review: Review) -> str:
    """How a period went, and what that points to."""
    ground = review.recommendation.ground
    if ground == "fault":
        return fault_sentence(name)
    if not review.has_outcomes:
        return f"{name} has no outcomes yet, so it cannot show whether the model still holds."
    if ground == "recalibrated":
        return f"{name} cannot test the model's recalibrated estimates of risk. That takes later loans."
    if book.continuous:
        then, now = (f"{score.value:z.0%}" for score in review.scores)
        return f"{name}: the model accounts for {now} of the variation, against {then} at first."
    if review.looks_young or not review.backtests:
        doubt = "may be too young" if review.looks_young else "has too few outcomes"
        return f"{name} {doubt} to judge by. {action_sentence(book, review)}"
    level = review.backtests[1].level
    return (
        f"{name}: the model expected a {book.words.rate} of {percent(level['pd'])}, and it was "
        f"{percent(level['rate'])}. {action_sentence(book, review)}"
    )
