"""The validator's short list: each check marked pass, watch or fail by a stated rule."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from xper_core.errors import NotApplicable
from xper_core.study import validation
from xper_core.study.comparison import p_value
from xper_core.study.driver_views import feature_moves
from xper_core.study.fitting import scores
from xper_core.study.study import FittedModel, Policy, Study
from xper_core.text import joined, percent
from xper_core.validation.calibration import jeffreys
from xper_core.validation.paired_tests import auc_with_error
from xper_core.validation.scores import SCORE_LABELS
from xper_core.validation.shift import PSI_FAIL, PSI_WATCH

_MATERIAL = 1.1


@dataclass(frozen=True)
class Verdict:
    check: str
    status: str
    finding: str
    rule: str


def _status(watch: bool, fail: bool) -> str:
    return "fail" if fail else "watch" if watch else "pass"


def _power(study: Study, fit: FittedModel, policy: Policy) -> Verdict:
    book = study.book
    found, name = (
        study.answer(scores, fit, policy).loc[book.metric, "test"],
        SCORE_LABELS[book.metric],
    )
    watch, fail = (0.2, 0.05) if book.continuous else (0.7, 0.6)
    status, rule = _status(found < watch, found < fail), f"Watch under {watch}, fail under {fail}."
    return Verdict("Predictive power", status, f"The test {name} is {found:.3f}.", rule)


def _level(study: Study, fit: FittedModel, policy: Policy) -> Verdict:
    study.book.require_classes("Calibration")
    rows = study.book.test
    found = jeffreys(rows.y, fit.on(rows), rows.weights)
    p = min(2 * found["p"], 2 * (1 - found["p"]))
    finding = (
        f"The mean PD is {percent(found['pd'])} and the {study.book.words.rate} "
        f"{percent(found['rate'])} ({p_value(p)})."
    )
    rule = "Jeffreys test. Watch at p < 0.05. Fail if too low by a tenth, at p < 0.01."
    status = _status(p < 0.05, p < 0.01 and found["rate"] > _MATERIAL * found["pd"])
    return Verdict("Level of PDs", status, finding, rule)


def _grades(study: Study, fit: FittedModel, policy: Policy) -> Verdict:
    grades = study.answer(validation.grades, fit)
    # In a very large sample every small miss is significant.
    p = grades["p"].where(grades["rate"] > _MATERIAL * grades["pd"], 1.0)
    finding = f"The PD is too low in {(p < 0.05).sum()} of {len(p)} grades."
    rule = "Too low by a tenth, at Jeffreys p < 0.05. Watch two such, or one at 0.005. Fail two at 0.005."
    status = _status((p < 0.05).sum() > 1 or p.min() < 0.005, (p < 0.005).sum() > 1)
    return Verdict("PD grades", status, finding, rule)


def _overfitting(study: Study, fit: FittedModel, policy: Policy) -> Verdict:
    book, samples = study.book, (study.book.train, study.book.test)
    train, test = study.answer(scores, fit, policy).loc[book.metric]
    errors = (
        [] if book.continuous else [auc_with_error(r.y, fit.on(r), r.weights)[1] for r in samples]
    )
    drop = (train - test) * (train - test > 1.96 * np.linalg.norm(errors))
    finding = (
        f"The {SCORE_LABELS[book.metric]} is {train:.3f} in training and {test:.3f} in the test."
    )
    rule = f"Watch at a drop of 0.03, fail at 0.10{'' if book.continuous else ', if it is beyond chance'}."
    return Verdict("Overfitting", _status(drop > 0.03, drop > 0.1), finding, rule)


_PSI_RULE = (
    f"Training against test. Watch over {PSI_WATCH}, fail over {PSI_FAIL}, if beyond chance."
)


def _score_stability(study: Study, fit: FittedModel, policy: Policy) -> Verdict:
    index, moved = study.answer(validation.score_move, fit)
    status = _status(moved, moved and index > PSI_FAIL)
    return Verdict("Stable score", status, f"The PSI of the score is {index:.3f}.", _PSI_RULE)


def _feature_stability(study: Study, fit: FittedModel, policy: Policy) -> Verdict:
    moves = study.answer(feature_moves).loc[fit.model.features]
    moved, top = moves["psi"][moves["moved"]], moves["psi"].idxmax()
    finding = f"The largest PSI is {moves['psi'][top]:.3f}, for {top}."
    status = _status(len(moved) > 0, (moved > PSI_FAIL).any())
    return Verdict("Stable features", status, finding, _PSI_RULE)


def _fairness(attribute: str, study: Study, fit: FittedModel, policy: Policy) -> Verdict:
    found = study.answer(validation.fairness, fit, policy.cutoff, attribute)
    rates = found.approval_rates
    rates = rates[
        [g for g, flags in found.groups.items() if flags.sum() >= validation.FEWEST_IN_GROUP]
    ]
    ratio = rates.min() / rates.max() if rates.max() else 1.0
    finding = f"“{rates.idxmin()}” is approved {ratio:.2f} times as often as “{rates.idxmax()}”."
    rule = f"Groups of {validation.FEWEST_IN_GROUP} rows or more. Watch under 0.9, fail under 0.8."
    return Verdict(f"Approvals by {attribute}", _status(ratio < 0.9, ratio < 0.8), finding, rule)


def checklist(study: Study, fit: FittedModel, policy: Policy) -> list[Verdict]:
    """The checks that apply to this book and model."""
    checks: list[Callable[[Study, FittedModel, Policy], Verdict]] = [
        _power,
        _level,
        _grades,
        _overfitting,
        _score_stability,
        _feature_stability,
        *(partial(_fairness, attribute) for attribute in study.book.roles.attributes),
    ]
    verdicts = []
    for check in checks:
        with suppress(NotApplicable):
            verdicts.append(check(study, fit, policy))
    return verdicts


def checklist_table(verdicts: list[Verdict]) -> pd.DataFrame:
    return pd.DataFrame(verdicts).rename(columns=str.capitalize)


def checklist_sentence(verdicts: list[Verdict]) -> str:
    passed = sum(verdict.status == "pass" for verdict in verdicts)
    if passed == len(verdicts):
        return f"The model passes all {passed} checks."
    sentence = f"The model passes {passed} of {len(verdicts)} checks."
    for status, opening in (("fail", "It fails on"), ("watch", "Keep an eye on")):
        if names := [v.check for v in verdicts if v.status == status]:
            lowered = (name if name[1].isupper() else name[0].lower() + name[1:] for name in names)
            sentence += f" {opening} {joined(lowered)}."
    return sentence
