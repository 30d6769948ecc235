from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import special

from tests.books import copy_of, messy, numeric, study_of
from xper_core import shap_values, train
from xper_core.archive.files import open_study, study_bytes
from xper_core.data.changeable import can_change, is_loan_term
from xper_core.data.dictionary import Dictionary, Entry
from xper_core.data.roles import Roles
from xper_core.data.scales import scale_changes
from xper_core.decomposition.applicants import ApplicantExplainer
from xper_core.importers.python.estimators import as_model
from xper_core.study.importing import study_of_model
from xper_core.study.rebooking import with_can_change
from xper_core.text import Units
from xper_core.topics.borrower.analysis.reasons import (
    Yardstick,
    chosen_reasons,
    is_minor,
    reason_parts,
    reasons,
    score_applicants,
    yardstick,
)
from xper_core.topics.borrower.analysis.recourse import recourse, usual_limits
from xper_core.topics.borrower.plots import reasons_plot
from xper_core.topics.borrower.words.reasons import (
    reason_line,
    scored_table,
    short_reasons,
)
from xper_core.topics.borrower.words.recourse import recourse_sentence


@pytest.fixture(scope="module")
def study():
    X, y = messy(400)
    return study_of(X.assign(bad=y).reset_index(drop=True), "bad", {"xgboost": {"trees": 15}})


def reasons_for_refusal(shap, values, against):
    applicant = pd.DataFrame([values], columns=against.typical.index)
    return chosen_reasons([np.array([shap])], applicant, against, 0.001, np.array([True]))[0]


def lines(study, table, cutoff=0.3):
    scored = score_applicants(study.cache, study.scope().fit, cutoff, table)
    return scored_table(study.book, scored, cutoff).frame.drop(columns="Applicant")


@pytest.mark.parametrize("kind", ["xgboost", "forest", "logit", "neural", "function"])
def test_values_are_near_exact_and_free_of_batch_and_threads(kind, monkeypatch):
    X, y = numeric(100, 10)
    settings = {"trees": 10} if kind in ("xgboost", "forest") else {}
    model = train("logit" if kind == "function" else kind, X, y, **settings)
    explained = model.predict if kind == "function" else model
    prepared = ApplicantExplainer(as_model(explained, X), X, model.predict(X), np.ones(len(X)))
    count = 5 if kind == "function" else 70
    monkeypatch.setenv("XPER_THREADS", "1")
    values = prepared.explain(X[:count])
    exact = shap_values(model, X, method="exact").values[:count].to_numpy()
    assert np.abs(values - exact).mean() < 0.003
    np.testing.assert_allclose(values.sum(axis=1), exact.sum(axis=1), atol=1e-6)
    monkeypatch.setenv("XPER_THREADS", "3")
    np.testing.assert_array_equal(prepared.explain(X.iloc[[count - 1, 2]]), values[[-1, 2]])


def test_reasons_are_shap_less_that_of_the_just_approved(study):
    fit, test = study.scope().fit, study.book.test
    shap, pds = shap_values(fit.model, test.X, method="exact").values, fit.predictions[test.X.index]
    approved = pds[pds <= 0.3]
    just = approved.index[approved >= np.quantile(approved, 0.9, method="inverted_cdf")]
    losses = shap.loc[pds.idxmax()] - shap.loc[just].mean()
    found = reasons(study.cache, fit, 0.3, pds.idxmax())
    assert found[0].feature == losses.idxmax()
    assert [r.adds for r in found] == pytest.approx([losses[r.feature] for r in found], abs=1e-6)


def test_a_file_to_score_with_a_column_on_another_scale(study):
    table, fit = study.book.source.table[:20], study.scope().fit
    (note,) = score_applicants(
        study.cache, fit, 0.3, table.assign(income=table.income / 1000)
    ).notes
    (change,) = scale_changes(study.book.X, table[["income"]] / 1000)
    assert (change.column, change.factor) == ("income", pytest.approx(0.001, rel=0.5))
    assert note.startswith("“income”") and "another scale" in note
    assert not score_applicants(study.cache, fit, 0.3, table).notes


def test_one_set_of_reasons_in_any_file_and_after_reopening(study):
    table = study.book.source.table
    whole = lines(study, table)
    assert (whole["Reason 1"] != "")[whole.Decision == "Refuse"].all()
    part = table.sample(9, random_state=0)
    again = lines(open_study(study_bytes(study)), part.astype({"owner": int}))
    assert again.to_numpy().tolist() == whole.loc[part.index].to_numpy().tolist()
    stranger = table[:1].assign(owner=np.nan, job="pilot")
    mixed = lines(study, pd.concat([part.astype({"owner": float}), stranger]))
    assert mixed[:-1].to_numpy().tolist() == again.to_numpy().tolist()


