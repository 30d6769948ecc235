"""The log of findings."""

from dataclasses import replace
from datetime import date

import pytest

from tests.books import numeric, study_of
from tests.periods import with_table
from tests.topics.monitoring.test_recalibration import drifted, mended, year
from xper_core.archive.files import open_study, study_bytes
from xper_core.data.dictionary import Dictionary, Entry
from xper_core.data.thresholds import thresholds_from
from xper_core.study.history import History
from xper_core.study.origin import Origin
from xper_core.study.rebooking import with_attribute, with_dictionary, with_thresholds
from xper_core.study.recording import own_finding, with_finding
from xper_core.topics.data.words.history import change_sentence
from xper_core.topics.overview.analysis.findings import finding_log, opinion_basis
from xper_core.topics.overview.analysis.listing import listed_checks
from xper_core.topics.overview.words import findings as words


@pytest.fixture(scope="module")
def sound():
    X, y = numeric(3000, 2)
    table = X.assign(bad=y)
    return study_of(table, "bad", {"logit": {}})


@pytest.fixture(scope="module")
def too_low(sound):
    """The same model with half its PDs."""
    return scaled(sound, 0.5)


def scaled(study, factor, **changes):
    fit = study.models["Logit"]
    return study.with_model(replace(fit, predictions=fit.predictions * factor, **changes))


def log_of(study):
    return finding_log(study, study.scope())


def entry_of(study, key="level"):
    return next(entry for entry in log_of(study) if entry.identity.key == key)


def answered(study, entry=None, **fields):
    return with_finding(study, words.finding_of(study.book, entry or entry_of(study)), **fields)


def test_each_alarm_starts_a_finding_and_nothing_else_does(sound, too_low):
    assert log_of(sound) == []
    assert "no finding" in words.log_sentence([], "Logit")
    lines = listed_checks(too_low.cache, too_low.scope())
    alarms = {line.key for line in lines if line.status in ("watch", "fail")}
    assert {entry.identity.key for entry in log_of(too_low)} == alarms >= {"level", "grades"}
    (table,) = words.log_tables(too_low.book, log_of(too_low), "Logit")
    assert set(table.frame["Severity"]) == {words.NOT_SET}


def test_a_decision_is_listed_saved_and_undone_and_changes_no_status(too_low):
    history = History(too_low)
    history.change(lambda now: answered(now, due=date(2027, 3, 31)))
    study = history.change(lambda now: answered(now, reason_to_accept="Small book"))
    said = [change_sentence(change, study.book.dictionary) for change in study.changes[-2:]]
    assert "2027-03-31" in said[0] and said[1].startswith("Accepted") and "Small book" in said[1]
    entry = entry_of(study)
    assert (words.state(entry), entry.line.status, entry.shifts) == ("Accepted", "fail", ())
    assert history.undo() and words.state(entry_of(history.current)) == "Open"
    assert entry_of(history.current).recorded.due == date(2027, 3, 31)


def test_saving_relabelling_and_other_checks_limits_change_no_evidence(sound):
    study = with_attribute(with_thresholds(sound, thresholds_from({"power.watch": 0.99})), "x1")
    for entry in log_of(study):
        study = answered(study, entry, owner="Risk")
    assert {finding.identity.key for finding in study.findings} >= {"power", "fairness"}
    basis = opinion_basis(study.cache, study.scope())
    labels = Dictionary.of([Entry("x1", "Income")], study.book.source.table)
    study = with_dictionary(open_study(study_bytes(study)), labels)
    assert opinion_basis(study.cache, study.scope()) == basis
    study = with_thresholds(study, thresholds_from({"power.watch": 0.99, "grades.fail": 0.9}))
    assert all(entry.recorded and not entry.shifts for entry in log_of(study))
    assert "Income" in words.title(study.book, entry_of(study, "fairness"))


