"""The validator's checks, in words."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import pandas as pd

from xper_core.data.book import Book
from xper_core.data.dictionary import RAW_NAMES, Dictionary
from xper_core.data.thresholds import MissLimits, Thresholds
from xper_core.study.recalibrated import Recalibration
from xper_core.text import counted, in_a_sentence, joined, p_value, percent
from xper_core.topics.common.stand_in_words import fidelity_sentence
from xper_core.topics.common.tables import with_interval
from xper_core.topics.models.words.own_model import replication_finding, replication_remedy
from xper_core.topics.validation.analysis import checks
from xper_core.topics.validation.analysis.overfitting import MOST_RIVAL_ROWS
from xper_core.topics.validation.words import rules
from xper_core.topics.validation.words.evidence import UNJUDGED
from xper_core.topics.validation.words.fairness import disparity_sentence, group_names
from xper_core.topics.validation.words.maturity import maturity_rule, youth_finding, youth_remedy
from xper_core.topics.validation.words.overfitting import fall_sentence
from xper_core.topics.validation.words.protected import (
    PROTECTED_RULE,
    protected_finding,
    protected_remedy,
)
from xper_core.topics.validation.words.segments import segments_finding, segments_rule
from xper_core.validation.calibration import (
    DEFAULTS_A_GRADE,
    FEWEST_GRADES,
    is_by_scale,
    is_off,
    miss_side,
)
from xper_core.validation.recalibration import Relation
from xper_core.validation.scores import SCORE_LABELS
from xper_core.validation.shift import is_high_by_chance, stability_status
from xper_core.validation.status import ALARMS, Status

_LACKS: dict[checks.Lack, str] = {
    "classes": "It takes good and bad outcomes, and this outcome is a number.",
    "training rows": "It takes the model's training rows too, and every row here is a test row.",
    "periods": "Test rows drawn at random cannot show a shift. It takes a split by time or by a column.",
    "held-out rows": (
        "It takes scores of training rows that the model has not seen, and so a model trained here."
    ),
    "attribute": "It takes an attribute to compare by, such as sex or region.",
    "features": "It takes a feature besides the column that makes the split.",
    "dates": "It takes each loan's start date. Without one, the outcomes are taken as final.",
    "own samples": (
        "The model was refitted on recent loans, so the book's samples cannot judge it. It takes "
        "those loans as a table of their own."
    ),
    "scaling": (
        "The scores are points, and PDs fitted to the outcomes would pass by construction. It takes "
        "the bank's own PDs, or its scaling: points, odds, and points to double the odds."
    ),
}
_RIVALS = {"logit": "a logit", "linear": "a linear regression", "xgboost": "shallow trees"}
_MORE_ROWS = "It takes more test rows to tell."
_AWAITED = "The loans' age could explain a miss: see “Time for outcomes”."
_MOST_NAMED = 4
# What the user can do on another page, to get a check tested.
_REMEDIES: dict[checks.Lack, str] = {
    "periods": "whether it holds on later loans (split by time on Data, or add them on Monitoring)",
    "attribute": "whether it treats groups alike (choose an attribute on Data)",
}


class Wording(NamedTuple):
    """A check in words. The `finding` states facts only, and the `remedy` is what to do in the app."""

    name: str
    finding: str
    rule: str
    remedy: str = ""

    @property
    def with_remedy(self) -> str:
        return f"{self.finding} {self.remedy}".strip()


class _CheckWords(NamedTuple):
    """How to word one kind of check. A `rule` that depends on the book is a function of it."""

    name: str
    finding: Callable[[Book, Any], str]
    rule: str | Callable[[Book], str]


def _power(book: Book, check: checks.Power) -> str:
    finding = f"The test {SCORE_LABELS[book.metric]} is {with_interval(check.score)}."
    if check.gap and check.gap.held_out:
        finding = fall_sentence(book, check.gap)
    elif check.gap and check.gap.fell:
        finding += f" {fall_sentence(book, check.gap)}"
    if check.gap and check.gap.shared and not check.gap.held_out:
        shared = counted(check.gap.shared, "borrower is", "borrowers are")
        finding += f" It may be flattered: {shared} on both sides of the split."
    limit = book.thresholds.power.of(book.metric).watch
    if check.status == "pass" and check.score.value < limit:
        return f"{finding} The test score is under the limit of {limit:g}, but not beyond chance."
    return f"{finding} {_MORE_ROWS}" if check.status == "untested" else finding


def _level(book: Book, check: checks.Level) -> str:
    level = check.figures
    if check.set_by:
        return (
            f"The mean PD is {percent(level['pd'])} and the {book.words.rate} {percent(level['rate'])}. "
            + not_a_test(check.set_by, check.set_by.relation(None))
        )
    if check.awaits_outcomes:
        rate = f"{book.words.rate} so far {percent(level['rate'])}"
        return f"The mean PD is {percent(level['pd'])} and the {rate}. {_AWAITED}"
    finding = (
        f"The mean PD is {percent(level['pd'])} and the {book.words.rate} {percent(level['rate'])} "
        f"({p_value(level['two_sided_p'])})."
    )
    if check.status in ALARMS:
        return f"{finding} The PDs are {miss_side(level)}."
    if check.status == "untested":
        return f"{finding} {_MORE_ROWS}"
    return finding + why_level_passes(level, book.thresholds)


def not_a_test(made: Recalibration, relation: Relation) -> str:
    """Why some rows cannot judge the level of recalibrated PDs, and what can."""
    if relation == "set":
        return f"The PDs were recalibrated on {made.basis}, so a match is no pass. It takes later loans."
    return (
        f"The mean PD of {made.basis} was set on purpose to {made.target}, so these rows neither pass "
        "nor fail the level. It takes later loans."
    )


def why_level_passes(figures: pd.Series, thresholds: Thresholds) -> str:
    """A sentence to append where a level passes although its miss is real, or large. Else ""."""
    limits = thresholds.level
    is_real, limit = (
        figures["two_sided_p"] < thresholds.significance,
        rules.as_percent(limits.watch),
    )
    if is_off(figures, limits.watch, limits.direction):
        chance = "chance and the cycle" if thresholds.asset_correlation else "chance"
        return f" The miss is over the limit of {limit}, but within {chance}."
    if is_real and is_off(figures, limits.watch):
        return " The PDs are too high, which your thresholds allow."
    return f" The miss is real, but under the limit of {limit}." if is_real else ""


def why_grades_pass(table: pd.DataFrame, limits: MissLimits) -> str:
    """A sentence to append where the grades pass although some miss beyond chance. Else ""."""
    if not (real := int(table["is_real"].sum())):
        return ""
    allowed = "on the cautious side or " * (limits.direction == "too low")
    return (
        f" In {counted(real, 'grade')} the miss is real, but {allowed}under the limit of "
        f"{rules.as_percent(limits.watch)}."
    )


def _grades(book: Book, check: checks.Grades) -> str:
    if check.set_by:
        return "The grades of the recalibrated PDs can pass only on later loans."
    finding = _scale_grades(check) if is_by_scale(check.table) else _equal_grades(check)
    if check.status == "pass":
        return finding + why_grades_pass(check.table, book.thresholds.grades)
    return finding


def _equal_grades(check: checks.Grades) -> str:
    count = len(check.table)
    if check.status == "pass":
        return f"None of the {count} grades stands out."
    if check.status == "untested":
        if count == 1:
            return "The PDs are too alike to form grades. It takes a model that ranks borrowers."
        return f"It takes {FEWEST_GRADES * DEFAULTS_A_GRADE} test borrowers of each outcome."
    return f"Of {count} grades, the PD is {missed_grades(check.table['miss'])}."


def missed_grades(misses: pd.Series) -> str:
    """A clause such as "too low in grades 1 and 2"."""
    sides = [
        f"{miss} in grade{'s' * (len(numbers) > 1)} {joined(numbers)}"
        for miss in ("too low", "too high")
        if len(numbers := misses.index[misses == miss])
    ]
    return ", and ".join(sides)


def _scale_grades(check: checks.Grades) -> str:
    unjudged = check.table["unjudged"]
    judged = int((unjudged == "").sum())
    if check.status in ALARMS:
        finding = f"On the master scale, the PD is {missed_grades(check.table['miss'])}."
    elif check.status == "pass":
        which = "" if judged == len(unjudged) else " that can be judged"
        finding = f"On the master scale, none of the {judged} grades{which} stands out."
    elif judged < 2:
        finding = "It takes two grades of the master scale with enough test rows to judge."
    else:
        finding = f"It takes {FEWEST_GRADES * DEFAULTS_A_GRADE} test borrowers of each outcome."
    lacking = [
        f"{count} {'is' if count == 1 else 'are'} {words}"
        for kind, words in UNJUDGED.items()
        if (count := int((unjudged == kind).sum()))
    ]
    return f"{finding} Of the {len(unjudged)} grades, {joined(lacking)}." if lacking else finding


def _overfit(book: Book, check: checks.Overfit) -> str:
    gap, rival = check.gap, check.rival
    scores = [f"{gap.training.value:.3f} in training", f"{gap.test.value:.3f} in the test"]
    if gap.held_out:
        scores.insert(1, f"{gap.held_out.value:.3f} held out")
    finding = f"The {SCORE_LABELS[book.metric]} is {joined(scores)}."
    if gap.remembers:
        return (
            f"{finding} It takes test borrowers whom the model has not seen, as in a random split."
        )
    if check.status == "untested":
        return f"{finding} {_MORE_ROWS}"
    if not check.tried:
        return f"{finding} No fitted noise stands out."
    if rival is None:
        return f"{finding} Neither simpler model that was tried points to overfitting."
    simpler = _RIVALS[rival.kind]
    if (rows := book.train.at_most(MOST_RIVAL_ROWS)).drawn_from:
        simpler += f" on a random {len(rows.y):,} rows"
    score = f"{gap.test.value + rival.lead.value:.3f}"
    if check.status in ALARMS:
        return f"{finding} A simpler model, {simpler}, tests better: {score}."
    return f"{finding} A simpler model, {simpler}, tests at {score}: no clear gain."


def _leakage(book: Book, check: checks.Leakage | checks.Untraced) -> str:
    if isinstance(check, checks.Untraced):
        return (
            f"A test AUC of {check.score.value:.3f} is rare in application data, and the stand-in "
            "cannot trace it to this table's features. It takes the model's own inputs: were they "
            "all known when the loan was granted?"
        )
    score = f"A test {SCORE_LABELS[book.metric]} of {check.score.value:.3f}"
    whose = " By the stand-in," if check.by_stand_in else ""
    carriers, one = check.carriers, len(check.carriers) == 1
    if check.status == "untested":
        return f"{score} is too uncertain to judge. {_MORE_ROWS}"
    if carriers.empty:
        return f"{score} is not so high as to suggest a leak."
    if check.status == "pass":
        top = f"the top three features earn {carriers.sum():.0%}"
        return f"{score} is high, but broadly based:{whose.lower()} {top}."
    named = joined(
        f"{book.dictionary.name(name)} ({share:.0%})" for name, share in carriers.items()
    )
    return (
        f"{score} is rare in application data.{whose} {named} {'earns' if one else 'earn'} the most. "
        f"{'Was it' if one else 'Were they'} known when the loan was granted?"
    )


def _stability(book: Book, check: checks.Stability) -> str:
    indices, moved = check.moves["psi"], int(check.moves["moved"].sum())
    largest = f"{indices.max():.3f} (PSI, where 0 is no difference)"
    if check.key == "score_stability":
        finding = f"The scores differ from those of held-out training rows by {largest}."
        if not check.held_out:
            finding = (
                f"The scores differ from those of the training rows by {largest}. An overfitted "
                "model's scores can differ there with no change in borrowers."
            )
    elif moved:
        named = [
            f"{book.dictionary.name(name)} (PSI {indices[name]:.3f})" for name in check.columns
        ]
        named += [f"{moved - len(named)} more"] * (moved > len(named))
        finding = f"{joined(named)} {'has' if moved == 1 else 'have'} moved since training."
    else:
        finding = f"The feature that differs most from training does so by {largest}."
    return with_chance(finding, check.moves)


def with_chance(finding: str, moves: pd.DataFrame) -> str:
    """Add to a finding on a table from `stability` what chance alone could give, where that matters."""
    if stability_status(moves) == "untested":
        return (
            f"{finding} Chance alone can give {moves['by_chance'].max():.2f}: it takes more rows."
        )
    return f"{finding} That is within chance." if is_high_by_chance(moves) else finding


def _approvals(book: Book, check: checks.Approvals) -> str:
    return disparity_sentence(
        check.disparity, group_names(book, check.attribute, check.groups), book.thresholds.fairness
    )


# Every check, by its key.
_WORDS = {
    "power": _CheckWords("Predictive power", _power, rules.power_rule),
    "level": _CheckWords("Level of PDs", _level, rules.level_rule),
    "grades": _CheckWords("PD grades", _grades, rules.grades_rule),
    "segments": _CheckWords(
        "PDs by segment", lambda book, check: segments_finding(book, check.search), segments_rule
    ),
    "maturity": _CheckWords(
        "Time for outcomes",
        lambda book, check: youth_finding(
            book, check.youth, "The test period" if book.split.can_shift else "The book"
        ),
        maturity_rule,
    ),
    "overfitting": _CheckWords("Overfitting", _overfit, rules.overfitting_rule),
    "leakage": _CheckWords("Leakage", _leakage, rules.leakage_rule),
    "score_stability": _CheckWords("Score stability", _stability, rules.score_stability_rule),
    "feature_stability": _CheckWords("Feature stability", _stability, rules.feature_stability_rule),
    "protected": _CheckWords(
        "Protected traits", lambda book, check: protected_finding(book, check.read), PROTECTED_RULE
    ),
    "fairness": _CheckWords("Fairness", _approvals, rules.fairness_rule),
    "fidelity": _CheckWords(
        "Fidelity of the stand-in",
        lambda book, check: fidelity_sentence(check.stand_in, check.status),
        rules.fidelity_rule,
    ),
    "replication": _CheckWords(
        "Replication",
        lambda book, check: replication_finding(
            check.replication, recalibrated=check.before_recalibration
        ),
        "Every row compared must equal the bank's own figure, within its rounding.",
    ),
}
CHECK_NAMES = {key: words.name for key, words in _WORDS.items()}


def rule(book: Book, key: str) -> str:
    """When the check of this key is on watch, and when it fails."""
    stated = _WORDS[key].rule
    return stated if isinstance(stated, str) else stated(book)


def _finding(book: Book, check: checks.Check) -> str:
    if isinstance(check, checks.Inapplicable):
        return _LACKS[check.lacks]
    if check.awaits_outcomes and not isinstance(check, checks.Level):
        return _AWAITED
    return _WORDS[check.key].finding(book, check)


def _remedy(book: Book, check: checks.Check) -> str:
    match check:
        case checks.Inapplicable(lacks="attribute"):
            return "Choose one on Data."
        case checks.Maturity():
            return youth_remedy(book, check.youth)
        case checks.Protected():
            return protected_remedy(check.read)
        case checks.Replicated():
            return replication_remedy(check.replication, recalibrated=check.before_recalibration)
    return ""


def _name(check: checks.Check, dictionary: Dictionary) -> str:
    if isinstance(check, checks.Approvals | checks.Inapplicable) and check.attribute:
        return f"Approvals by {dictionary.name(check.attribute)}"
    return CHECK_NAMES[check.key]


def wording(book: Book, check: checks.Check) -> Wording:
    """A check's name, finding, rule and remedy."""
    return Wording(
        _name(check, book.dictionary),
        _finding(book, check),
        rule(book, check.key),
        _remedy(book, check),
    )


