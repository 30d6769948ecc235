"""The search for a fairer model."""

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score

from tests.proxies import FEATURES, loans
from xper_core import InputError, fairer_alternatives, plot
from xper_core.data.book import Sample
from xper_core.validation.alternatives import approval_ratio, approved_at
from xper_core.validation.cross_validation import fold_flags


def searched(table, features=FEATURES, **options):
    return fairer_alternatives("logit", table[features], table.BAD, table.group, **options)


def verdicts(result):
    return dict(zip(result.table["dropped"], result.table["verdict"], strict=True))


def test_a_proxy_is_found_and_the_figures_are_scikit_learns():
    table = loans()
    result = searched(table)
    assert (result.dropped, result.group, result.reference) == (["district"], "B", "A")
    folds = fold_flags(Sample("", table, table.BAD.to_numpy(float), np.ones(len(table))), 0)
    for line in result.table.itertuples():
        X, pds = table[FEATURES].drop(columns=list(line.dropped)), pd.Series(0.0, table.index)
        approved = pds.copy()
        for out in folds:
            model = LogisticRegression(C=1e9).fit(X[~out], table.BAD[~out])
            pds[out] = model.predict_proba(X[out])[:, 1]
            approved[out] = 1.0 * (pds[out].rank(pct=True) <= 0.7)
        rates = approved.groupby(table.group).mean()
        assert line.auc == pytest.approx(roc_auc_score(table.BAD, pds), abs=1e-4)
        assert line.ratio == pytest.approx(rates["B"] / rates["A"], abs=0.004)
    assert sum(len(trace.x) for trace in plot(result).data[1:]) == len(result.table)


def test_a_gap_from_the_main_driver_has_no_alternative_unless_any_loss_will_do():
    table = loans(proxy=0, driver=0.6)
    result = searched(table)
    assert (result.dropped, result.status) == ([], "none found")
    assert verdicts(result)["debt",] == "costs too much"
    assert searched(table, max_loss=0.5).dropped == ["debt"]


def test_without_a_gap_nothing_is_found():
    result = searched(loans(proxy=0), max_loss=0.5)
    assert (result.dropped, result.status) == ([], "no gap")


def test_two_proxies_that_stand_in_for_each_other_go_together():
    table = loans()
    table["postcode"] = table.district + 0.1 * np.random.default_rng(1).normal(size=len(table))
    assert set(searched(table, [*FEATURES, "postcode"]).dropped) == {"district", "postcode"}


def test_the_attribute_is_no_feature_even_if_x_holds_it():
    table = loans(rows=1500)
    plain = searched(table)
    shuffled = table.group.set_axis(table.index + 7).sample(frac=1, random_state=0)
    X = table[[*FEATURES, "group"]].set_axis(table.index + 7)
    for attribute in ("group", shuffled):
        result = fairer_alternatives("logit", X, table.BAD.to_numpy(), attribute)
        pd.testing.assert_frame_equal(result.table, plain.table)


def test_copies_of_a_borrower_are_no_more_evidence():
    table = loans(rows=600, driver=0.3)
    copies = pd.concat([table] * 8, ignore_index=True)
    naive, honest = (
        searched(copies, groups=groups)
        .table.set_index("dropped")["p_value"][[("district",)]]
        .item()
        for groups in (None, copies.borrower)
    )
    assert naive < honest / 1000


def test_rows_without_weight_have_no_say():
    table = pd.concat([loans(1, proxy=0), loans(2, proxy=2)], ignore_index=True)
    first = (table.index < 4000).astype(float)
    assert searched(table, sample_weight=first).dropped == []
    assert searched(table, sample_weight=1 - first).dropped == ["district"]


def test_a_gain_at_a_third_groups_expense_does_not_count():
    table = loans(rows=9000, proxy=1.5)
    # Group C owes more, which only its good districts make up for.
    is_c = (table.group == "A") & (table.index % 3 == 0)
    table.loc[is_c, "group"] = "C"
    table.loc[is_c, "debt"] += 0.6
    table.loc[is_c, "district"] -= 2.5
    result = searched(table, max_loss=0.02)
    assert (result.group, verdicts(result)["district",]) == ("B", "harms another group")


def test_tied_pds_share_the_last_approvals():
    pds, weights = np.array([0.1, 0.2, 0.2, 0.3]), np.array([1.0, 1, 3, 5])
    assert approved_at(pds, weights, 0.3) == pytest.approx([1, 0.5, 0.5, 0])


def test_the_ratios_error_is_katzs():
    group = np.arange(1000) < 400
    approved = np.r_[np.arange(400) < 200, np.arange(600) < 480].astype(float)
    ratio, influences = approval_ratio(approved, np.ones(1000), group, ~group)
    assert ratio == pytest.approx(0.625)
    katz = np.sqrt(1 / 200 - 1 / 400 + 1 / 480 - 1 / 600)
    assert np.linalg.norm(influences) == pytest.approx(0.625 * katz)


def test_the_only_feature_cannot_be_left_out():
    result = searched(loans(rows=600), ["district"])
    assert (result.dropped, verdicts(result)["district",]) == ([], "cannot be fitted")


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"attribute": "sex"}, "no column"),
        ({"attribute": np.arange(300.0)}, "two groups"),
        ({"attribute": ["A", "B"]}, "300 rows"),
        ({"approval_rate": 70}, "between 0 and 1"),
        ({"max_loss": -1}, "zero or more"),
        ({"kind": "magic"}, "kind"),
    ],
)
def test_bad_input_is_refused(change, said):
    table = loans(rows=300)
    given = {"kind": "logit", "X": table[FEATURES], "y": table.BAD, "attribute": table.group}
    with pytest.raises(InputError, match=said):
        fairer_alternatives(**given | change)
