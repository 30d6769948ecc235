from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit

from tests.books import study_of
from xper_core.study.cache import Cache
from xper_core.study.settings import Payoffs, Policy
from xper_core.topics.common.cutoff_words import better_cutoff_caveat
from xper_core.topics.common.cutoffs import best_cutoff, better_cutoff, most_profitable

PAYOFFS = Payoffs(100, 300)


def loans(rows=4000):
    random = np.random.default_rng(0)
    debt = random.normal(size=rows)
    bad = (random.random(rows) < expit(1.2 * debt - 1.7)).astype(float)
    return pd.DataFrame({"debt": debt, "age": debt + random.normal(size=rows), "default": bad})


@pytest.fixture(scope="module")
def study():
    return study_of(loans(), "default", {"logit": {}})


def too_high(fit):
    """The same ranking, with odds four times too high."""
    pds, held_out = (expit(logit(side) + np.log(4)) for side in (fit.predictions, fit.held_out))
    return replace(fit, predictions=pds, held_out=held_out)


def test_calibrated_pds_give_the_break_even(study):
    best = best_cutoff(study.cache, study.scope().fit, PAYOFFS)
    assert (best.cutoff, best.basis) == (pytest.approx(0.25), "calibrated")


def test_other_pds_give_the_best_out_of_fold_whatever_the_test_rows_say(study):
    fit, book = too_high(study.scope().fit), study.book
    best = best_cutoff(study.cache, fit, PAYOFFS)
    # The break-even odds of 1 to 3 are 4 to 3 on this model's scale.
    assert (best.cutoff, best.basis) == (pytest.approx(4 / 7, abs=0.08), "out of fold")
    flipped = replace(book, y=book.y.mask(book.part == "test", 1 - book.y))
    assert best_cutoff(Cache(flipped), fit, PAYOFFS) == best


def test_without_out_of_fold_pds_the_break_even_has_a_caveat(study):
    fit = study.scope().fit
    imported = replace(fit, model=replace(fit.model, kind="imported logit"))
    assert best_cutoff(study.cache, imported, PAYOFFS).basis == "calibrated"
    better = better_cutoff(study.cache, too_high(imported), Policy(0.05, PAYOFFS))
    assert (better.best.cutoff, better.best.basis) == (pytest.approx(0.25), "unproven")
    assert "only if" in better_cutoff_caveat(better)


def test_a_better_cutoff_is_offered_only_where_it_clearly_earns_more(study):
    fit, test = study.scope().fit, study.book.test
    better = better_cutoff(study.cache, fit, Policy(0.05, PAYOFFS))
    assert better.then.profit == np.where(test.y, -300, 100)[fit.on(test) <= 0.25].sum()
    assert better_cutoff_caveat(better) == ""
    assert better_cutoff(study.cache, fit, Policy(0.9, PAYOFFS)).best == better.best
    for policy in (Policy(0.25, PAYOFFS), Policy(0.23, PAYOFFS), Policy(0.01, Payoffs(100))):
        assert better_cutoff(study.cache, fit, policy) is None


def test_only_a_looser_cutoff_has_the_caveat_on_the_accepted():
    table = loans()
    study = study_of(
        table.assign(default=table["default"].mask(table["age"] > 1.5)), "default", {"logit": {}}
    )
    looser, tighter = (
        better_cutoff(study.cache, study.scope().fit, Policy(cutoff, payoffs))
        for cutoff, payoffs in ((0.03, PAYOFFS), (1.0, Payoffs(100, 900)))
    )
    assert "accepted" in better_cutoff_caveat(looser) and tighter.unseen is None


def test_equal_pds_are_approved_or_refused_together():
    pds = np.array([0.1, 0.2, 0.2, 0.4])
    assert most_profitable(pds, np.array([1.0, 3, -4, -1])) == pytest.approx(0.15)
    assert (most_profitable(pds, -np.ones(4)), most_profitable(pds, np.ones(4))) == (0, 1)
