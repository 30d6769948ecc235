"""Fitted statsmodels results give their own predictions, or a refusal with the cause."""

import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

from tests.books import messy
from tests.importers.own_files import assert_decomposes_like, assert_predicts
from xper_core import InputError, decompose
from xper_core.study.importing import study_of_model

HOLES, Y = messy(300)
X = HOLES.fillna({"job": "clerk", "debt": 0, "income": 0})
LOANS, NUMBERS = X.assign(bad=Y), X[["income", "arrears", "debt"]]
FORMULA = "bad ~ C(job) + np.log1p(arrears) + income + I(income**2) + bs(debt, df=4) + owner"
LINKS = sm.families.links


@pytest.mark.parametrize(
    ("fit", "fast"),
    [
        (lambda: smf.logit(FORMULA, LOANS).fit(disp=0), True),
        (lambda: smf.probit(FORMULA, LOANS).fit(disp=0), True),
        (lambda: smf.ols(FORMULA, LOANS).fit(), True),
        (lambda: smf.glm(FORMULA, LOANS, family=sm.families.Binomial()).fit(), True),
        (
            lambda: smf.glm(FORMULA, LOANS, family=sm.families.Binomial(LINKS.CLogLog())).fit(),
            False,
        ),
        (lambda: smf.logit("bad ~ debt * owner", LOANS).fit(disp=0), False),
    ],
)
def test_formulas(fit, fast):
    results = fit()
    table = X.iloc[:, ::-1].astype({"job": "category"}).set_axis([0] * len(X))
    table["job"] = table.job.cat.reorder_categories(["self", "nurse", "clerk"])
    assert_predicts(results, table.assign(unused=np.nan), results.predict(), fast=fast)


@pytest.mark.parametrize("constant", [None, "first", "last"])
@pytest.mark.parametrize("named", [True, False])
def test_arrays(constant, named):
    exog = sm.add_constant(NUMBERS, prepend=constant == "first") if constant else NUMBERS
    results = sm.Logit(Y, exog if named else exog.to_numpy()).fit(disp=0)
    for table in (X.iloc[:, ::-1] if named else NUMBERS, exog):
        assert_predicts(results, table, results.predict())


def test_decompositions_and_a_study():
    results = smf.logit("bad ~ job + income + owner", LOANS).fit(disp=0)
    assert_decomposes_like(results, lambda rows: results.predict(rows), X, Y)
    np.testing.assert_allclose(
        study_of_model(results, X, Y).scope().fit.predictions, results.predict()
    )


def test_refusals_name_the_cause():
    def fitted(formula, table=LOANS, **options):
        return smf.logit(formula, table, **options).fit(disp=0)

    holes = X.assign(debt=X.debt.mask(X.index < 28))
    cases = {
        "7 of 300 rows, which have missing values in “debt”": (
            fitted("bad ~ debt", holes.assign(bad=Y)),
            holes,
        ),
        "missing values in “job”": (fitted("bad ~ job"), X.assign(job=X.job.mask(X.index < 28))),
        "missing values in “debt”": (sm.Logit(Y, NUMBERS).fit(disp=0), holes),
        "'new'": (fitted("bad ~ job"), X.assign(job="new")),
        "debt": (fitted("bad ~ debt"), X.drop(columns="debt")),
        "needs the columns “debt”": (sm.Logit(Y, NUMBERS).fit(disp=0), X.drop(columns="debt")),
        "array of 3 features": (sm.Logit(Y, NUMBERS.to_numpy()).fit(disp=0), X),
        "offset": (fitted("bad ~ debt", offset=X.income), X),
        "not fitted": (sm.Logit(Y, NUMBERS), X),
    }
    for cause, (results, table) in cases.items():
        with pytest.raises(InputError, match=cause):
            decompose(results, table, Y)
