"""A period's checks and its recommendation, in words."""

from itertools import compress
from typing import NamedTuple

import pandas as pd

from xper_core.data.book import Book
from xper_core.monitoring.backtest import Backtest
from xper_core.monitoring.recommendation import SMALLEST_LOSS
from xper_core.text import counted, in_a_sentence, joined, p_value, percent
from xper_core.topics.common.tables import Table, with_interval
from xper_core.topics.monitoring.analysis.checks import Review
from xper_core.topics.monitoring.words.periods import DATA_CHECK_NAMES, data_finding, data_rule
from xper_core.topics.validation.words.checks import (
    CHECK_NAMES,
    missed_grades,
    not_a_test,
    rule,
    why_grades_pass,
    why_level_passes,
    with_chance,
)
from xper_core.topics.validation.words.rules import fall_rule
from xper_core.validation.calibration import DEFAULTS_A_GRADE, FEWEST_GRADES, miss_side
from xper_core.validation.scores import SCORE_LABELS
from xper_core.validation.status import ALARMS, Status

_MORE = "It takes more outcomes to tell."
_NO_YARDSTICK = (
    "The model was refitted on recent loans, so its AUC on the older reference cannot rule out a fall. "
    "Following its ranking takes a model trained on the recent loans as a table of their own."
)
_LEAK = (
    "Validation suspects leakage in this model, so its scores, the reference's included, may be too "
    "good to be true. Settle that first."
)
_OPENINGS = {
    "no action": "The evidence points to no action",
    "recalibrate": "The evidence points to recalibrating",
    "rebuild": "The evidence points to rebuilding",
    "cannot tell": "The evidence cannot tell yet what to do",
}
_WHY = {
    "no action": "Why no action",
    "recalibrate": "Why recalibrate",
    "rebuild": "Why rebuild",
    "cannot tell": "Why it cannot tell",
}
_IF_COMPLETE = {
    "no action": " If {}, it points to no action.",
    "recalibrate": " If {}, it points to recalibrating.",
    "rebuild": " If {}, it points to rebuilding.",
}


class PeriodCheck(NamedTuple):
    key: str
    name: str
    status: Status
    text: str
    rule: str


def _against(book: Book, backtest: Backtest) -> str:
    level = backtest.level
    return f"a mean PD of {percent(level['pd'])} against a {book.words.rate} of {percent(level['rate'])}"


def _outcome_counts(book: Book, review: Review) -> str:
    counts = [
        f"{counted(round(rows.sample.y.sum()), book.words.bad, book.words.bads)} in "
        f"{counted(len(rows.sample.y), 'row')}"
        for rows in review.rows
    ]
    return f"{review.rows[1].name} has {counts[1]}, and the reference {counts[0]}"


def _measured_reason(book: Book, review: Review, before: Backtest, after: Backtest) -> str:
    off = f"the PDs are {miss_side(after.level)}, with {_against(book, after)}"
    level_is_off = after.level_status in ALARMS
    return {
        "relationship": "among similar borrowers the model ranks worse than it did, which recalibrating "
        "cannot mend." + f" Meanwhile {off}." * level_is_off,
        "level moved": f"{off}. That is a change from the reference.",
        "level": f"{off}. The reference cannot show whether that is new.",
        "level again": f"{off}, although the model was recalibrated before.",
        "grades": f"the PD is {missed_grades(after.grades['miss'])}.",
        "old miss": "no change calls for any. But the PDs are off, as they already were on the "
        f"reference ({_against(book, before)}): recalibrating would mend that older fault.",
        "mix": "the AUC fell mainly because the borrowers are different, which is no reason to rebuild.",
        "slight": f"the AUC has not fallen by {review.thresholds.power.fall_watch:g}. But among "
        "similar borrowers the model ranks worse, so look again next period.",
        "steady": "neither the ranking nor the level of PDs is shown to be off by enough to act on.",
        "refitted": f"the level of PDs is not shown to be off by enough to act on. {_NO_YARDSTICK}",
        "odd values": "the PDs do not match the outcomes, but the rows with odd values could explain "
        "that. Check those first. If they are real, it points to recalibrating.",
        "unknown cause": "the AUC fell, but these rows cannot show whether the borrowers changed or "
        "their risk did.",
        "partly mix": "the borrowers changed, which explains only part of the fall in the AUC. These "
        "rows cannot show whether the rest is chance or a weaker model.",
        "possible fall": f"the AUC is {review.fall.value:.3f} lower, which would matter if it is real. "
        f"It could be chance, or a fall of up to {review.fall.upper:.3f}. {_MORE}",
    }[review.recommendation.ground]


