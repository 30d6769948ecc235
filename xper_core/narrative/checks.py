"""The validator's checks, in words."""

from typing import NamedTuple

import pandas as pd

from xper_core.analyses import checks
from xper_core.analyses.fairness import FEWEST_IN_GROUP
from xper_core.data.book import Book
from xper_core.narrative.tables import Table, p_value
from xper_core.text import in_a_sentence, joined, percent
from xper_core.validation.scores import SCORE_LABELS
from xper_core.validation.shift import PSI_FAIL, PSI_WATCH

_PSI_RULE = (
    f"Training against test. Watch over {PSI_WATCH}, fail over {PSI_FAIL}, if beyond chance."
)


class Wording(NamedTuple):
    name: str
    finding: str
    rule: str


def wording(book: Book, check: checks.Check) -> Wording:
    metric = SCORE_LABELS[book.metric]
    match check:
        case checks.Power():
            return Wording(
                "Predictive power",
                f"The test {metric} is {check.score:.3f}.",
                f"Watch under {check.watch_under}, fail under {check.fail_under}.",
            )
        case checks.Level():
            return Wording(
                "Level of PDs",
                f"The mean PD is {percent(check.mean_pd)} and the {book.words.rate} "
                f"{percent(check.rate)} ({p_value(check.p_value)}).",
                "Jeffreys test. Watch at p < 0.05. Fail if too low by a tenth, at p < 0.01.",
            )
        case checks.Grades():
            return Wording(
                "PD grades",
                f"The PD is too low in {check.too_low} of {check.count} grades.",
                "Too low by a tenth, at Jeffreys p < 0.05. Watch two such, or one at 0.005. "
                "Fail two at 0.005.",
            )
        case checks.Overfit():
            chance = "" if book.continuous else ", if it is beyond chance"
            return Wording(
                "Overfitting",
                f"The {metric} is {check.training:.3f} in training and {check.test:.3f} in the test.",
                f"Watch at a drop of 0.03, fail at 0.10{chance}.",
            )
        case checks.ScoreStability():
            return Wording("Stable score", f"The PSI of the score is {check.psi:.3f}.", _PSI_RULE)
        case checks.FeatureStability():
            finding = f"The largest PSI is {check.psi:.3f}, for {check.feature}."
            return Wording("Stable features", finding, _PSI_RULE)
        case checks.Approvals():
            return Wording(
                f"Approvals by {check.attribute}",
                f"“{check.lowest}” is approved {check.ratio:.2f} times as often as “{check.highest}”.",
                f"Groups of {FEWEST_IN_GROUP} rows or more. Watch under 0.9, fail under 0.8.",
            )
    raise TypeError(f"{type(check).__name__} has no wording")


def checks_table(book: Book, found: list[checks.Check]) -> Table:
    frame = pd.DataFrame([wording(book, c) for c in found], columns=["Check", "Finding", "Rule"])
    frame.insert(1, "Status", [check.status for check in found])
    return Table("Checks", frame)


def checks_sentence(book: Book, found: list[checks.Check]) -> str:
    passed = sum(check.status == "pass" for check in found)
    if passed == len(found):
        return f"The model passes all {passed} checks."
    sentence = f"The model passes {passed} of {len(found)} checks."
    for status, opening in (("fail", "It fails on"), ("watch", "Keep an eye on")):
        if names := [wording(book, check).name for check in found if check.status == status]:
            sentence += f" {opening} {joined(map(in_a_sentence, names))}."
    return sentence