def test_a_cut_off_that_approves_nobody_still_gives_reasons(study):
    scored = lines(study, study.book.source.table[:40], cutoff=0.0)
    assert (scored["Reason 1"] != "").all()
    assert not scored["Reason 1"].str.contains("approved").any()


@pytest.mark.parametrize(
    ("shap", "values", "cited", "words"),
    [
        (
            [0.2, 0.1],
            [0, 7],
            [("a", True), ("b", False)],
            "has that too, but here it still adds 20.0",
        ),
        ([0.1, 0.2], [0, 7], [("b", False), ("a", True)], "b is 7, against 5 for the typical"),
        ([0.2, 0.0], [0, 5.00001], [("a", True)], "a is 0."),
        ([0.0002, 0.0001], [1, 5], [("a", False)], "That adds less"),
        ([-0.1, 0.0], [1, 7], [("", True)], "by too little to trace"),
    ],
)
def test_a_refusal_cites_what_it_loses_most_on_however_common_the_value(shap, values, cited, words):
    against = Yardstick(np.zeros(2), pd.Series({"a": 0, "b": 5}), True, 30, 0.1)
    given = reasons_for_refusal(shap, values, against)
    assert [(reason.feature, reason.is_typical) for reason in given] == cited
    assert words in reason_line(given[0], Units(), Dictionary())


@pytest.mark.parametrize("marked_down", [0.0, 1.2], ids=["null", "planted"])
def test_the_commonest_level_is_cited_just_where_the_model_marks_it_down(marked_down):
    random = np.random.default_rng(0)
    region = random.choice(["coast", *"ABCDEF"], 1500, p=[0.4] + [0.1] * 6)
    X = pd.DataFrame({"debt": random.normal(size=1500), "region": region})

    def model(rows):
        return special.expit(rows.debt - 2 + marked_down * (rows.region == "coast")).to_numpy()

    study = study_of_model(model, X, random.random(1500) < model(X))
    coast = X[(X.region == "coast") & (model(X) > 0.25)][:40]
    scored = score_applicants(study.cache, study.scope().fit, 0.25, coast)
    assert scored.against.typical["region"] == "coast"
    cited = ["region" in [reason.feature for reason in given] for given in scored.reasons]
    assert cited == [marked_down > 0] * 40


def test_a_list_without_figures_marks_a_reason_that_adds_little():
    against = Yardstick(np.zeros(2), pd.Series({"a": 0, "b": 5}), True, 30, 0.1)
    found = reasons_for_refusal([0.2, 0.01], [1, 7], against)
    assert [is_minor(reason, found[0]) for reason in found] == [False, True]
    first, second = short_reasons(found, Units(), Dictionary())
    assert first.startswith("a: 1 (") and first.endswith("if approved: 0)")
    assert second.startswith("b: 7 (") and second.endswith("5), a minor reason")


def test_the_plot_runs_from_those_just_approved_and_its_longest_rises_are_the_reasons(study):
    fit = study.scope().fit
    pds = fit.predictions[study.book.test.X.index]
    approved = pds[pds <= 0.3]
    just = approved[approved >= np.quantile(approved, 0.9, method="inverted_cdf")]
    against = yardstick(study.cache, fit, 0.3)
    for row in pds.nlargest(5).index:
        parts, given = (ask(study.cache, fit, 0.3, row) for ask in (reason_parts, reasons))
        assert (parts.base, against.mean) == pytest.approx((just.mean(), just.mean()), abs=1e-5)
        assert parts.base + parts.values.sum() == pytest.approx(pds[row])
        longest = parts.values.nlargest(len(given))
        assert [(reason.feature, reason.adds) for reason in given] == list(longest.items())
    drawn = reasons_plot(study.book, parts, against, 0.3, row)
    assert {"Cut-off 30.0%", f"Just approved {just.mean():.1%}"} <= {
        text for trace in drawn.data for text in trace.text or ()
    }