def fault_sentence(period: str) -> str:
    return f"{period} seems to have a data fault, which can look like drift. Check that first."


def recommendation_sentence(book: Book, review: Review) -> str:
    reason = _reason(book, review)
    return reason if book.continuous else f"{_OPENINGS[review.recommendation.action]}: {reason}"


def action_sentence(book: Book, review: Review) -> str:
    """The recommendation without its reason. A continuous outcome has none."""
    leak = ", but check for leakage first" * review.may_leak
    return "" if book.continuous else f"{_OPENINGS[review.recommendation.action]}{leak}."


def why_sentence(book: Book, review: Review) -> str:
    """The reason that follows `action_sentence`."""
    opening = "" if book.continuous else f"{_WHY[review.recommendation.action]}: "
    return opening + _reason(book, review)


def miss_sentence(book: Book, review: Review) -> str:
    """How the PDs are off, where that is the ground for recalibrating."""
    assert review.backtests
    after = review.backtests[1]
    if review.recommendation.ground == "grades":
        return f"The PD is {missed_grades(after.grades['miss'])}."
    return f"The PDs are {miss_side(after.level)}, with {_against(book, after)}."


def _reason(book: Book, review: Review) -> str:
    """The recommendation's reason, to follow a colon. For a continuous outcome it stands alone."""
    ground, name = review.recommendation.ground, review.rows[1].name
    if ground == "continuous":
        number = "A recommendation needs good and bad outcomes, and this outcome is a number."
        return " ".join([number, *[_LEAK] * review.may_leak])
    if ground == "recalibrated":
        return " ".join([_after_recalibration(review), *[_LEAK] * review.may_leak])
    condition = "those that have are typical" if review.awaits_outcomes else "they are complete"
    reason = {
        "fault": fault_sentence(name),
        "young": f"{name} may be too young for its outcomes to have arrived."
        + _IF_COMPLETE.get(review.at_face_value.action, "").format(condition),
        "no outcomes": f"{name} has no outcomes, so only its borrowers and PDs can be compared.",
        "too few": f"the outcomes are too few. {_outcome_counts(book, review)}.",
    }.get(ground)
    if reason is None and review.backtests:
        reason = _measured_reason(book, review, *review.backtests)
    return " ".join([str(reason), *_reservations(review), *[_LEAK] * review.may_leak])


def _after_recalibration(review: Review) -> str:
    """Why the period cannot test recalibrated PDs, and what it shows all the same."""
    assert review.recalibration
    assert review.backtests
    reason = (
        f"the PDs were recalibrated on {review.recalibration.basis}, so only later loans can test "
        "their level. Add those when their outcomes are in."
    )
    if review.statuses["grades"] in ALARMS:
        further = "rebuild the model" if review.recalibration.aim.slope else "fit the slope too"
        missed = missed_grades(review.backtests[1].grades["miss"])
        reason += f" Even so the PD is {missed}. To mend that, {further}."
    if review.statuses["power"] in ALARMS:
        reason += " The AUC fell mainly because the borrowers are different."
    elif review.losses.weakened:
        reason += " Among similar borrowers the model ranks worse, so look again next period."
    return reason


def _not_a_test(review: Review, key: str) -> str:
    """Why a recalibration leaves this check of the period untested, if it does."""
    if review.recalibration and review.relation != "later" and review.statuses[key] == "untested":
        return not_a_test(review.recalibration, review.relation)
    return ""


