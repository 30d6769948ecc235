"""A recalibrated model in a study: what it keeps, and what the verdict then says."""

import io
import sqlite3
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import special

from tests.books import trained
from tests.periods import dated_book, loans, with_table
from xper_core import InputError, load_model
from xper_core.archive.files import open_study, study_bytes
from xper_core.errors import NotApplicable
from xper_core.report.scorecard_sql import to_sql
from xper_core.report.scorecard_workbook import scorecard_workbook
from xper_core.study.cutting import cut_periods
from xper_core.study.recalibrated import Aim, Basis, recalibration_of
from xper_core.study.score_column import with_score_column
from xper_core.study.score_reading import ScoreOptions
from xper_core.study.study import Study
from xper_core.topics.monitoring.analysis.checks import review
from xper_core.topics.monitoring.analysis.recalibration import recalibrated, refusals
from xper_core.topics.overview.analysis.fitness import fitness


def year(number, shift, rows=1500):
    """Simulated loans whose log-odds of default are higher by `shift`."""
    table = loans(rows, number, f"{number}-01-01")
    pds = special.expit(special.logit(table["pd"]) + shift)
    is_late = np.random.default_rng(number + 99).random(rows) < pds
    return table.assign(status=np.where(is_late, "late", "paid"))


@cache
def drifted():
    book = dated_book(loans(3000, 0, "2020-01-01", 731))
    study = trained(Study(book), {"scorecard": {}, "probit": {}, "forest": {"trees": 10}})
    return with_table(study, year(2022, 1.0)).with_chosen_model("Probit")


def mended(study, on=-1, **aim):
    period = None if on is None else study.periods[on]
    fit = recalibrated(study.cache, study.scope(), period, Aim(**aim))
    return study.with_model(fit).with_chosen_model(fit.name)


def verdict(study):
    return study.cache.get(fitness, study.scope())


def reviewed(study, on=-1):
    return study.cache.get(review, study.scope(), study.periods[on])


@pytest.mark.parametrize("name", ["Scorecard", "Probit", "Random forest", "pd"])
def test_it_reaches_the_rate_refuses_the_same_and_is_saved_whole(name):
    study = drifted()
    if name == "pd":
        study = with_score_column(study, ScoreOptions("pd"), all_unseen=False)
    old = study.models[name]
    study = mended(study.with_chosen_model(name), margin=0.1, slope=True)
    table = study.periods[-1].rows.table
    for fit in (study.scope().fit, open_study(study_bytes(study)).scope().fit):
        assert fit.name == f"{name}, recalibrated"
        rate = (table["status"] == "late").mean()
        assert fit.predict(table, table).mean() == pytest.approx(1.1 * rate)
        assert (fit.predictions > fit.cutoff).equals(old.predictions > old.cutoff)
        assert recalibration_of(fit) == recalibration_of(study.scope().fit)
    with pytest.raises(NotApplicable):
        _ = fit.recipe


def test_the_rows_that_set_the_level_neither_pass_nor_fail_it():
    assert (verdict(drifted()).status, verdict(drifted()).action) == ("unfit", "recalibrate")
    study = mended(drifted())
    weighed, statuses = verdict(study), reviewed(study).statuses
    assert (weighed.status, [check.key for check in weighed.lacking]) == ("unproven", ["level"])
    assert {c.status for c in weighed.checks if c.key in ("level", "grades")} == {"untested"}
    assert statuses["level"] == statuses["grades"] == "untested"
    assert reviewed(study).recommendation.ground == "recalibrated"


@pytest.mark.parametrize(
    ("shift", "status", "action"), [(1.0, "fit", "no action"), (0.0, "unfit", "recalibrate")]
)
def test_a_later_period_settles_it(shift, status, action):
    """With no shift the period misses just as the reference does, which excuses nothing."""
    weighed = verdict(with_table(mended(drifted()), year(2023, shift)))
    assert (weighed.status, weighed.action) == (status, action)


def test_an_earlier_period_does_not_count_against_the_shift():
    study = mended(with_table(drifted(), year(2023, 1.8)))
    assert reviewed(study, 0).statuses["level"] == "untested"
    assert not verdict(study).worries


def test_a_given_rate_needs_no_outcomes_and_is_no_pass():
    study = with_table(drifted(), year(2023, 0).drop(columns="status"))
    with pytest.raises(InputError, match="0 bad and 0 good"):
        mended(study)
    table = study.periods[-1].rows.table
    study = mended(study, default_rate=0.2)
    assert study.scope().fit.predict(table, table).mean() == pytest.approx(0.2)
    assert verdict(study).status == "unproven"


def test_young_loans_are_refused():
    table = year(2023, 0)
    table.loc[700:, "status"] = table["status"][700:].where(table.index[700:] % 6 == 0, "paid")
    with pytest.raises(InputError, match="too young"):
        mended(with_table(drifted(), table))


def test_rows_that_are_cut_again_are_still_known():
    book = drifted().book
    quarters = cut_periods(book, "signed", "quarter")
    basis = Basis.of(quarters[-2], quarters)
    relations = {p.name: basis.relation(p) for p in cut_periods(book, "signed", "month")}
    assert list(relations.values())[-7:] == ["earlier", *["set"] * 3, *["later"] * 3]
    assert {Basis().relation(period) for period in quarters} == {"set"}


def test_a_users_cut_off_stays_and_its_refusals_are_counted():
    study = mended(replace(drifted(), settings=replace(drifted().settings, cutoff=0.5)))
    scope, table = study.scope(), study.periods[-1].rows.table
    counted = refusals(study.cache, scope, recalibration_of(scope.fit))
    assert [counted.before, counted.after] == [
        (fit.model.predict(table) > 0.5).sum() for fit in (study.models["Probit"], scope.fit)
    ]


def test_a_scorecards_exports_give_the_new_pds(tmp_path):
    study = mended(drifted().with_chosen_model("Scorecard"), slope=True)
    fit, X = study.scope().fit, study.book.X
    with sqlite3.connect(":memory:") as database:
        X.to_sql("loans", database, index=False)
        scored = pd.read_sql(to_sql(fit.model, study.book, "sqlite"), database)
    database.close()
    assert scored.iloc[:, -1].to_numpy() == pytest.approx(fit.predictions.to_numpy())
    (tmp_path / "card.xlsx").write_bytes(content := scorecard_workbook(fit.model))
    assert load_model(tmp_path / "card.xlsx", X).predict(X) == pytest.approx(
        fit.predictions.to_numpy()
    )
    table = pd.read_excel(io.BytesIO(content), "PD by score", header=2, engine="calamine")
    read_off = np.interp(fit.model.score(X), table["Score"], table["PD"])
    assert read_off == pytest.approx(fit.predictions.to_numpy(), abs=1e-3)