@pytest.mark.parametrize(
    ("name", "label", "way", "is_term"),
    [
        ("AMOUNT", "Annual income", "up", False),
        ("income", "Loan amount", "down", True),
        ("LOAN", "Savings", "up", False),
        ("AMOUNT", "Amount in arrears", "no", False),
        ("DURATION", "Years with this employer", "no", False),
        ("DURATION", "Duration in months", "either", True),
        ("DEBT", "Debt written off in the past", "no", False),
        ("INCOME", "Median income of the postcode", "no", False),
        ("LOAN", "Amount of the loan request", "down", True),
    ],
)
def test_a_label_says_more_than_the_name_in_the_file(name, label, way, is_term):
    words, X = Dictionary((Entry(name, label),)), pd.DataFrame({name: [0.0]})
    assert can_change(X, Roles("bad", ("1",), ()), words) == {name: way}
    assert is_loan_term(name, words) == is_term


@pytest.mark.parametrize(
    ("values", "levels", "way"),
    [
        ([10.0, 20.0, 999.0], (("999", "unknown"),), "no"),
        ([10.0, 20.0, np.nan], (("999", "unknown"),), "up"),
        ([1, 2, 9], (("1", "little"), ("2", "much"), ("9", "unknown")), "no"),
        ([0, 1, 1], (("0", "no"), ("1", "yes")), "up"),
    ],
)
def test_advice_does_not_take_a_named_code_for_an_amount(values, levels, way):
    words, X = Dictionary((Entry("Savings", levels=levels),)), pd.DataFrame({"Savings": values})
    assert can_change(X, Roles("bad", ("1",), ()), words) == {"Savings": way}


def test_guesses_free_only_what_the_name_tells():
    expected = {
        "down": ["LOAN", "loan_amnt", "DEBTINC", "Debt payments, % of income", "Loan to price"],
        "up": ["Down payment", "annual_inc", "Income, thousand USD", "Épargne"],
        "either": ["term", "Loan duration", "Durée du prêt"],
        "no": [
            *("AGE", "EDUCATION", "DELINQ", "past_debt", "debt_3", "PAY_AMT1", "Job tenure", "x1"),
            *("zip", "Loan purpose", "loans", "Mortgage history", "debt 去年", "доход", "loan去年"),
        ],
    }
    ways = {name: way for way, names in expected.items() for name in names}
    X, roles = pd.DataFrame(0.0, [0], list(ways)), Roles("bad", ("1",), ())
    assert can_change(X, roles, Dictionary()) == ways
    labelled = Dictionary((Entry("x1", "Annual income"),))
    assert can_change(X, roles, labelled) == ways | {"x1": "up"}
    chosen = replace(roles, can_change=(("x1", "either"),))
    assert (
        can_change(X.astype(str), chosen, Dictionary()).items()
        >= {"LOAN": "no", "x1": "either"}.items()
    )


def test_the_role_limits_advice_keeps_the_models_and_is_saved(study):
    own, fit = copy_of(study), study.scope().fit
    row = study.book.X.income[fit.predictions.between(0.31, 0.5)].idxmin()
    own = with_can_change(own, (("debt", "no"), ("income", "no")))
    limits = usual_limits(own.book)
    found = recourse(own.cache, fit, 0.3, row, limits)
    assert "Data page" in recourse_sentence(found, limits, fit.model.features, refused=True)
    own = with_can_change(own, (("debt", "no"), ("income", "up")))
    limits = usual_limits(open_study(study_bytes(own)).book)
    (change,) = recourse(own.cache, fit, 0.3, row, limits).changes.itertuples()
    assert change.feature == "income" and change.new > change.old
    assert own.scope().fit is fit
    assert "debt" not in usual_limits(study.book).fixed


@pytest.mark.parametrize(
    ("other", "chosen", "way"),
    [
        ("age", (), "down"),
        ("Loan amount", (), "no"),
        ("term", (("Monthly payment", "down"),), "down"),
    ],
)
def test_advice_cuts_no_instalment_by_itself_beside_the_loan_that_sets_it(other, chosen, way):
    X = pd.DataFrame({"Monthly payment": [1.0, 2.0], other: [3.0, 4.0]})
    roles = Roles("bad", ("1",), tuple(X), can_change=chosen)
    assert can_change(X, roles, Dictionary())["Monthly payment"] == way


def test_a_zero_with_a_minus_sign_reads_as_zero_in_any_order():
    rng = np.random.default_rng(0)
    balance = np.round(rng.normal(1.5, 1.2, 400).clip(-0.4)) / 2
    table = pd.DataFrame({"balance": balance, "bad": rng.random(400) < 0.5 - 0.25 * balance})
    study = study_of(table.astype({"bad": int}), "bad", {"logit": {}})
    for zeros in ([-0.0, 0.0], [0.0, -0.0]):
        given = lines(study, pd.DataFrame({"balance": zeros}))["Reason 1"]
        assert given.str.startswith("balance is 0, against").all()