def _reservations(review: Review) -> list[str]:
    """What the checks show besides, lest a mild recommendation be taken to clear them."""
    action, statuses = review.recommendation.action, review.statuses
    if review.recommendation.ground == "young":
        action = review.at_face_value.action
    if action == "recalibrate" and review.losses.weakened:
        return [
            f"Among similar borrowers the model has also lost {review.losses.relationship:.3f} of AUC, "
            f"which recalibrating cannot mend. Overall it has not lost "
            f"{review.thresholds.power.fall_watch:g}, so look again next period."
        ]
    if action == "recalibrate" and statuses["power"] in ALARMS:
        return [
            f"The AUC fell too, which recalibrating cannot mend, but no loss over {SMALLEST_LOSS} is "
            "shown among similar borrowers."
        ]
    if action == "recalibrate" and statuses["power"] == "untested":
        too_few = "The outcomes are too few to rule out a fall in the AUC."
        return [_NO_YARDSTICK if review.is_refitted else too_few]
    if action != "no action":
        return []
    room = _room(review)
    alarms = [
        in_a_sentence(CHECK_NAMES[key]) for key, status in statuses.items() if status in ALARMS
    ]
    return [*room, f"Keep an eye on {joined(alarms)}."] if alarms else room


def _room(review: Review) -> list[str]:
    """Name what would matter, and is not ruled out although its check passes."""
    assert review.backtests
    level, still_open = review.backtests[1].level, []
    if review.may_hide_fall:
        still_open.append(f"a fall in the AUC of up to {review.fall.upper:.3f}")
    if review.may_hide_low_pds:
        still_open.append(f"that the mean PD should be as high as {percent(level['upper'])}")
    return [f"These rows cannot rule out {', or '.join(still_open)}."] if still_open else []


def recurring_lines(review: Review) -> list[str]:
    """What it means for the evidence if the period's borrowers are not new."""
    (reference, training), rows = review.recurring, int(review.rows[1].known.sum())
    among = f"of the period's {rows:,} rows with an outcome"
    shared = (
        f"The reference has the id of {reference:,} {among}. Intervals and tests take the two "
        "periods as independent, so if these are the same loans they may be too wide or too narrow."
    )
    learnt = (
        f"The training sample has the id of {training:,} {among}. If these are the same borrowers, "
        "the model has learnt from them, which may flatter it."
    )
    return list(compress((shared, learnt), review.many_recur))


def recommendation_line(book: Book, review: Review) -> str:
    """The finding's advice, where the evidence points neither to recalibrating nor to rebuilding."""
    if review.recommendation.ground == "no outcomes":
        return "There are no outcomes yet."
    return "" if book.continuous else recommendation_sentence(book, review)


def power_sentence(book: Book, review: Review) -> str:
    (before, after), name = review.scores, SCORE_LABELS[book.metric]
    if pd.isna(review.fall.value):
        return f"The {name} needs outcomes that differ, in the period and in the reference."
    sentence = (
        f"The {name} is {with_interval(after)}, against {with_interval(before)} at development, on "
        "the reference."
    )
    if (status := review.statuses["power"]) in ALARMS:
        return f"{sentence} The fall of {review.fall.value:.3f} is beyond chance."
    if status == "untested":
        return f"{sentence} {_NO_YARDSTICK if review.is_refitted else _MORE}"
    return sentence


def level_sentence(book: Book, review: Review) -> str:
    """Set the mean PD against the default rate. The period must have a back-test."""
    assert review.backtests
    before, after = review.backtests
    if why := _not_a_test(review, "level"):
        return f"The period has {_against(book, after)}. {why}"
    if review.level_is_open:
        return f"So far the period has {_against(book, after)}."
    sentence = f"The period has {_against(book, after)} ({p_value(after.level['two_sided_p'])})."
    if after.level_status in ALARMS:
        then = f"{percent(before.level['pd'])} against {percent(before.level['rate'])}"
        on_reference = "" if review.recalibration else f" The reference had {then}."
        return f"{sentence} The PDs are {miss_side(after.level)}.{on_reference}"
    if after.level_status == "untested":
        return f"{sentence} {_MORE}"
    return sentence + why_level_passes(after.level, review.thresholds)