@pytest.mark.parametrize(
    ("change", "shifts", "state"),
    [
        (lambda s: scaled(s, 0.9), ("model", "figures"), "Open"),
        (lambda s: scaled(s, 2), ("model", "status"), "Passes now"),
        (
            lambda s: with_thresholds(s, thresholds_from({"level.fail": 0.3})),
            ("thresholds",),
            "Open",
        ),
        (
            lambda s: with_thresholds(s, thresholds_from({"level.fail": 3})),
            ("status", "thresholds"),
            "Open",
        ),
        (
            lambda s: replace(s, models={"Other": replace(s.models["Logit"], name="Other")}),
            ("model gone",),
            "Open",
        ),
    ],
)
def test_a_finding_whose_evidence_changed_is_kept_and_says_what_it_was(
    too_low, change, shifts, state
):
    was = words.finding_of(too_low.book, entry_of(too_low)).description
    study = change(answered(too_low, severity="high"))
    (entry,) = (entry for entry in log_of(study) if entry.recorded)
    assert (entry.shifts, words.state(entry), entry.recorded.severity) == (shifts, state, "high")
    assert was in words.shift_text(entry)
    edited = answered(study, entry, owner="Risk")
    assert next(e for e in log_of(edited) if e.recorded).shifts == shifts
    if entry.evidence:
        assert not entry_of(answered(study, entry, **words.as_today(study.book, entry))).shifts


def test_a_mended_models_log_has_its_parents_findings_and_another_models_has_not(too_low):
    parent = too_low.models["Logit"]
    study = with_finding(too_low, own_finding(parent, "No manual"))
    new = replace(parent, name="Mended", predictions=2 * parent.predictions)
    study = study.with_chosen_model("Mended")
    assert log_of(study.with_model(new)) == []

    origin = Origin("leave out", "Logit", parent.fingerprint)
    study = study.with_model(replace(new, origin=origin))
    assert len(log_of(study)) == len(log_of(too_low)) + 1
    assert (entry_of(study).line.status, entry_of(study).sequel.status) == ("fail", "pass")
    assert not entry_of(study).is_flattered
    chosen_here = replace(new, origin=replace(origin, chosen_on="test"))
    assert "had a say" in words.sequel_text(entry_of(study.with_model(chosen_here)), "Mended")
    # The alarms of a model that has only taken the parent's name are not the remedy's.
    (entry,) = log_of(scaled(study, 0.9))
    assert (entry.recorded.title, entry.shifts) == ("No manual", ("model",))


def level_of_2022(study):
    return next(e for e in log_of(study) if e.identity[1:] == ("level", "", "2022"))


@pytest.mark.parametrize(
    ("shift", "later", "state"), [(1, "fail", "Open"), (-0.1, "pass", "Has since passed")]
)
def test_a_later_period_changes_no_earlier_evidence_and_says_how_the_check_stands(
    shift, later, state
):
    study = answered(drifted(), level_of_2022(drifted()), owner="Risk")
    entry = level_of_2022(with_table(study, year(2023, shift), "2023.csv"))
    assert (entry.line.status, entry.shifts, entry.is_alarm) == ("fail", (), False)
    assert (entry.sequel.period, entry.sequel.status) == ("2023", later)
    assert words.state(entry) == state
    assert level_of_2022(replace(study, periods=())).shifts == ("unlisted",)


def test_a_recalibration_answers_a_finding_only_once_later_outcomes_have_tested_it():
    study = mended(answered(drifted(), level_of_2022(drifted()), owner="Risk"))
    waiting = with_table(study, year(2023, 1).drop(columns="status"), "2023.csv")
    assert words.state(level_of_2022(study)) == words.state(level_of_2022(waiting)) == "Open"
    tested = with_table(study, year(2023, 1), "2023.csv")
    (entry,) = (entry for entry in log_of(tested) if entry.identity.key == "level")
    assert (entry.recorded.owner, entry.shifts, entry.is_cleared) == ("Risk", (), True)
    assert "passes in 2023" in words.sequel_text(entry, "Probit, recalibrated")
