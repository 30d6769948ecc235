import io
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.special import expit
from sklearn.metrics import roc_auc_score

from tests.books import copy_of, trained
from tests.ui import answers
from tests.ui.pages import every_view, opened, words
from tests.ui.worded import assert_worded, worded_study
from xper_core.cli.monitor import monitored
from xper_core.data.book import open_book
from xper_core.data.roles import Roles
from xper_core.data.source import Source
from xper_core.errors import NotApplicable
from xper_core.report.documents import report
from xper_core.report.workbook import to_workbook
from xper_core.study.periods import Period
from xper_core.study.study import Study
from xper_core.topics.monitoring import section
from xper_core.topics.monitoring.analysis.checks import review
from xper_core.topics.monitoring.analysis.over_time import grade_moves, history
from xper_core.topics.monitoring.words.checks import (
    period_checks,
    period_checks_table,
    recommendation_sentence,
)
from xper_core.topics.registry import sections_for, summaries_for


def loans(seed, rows=500, slope=2.5, bias=0.0, move=0.0):
    random = np.random.default_rng(seed)
    debt, age = random.normal(move, size=rows), random.normal(size=rows)
    bad = random.random(rows) < expit(slope * debt + 0.5 * age - 0.5 + bias)
    table = {"debt": debt, "age": age, "bad": bad.astype(int), "w": random.uniform(1, 2, rows)}
    return pd.DataFrame(table).assign(id=[f"{seed}-{row}" for row in range(rows)])


def study_with(roles):
    study = Study(open_book(Source("loans", loans(0, 1200)), roles))
    return trained(study, {"logit": {}})


@pytest.fixture(scope="module")
def plain():
    return study_with(Roles("bad", ("1",), ("debt", "age"), "id"))


def with_periods(study, *tables):
    twin = copy_of(study)
    return replace(
        twin,
        periods=tuple(Period(f"Q{n}", Source("later", own)) for n, own in enumerate(tables, 1)),
    )


def reviewed(study, table):
    study = with_periods(study, table)
    return review(study.cache, study.scope(), study.periods[0])


def test_every_view_and_the_report_of_a_driver_that_weakened(plain):
    first = loans(1)
    study = with_periods(plain, first, loans(2, slope=0.3).assign(id=first["id"]))
    app = opened(study, "monitoring")
    answers.monitoring(app, study)
    assert "through debt" in words(app)
    said = " ".join(words(view) for view in every_view(app))
    assert "points to rebuilding" in said
    assert "Of 500 borrowers in both Q1 and Q2" in said
    document = report(study.cache, study.scope(), ("monitoring",))
    assert "Monitoring" in list(document.front[0].blocks[-1].frame["Topic"])
    sheets = " ".join(openpyxl.load_workbook(io.BytesIO(to_workbook(document))).sheetnames)
    assert all(name in sheets for name in ("Figures by period", "Back-test", "Migration"))


def test_it_reads_in_the_users_own_words_and_its_json_in_the_raw_names():
    said, study = assert_worded("monitoring"), worded_study()
    assert "through Debt" in said
    texts = (monitored(study.cache, study.scope(), as_json=own)["finding"] for own in (True, False))
    assert ["zz_" in text for text in texts] == [True, False]


@pytest.mark.parametrize(("slope", "times"), [(2.5, 0), (0.3, 3)])
def test_the_headline_gives_a_cause_only_where_one_was_planted(plain, slope, times):
    studies = (with_periods(plain, loans(seed, slope=slope)) for seed in range(1, 4))
    said = [section.headline(own.cache, own.scope(), own.periods[0]) for own in studies]
    assert sum("because similar borrowers carry" in own for own in said) == times
    assert not any("the borrowers are different" in own for own in said)


def test_a_miss_in_level_is_the_headline_and_opens_on_the_back_test(plain):
    later = loans(1, bias=1.2)
    app = opened(with_periods(plain, later), "monitoring")
    answers.says(answers.headline(app), "too low", f"{later['bad'].mean():.1%}", "recalibrating")
    assert "Predicted against actual" in app.get("plotly_chart")[0].proto.spec