def grades_sentence(book: Book, review: Review) -> str:
    """Name the grades whose PD misses. The period must have a back-test."""
    assert review.backtests
    before, after = review.backtests
    if _not_a_test(review, "grades"):
        return "The grades of the recalibrated PDs can pass only on later loans."
    if after.grades_status in ALARMS:
        sentence = f"The PD is {missed_grades(after.grades['miss'])}."
        if before.grades_status in ALARMS and not review.recalibration:
            sentence += f" On the reference it was {missed_grades(before.grades['miss'])}."
        return sentence
    if after.grades_status == "pass":
        judged = (after.grades["unjudged"] == "").sum()
        why = why_grades_pass(after.grades, book.thresholds.grades)
        return f"None of the {judged} grades that can be judged stands out.{why}"
    fewest = FEWEST_GRADES * DEFAULTS_A_GRADE
    return f"It takes {fewest} borrowers of each outcome, and two grades that are large enough to judge."


def _index(moves: pd.DataFrame) -> str:
    return f"{moves['psi'].max():.3f} (PSI, where 0 is no difference)"


def _features(book: Book, moves: pd.DataFrame) -> str:
    moved = moves["psi"][moves["moved"]].sort_values(ascending=False)
    if moved.empty:
        return with_chance(
            f"The feature that differs most from the reference does so by {_index(moves)}.", moves
        )
    named = [
        *book.dictionary.names(moved.index[:3]),
        *[f"{len(moved) - 3} more"] * (len(moved) > 3),
    ]
    return (
        f"{joined(named)} {'has' if len(moved) == 1 else 'have'} moved since the reference, by "
        f"{'up to ' * (len(moved) > 1)}{_index(moves[moves['moved']])}."
    )


def period_checks(book: Book, review: Review) -> list[PeriodCheck]:
    """The checks of the model in a period, whether or not they apply. `Review.data` has the data's."""
    texts = dict.fromkeys(
        ("power", "level", "grades"), "It takes outcomes, and there are none yet."
    )
    if review.has_outcomes:
        texts["power"] = power_sentence(book, review)
    if review.backtests:
        texts |= {
            "level": level_sentence(book, review),
            "grades": grades_sentence(book, review),
        }
    if review.level_is_open:
        texts["grades"] = f"On the outcomes so far: {texts['grades']}"
    if review.looks_young:
        texts = {key: f"Outcomes may still be to come. {text}" for key, text in texts.items()}
    if book.continuous:
        number = "It takes good and bad outcomes, and this outcome is a number."
        texts |= {"level": number, "grades": number}
    score = f"The scores differ from those of the reference by {_index(review.score_move)}."
    texts["score_stability"] = with_chance(score, review.score_move)
    texts["feature_stability"] = _features(book, review.feature_moves)
    fall = fall_rule(book.thresholds)
    return [
        PeriodCheck(
            key, CHECK_NAMES[key], status, texts[key], fall if key == "power" else rule(book, key)
        )
        for key, status in review.statuses.items()
    ]


def period_checks_sentence(checks: Table) -> str:
    """A count of the statuses in `period_checks_table`."""
    counts = checks.frame["Status"].value_counts()
    verbs = {
        "fail": ("fails", "fail"),
        "watch": ("is on watch", "are on watch"),
        "pass": ("passes", "pass"),
        "untested": ("is untested", "are untested"),
    }
    parts = [
        f"{n} {verb[n > 1]}" for status, verb in verbs.items() if (n := int(counts.get(status, 0)))
    ]
    return f"Of {len(checks.frame)} checks of the model and the period's data, {joined(parts)}."


def period_checks_table(book: Book, review: Review) -> Table:
    """The model's checks, and then those of the period's data."""
    lines = [check[1:] for check in period_checks(book, review)]
    lines += [
        (
            DATA_CHECK_NAMES[check.key],
            check.status,
            data_finding(book, check),
            data_rule(book, check.key),
        )
        for check in review.data
    ]
    frame = pd.DataFrame(lines, columns=["Check", "Status", "Finding", "Rule"])
    return Table("Checks of the period", frame, printed=len(frame))
