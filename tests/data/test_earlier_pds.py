"""Columns that hold an earlier model's PD start outside the features."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from tests.books import trained
from tests.data.test_checks import loans, opened
from xper_core.data.checks import check_book
from xper_core.data.earlier_pds import holds_pds
from xper_core.study.replicating import likely_columns
from xper_core.study.study import Study
from xper_core.topics.data.words.roles import why_each_role

SHARES = np.random.default_rng(0).beta(1, 8, 200)


@pytest.mark.parametrize(
    "name",
    [
        "bank_pd",
        "pd_xgb",
        "preddef1",
        "PD",
        "PD12m",
        "oldPD",
        "prob_default",
        "p_bad",
        "y_pred",
        "proba_1",
        "Probabilité_défaut",
    ],
)
def test_a_pd_is_known_by_name_and_values(name):
    assert holds_pds(pd.Series(SHARES, name=name))
    assert holds_pds(pd.Series(100 * SHARES, name=name))
    assert holds_pds(pd.Series(np.r_[SHARES, [-1] * 20, [np.nan] * 200], name=name))
    for values in (SHARES.argsort(), (SHARES * 20).round(), SHARES * 1e5, SHARES - 0.2):
        assert not holds_pds(pd.Series(values, name=name))


@pytest.mark.parametrize(
    "name",
    [
        "utilisation",
        "dpd",
        "max_dpd_ratio",
        "updated",
        "upd",
        "pdf_share",
        "ltv",
        "amt_pd",
        "share_pd",
        "prob_churn",
        "predicted_lgd",
        "pred_income",
        "sector_default_rate",
        "EXT_SOURCE_1",
        "problem_share",
    ],
)
def test_another_ratio_is_no_pd(name):
    assert not holds_pds(pd.Series(SHARES, name=name))


def test_it_is_left_out_with_its_reason_unless_kept(tmp_path):
    table = loans().assign(bank_pd=lambda rows: expit(rows.x0 - 2), usage=np.tile(SHARES, 3))
    book = opened(table, tmp_path)
    assert set(table) - set(book.X) == {"bad", "bank_pd"}
    assert "PD" in why_each_role(book.source, book.roles, book.split)["bank_pd"]
    assert [c.message.code for c in check_book(book) if "bank_pd" in c.note] == ["suspect left out"]
    assert "bank_pd" in opened(table, tmp_path, keep=["bank_pd"]).X
    assert "bank_pd" in opened(table, tmp_path, target="x1").X


def test_it_is_still_offered_for_replication(tmp_path):
    table = loans().assign(preddef1=lambda rows: expit(rows.x0 - 2))
    study = trained(Study(opened(table, tmp_path)), {"logit": {}})
    assert likely_columns(study.cache, study.scope().fit) == ["preddef1"]
