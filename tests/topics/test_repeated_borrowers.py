"""Further rows of a borrower are no fresh evidence, in any topic."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from xper_core import explain_change, find_segments, train
from xper_core.data import faults
from xper_core.data.book import open_book
from xper_core.data.roles import Roles
from xper_core.data.source import Source
from xper_core.data.splits import Split
from xper_core.models.training import Recipe
from xper_core.study.cache import Cache
from xper_core.study.fitting import fit_model
from xper_core.study.periods import Period
from xper_core.study.settings import Policy
from xper_core.topics.borrower.analysis.similar_borrowers import similar_borrowers
from xper_core.topics.data.analysis import rate_by_level
from xper_core.topics.effects.analysis import effect
from xper_core.topics.models.analysis.contest import margins
from xper_core.topics.monitoring.analysis.periods import period_rows
from xper_core.topics.network.analysis import neighbourhood, tree

COPIES = 5


def true_pds(X):
    return expit(X["debt"] + 0.5 * X["usage"] - 1)


def loans(count=500, seed=0):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.normal(size=(count, 2)), columns=["debt", "usage"])
    bad = (rng.random(count) < true_pds(table)).astype(int)
    return table.assign(bad=bad, loan=table.index, late=table.index % 2)


def copied(table):
    return pd.concat([table] * COPIES, ignore_index=True)


@pytest.fixture(scope="module")
def studies():
    """A cache and a logit for the same loans: with one row each, and with several equal rows."""
    roles = Roles("bad", ("1",), ("debt", "usage"), borrower="loan")
    split = Split("column", column="late", test_values=("1",))
    books = (open_book(Source("loans", t), roles, split) for t in (loans(), copied(loans())))
    return [(Cache(book), fit_model(book, Recipe("logit"), "Logit")) for book in books]


def test_intervals_stay_as_wide(studies):
    def widths(cache, fit):
        curve, rates = effect(cache, fit, "debt", False).curve, rate_by_level(cache, "debt")
        return [
            *fit.model.coefficients["error"],
            *margins(cache, fit, Policy(0.3))[["auc", "brier", "accuracy"]],
            (curve["upper"] - curve["lower"]).mean(),
            (rates["upper"] - rates["lower"]).mean(),
        ]

    once, repeated = (widths(*study) for study in studies)
    assert repeated == pytest.approx(once, rel=0.25)


@pytest.mark.parametrize("kind", ["probit", "scorecard", "bgeva"])
def test_groups_widen_the_coefficients_errors_and_change_no_pd(kind):
    table = copied(loans(300))
    X = table[["debt"]].assign(owner=table["usage"] > 0)
    plain, clustered = (train(kind, X, table["bad"], groups=g) for g in (None, table["loan"]))
    assert np.array_equal(plain.predict(X), clustered.predict(X))
    ratio = clustered.coefficients["error"] / plain.coefficients["error"]
    assert ratio.iloc[-1] == pytest.approx(np.sqrt(COPIES), rel=0.2)


def test_nobody_is_their_own_neighbour(studies):
    cache, fit = studies[1]
    assert len(cache.get(tree, fit, "SHAP", False).sample.y) == 250
    assert neighbourhood(cache, fit, "SHAP", False).status == "unproven"
    others = cache.book.borrowers[similar_borrowers(cache, fit, 1).distances.index]
    assert others.is_unique
    assert cache.book.borrowers[1] not in set(others)


def test_a_later_file_has_its_borrowers_or_says_that_it_lacks_them(studies):
    cache, fit = studies[1]
    later = copied(loans(100, seed=1))
    rows, bare = (
        period_rows(cache, fit, Period("later", Source("later", table)))
        for table in (later, later.drop(columns="loan"))
    )
    assert len(set(rows.sample.groups)) == 100
    assert bare.sample.groups is None
    assert any("loan" in note for note in bare.notes)


def test_a_change_in_performance_keeps_its_errors():
    def errors(before, after):
        X, later = (table[["debt", "usage"]] for table in (before, after))
        groups = before["loan"], after["loan"]
        change = explain_change(true_pds, X, before["bad"], later, after["bad"], groups=groups)
        return change.change_error, change.relationship_error, change.cases, change.overlap

    periods = loans(350, 1), loans(350, 2)
    assert errors(*map(copied, periods)) == pytest.approx(errors(*periods), rel=0.05)


@pytest.mark.parametrize(("gap", "found"), [(0, False), (2, True)])
def test_a_segment_needs_evidence_from_many_borrowers(gap, found):
    table = copied(copied(loans(300)))
    values = pd.DataFrame({"usage": table["usage"] + gap * (table["debt"] > 0)})
    segments = find_segments(values, table[["debt"]], groups=table["loan"])
    assert (len(segments.table) > 0) == found
    assert len(find_segments(values, table[["debt"]]).table)


@pytest.mark.parametrize(("blank", "found"), [(14, False), (50, True)])
def test_a_jump_in_blanks_needs_many_borrowers(blank, found):
    loan = np.repeat(np.arange(100), 20)
    old, new = (pd.DataFrame({"a": np.where(loan < n, np.nan, 1)}) for n in (8, blank))
    weights = np.ones(len(loan))
    assert bool(faults.missing_jumps(old, new, weights, weights, (loan, loan))) == found