def _untested(all_checks: list[checks.Check], dictionary: Dictionary) -> list[str]:
    """The names of the untested checks, with the two checks of stability as one."""
    untested = [check for check in all_checks if check.status == "untested"]
    stability = {"score_stability", "feature_stability"}
    both = stability <= {check.key for check in untested}
    names = (
        "stability" if both and check.key in stability else in_a_sentence(_name(check, dictionary))
        for check in untested
    )
    return list(dict.fromkeys(names))


def checks_sentence(
    all_checks: list[checks.Check],
    dictionary: Dictionary = RAW_NAMES,
    later: Sequence[tuple[Status, str]] = (),
) -> str:
    """The alarms by name, and then the count. `later` has the status and name of the periods' checks."""
    statuses = [*(check.status for check in all_checks), *(status for status, _ in later)]
    if set(statuses) == {"untested"}:
        return f"All {len(statuses)} checks are untested: the model neither passes nor fails any."

    def named(check: checks.Check) -> str:
        name = in_a_sentence(_name(check, dictionary))
        if check.columns and check.key != "fairness":
            return f"{name} ({', '.join(dictionary.names(check.columns))})"
        return name

    every = [*((check.status, named(check)) for check in all_checks), *later]
    first = [alarm for status in ALARMS for alarm in every if alarm[0] == status][:_MOST_NAMED]
    alarms = []
    for status, opening in zip(ALARMS, ("The model fails on", "Keep an eye on"), strict=True):
        names = [name for its_status, name in first if its_status == status]
        if others := statuses.count(status) - len(names):
            names.append(f"{others} more")
        if names:
            alarms.append(f"{opening} {joined(names)}.")
    subject = "It" if "fail" in statuses else "The model"
    count = f"{subject} passes {statuses.count('pass')} of {len(statuses)} checks"
    if untested := statuses.count("untested"):
        count += ", and " if alarms else " and fails none, but "
        count += f"{untested} {'is' if untested == 1 else 'are'} untested"
        names = _untested(all_checks, dictionary)
        names += [name for status, name in later if status == "untested"]
        if len(names) <= (1 if alarms else _MOST_NAMED):
            count += f" ({joined(names)})"
    return " ".join([*alarms, f"{count}."])


def still_to_test(all_checks: list[checks.Check], *, monitored: bool) -> list[str]:
    """A sentence on the untested checks that the user can get tested, if there are any."""
    lacks = {check.lacks for check in all_checks if isinstance(check, checks.Inapplicable)}
    if monitored:
        lacks.discard("periods")
    remedies = [remedy for lack, remedy in _REMEDIES.items() if lack in lacks]
    if any(check.key == "replication" and check.status == "untested" for check in all_checks):
        remedies.insert(0, "whether it gives the bank's own PDs (compare them on Models)")
    return [f"Before relying on the model, test {joined(remedies)}."] if remedies else []