def test_the_waterfalls_parts_add_up_to_their_cause_and_the_causes_to_the_change(plain):
    later = loans(2, slope=0.3)
    study = with_periods(plain, later)
    scope, test = study.scope(), plain.book.test
    parts, causes = section.change_blocks(study.cache, scope, study.periods[0], "auc")[0].data[1:3]
    then = roc_auc_score(test.y, scope.fit.on(test))
    now = roc_auc_score(later["bad"], scope.fit.model.predict(later[scope.fit.model.features]))
    for bars in (parts, causes):
        assert bars.base[0] == 0
        assert bars.base[-1] + bars.x[-1] == pytest.approx(now - then)
        assert sum(bars.x) == pytest.approx(now - then)


def test_the_checks_list_those_of_the_data_that_pass(plain):
    table = period_checks_table(plain.book, reviewed(plain, loans(1))).frame.set_index("Check")
    assert list(table.loc[["Units", "New levels", "Missing values"], "Status"]) == ["pass"] * 3


def test_the_page_says_when_the_loans_are_the_references(plain):
    ids = loans(0, 1200)["id"][plain.book.test.X.index[:14]].to_numpy()
    study = with_periods(plain, loans(1, 14).assign(id=ids))
    assert "take the two periods as independent" in words(opened(study, "monitoring"))


def test_the_topic_is_offered_only_once_there_is_a_period(plain):
    for study, offered in ((plain, False), (with_periods(plain, loans(1)), True)):
        assert ("monitoring" in sections_for(study.scope())) == offered
        assert ("monitoring" in summaries_for(study.scope())) == offered


def test_without_outcomes_the_answer_is_the_mean_pd(plain):
    later = loans(1, move=0.7).drop(columns="bad")
    study = with_periods(plain, later)
    found, fit = section.finding(study.cache, study.scope()), study.scope().fit
    means = (fit.model.predict(X[fit.model.features]).mean() for X in (study.book.test.X, later))
    answers.says(found.text, *(f"{mean:.1%}" for mean in means), "debt adds", "no outcomes")
    assert (found.status, found.features) == ("found", ("debt",))
    checks = period_checks(study.book, review(study.cache, study.scope(), study.periods[0]))
    assert [check.status for check in checks] == ["untested"] * 3 + ["fail"] * 2
    assert "cannot tell yet" in words(opened(study, "monitoring"))


@pytest.mark.parametrize(
    ("table", "ground", "said"),
    [
        (loans(1, bias=1.2), "level moved", "too low"),
        (loans(1, bias=-1.5), "young", "If they are complete, it points to recalibrating"),
        (loans(1).assign(debt=lambda own: 1000 * own["debt"]), "fault", "Check that first"),
        (loans(1, 14), "too few", "in 14 rows"),
        (loans(1, 1).assign(bad=1), "too few", "1 default in 1 row,"),
        (loans(1, 5).assign(bad=0), "too few", "0 defaults in 5 rows"),
    ],
)
def test_what_a_period_points_to(plain, table, ground, said):
    found = reviewed(plain, table)
    assert found.recommendation.ground == ground
    assert said in recommendation_sentence(plain.book, found)
    assert "nan" not in " ".join(check.text for check in period_checks(plain.book, found))


def test_figures_over_time_are_weighted_and_use_the_rows_with_an_outcome():
    later = loans(1, 300)
    later["bad"] = later["bad"].where(later.index >= 100)
    study = study_with(Roles("bad", ("1",), ("debt", "age"), weight="w"))
    study = with_periods(study, later.drop(columns="debt"), later)
    scope, known = study.scope(), later.dropna()
    pds, found = scope.fit.model.predict(later[["age", "debt"]]), history(study.cache, scope)
    expected = {
        "outcomes": 200,
        "score": roc_auc_score(known["bad"], pds[100:], sample_weight=known["w"]),
        "predicted": np.average(pds[100:], weights=known["w"]),
        "actual": np.average(known["bad"], weights=known["w"]),
        "approved": np.average(pds <= scope.policy.cutoff, weights=later["w"]),
    }
    assert found.table.loc["Q2", list(expected)].to_dict() == pytest.approx(expected)
    assert list(found.left_out) == ["Q1"]
    with pytest.raises(NotApplicable, match="no id column"):
        grade_moves(study.cache, scope, study.periods[1])
