from functools import cache

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

from tests.books import messy, numeric, real, study_of, trained
from xper_core import InputError, read_table, score, train
from xper_core.data.book import open_book
from xper_core.data.guessing import guess_roles
from xper_core.data.source import Source
from xper_core.data.splits import Split
from xper_core.models.kinds import kinds_for
from xper_core.models.links import Link
from xper_core.models.resampling import SCHEMES, resampled
from xper_core.study.fitting import add_tuned
from xper_core.study.history import History
from xper_core.study.study import Study

KINDS = kinds_for(continuous=False)
FROM_R = {
    "logit": [
        (-1.762273, 0.222210),
        (0.621868, 0.055149),
        (0.013983, 0.005893),
        (-0.070800, 0.046886),
    ],
    "probit": [
        (-1.047548, 0.127304),
        (0.333160, 0.031085),
        (0.008244, 0.003408),
        (-0.041655, 0.026509),
    ],
}


@pytest.mark.parametrize("kind", FROM_R)
def test_coefficients_and_errors_equal_those_of_r(kind):
    table = pd.read_csv(real("taiwan.csv"), nrows=2000)
    X = table[["PAY_0", "AGE"]].assign(limit=table.LIMIT_BAL / 1e5)
    found = train(kind, X, table.iloc[:, -1]).coefficients
    np.testing.assert_allclose(found[["coefficient", "error"]], FROM_R[kind], atol=2e-5)


@pytest.mark.parametrize(
    ("kind", "family"),
    [
        ("logit", sm.families.Binomial()),
        ("probit", sm.families.Binomial(sm.families.links.Probit())),
        ("linear", sm.families.Gaussian()),
    ],
)
def test_the_table_equals_statsmodels_with_a_log_transform(kind, family):
    X, y = numeric()
    logged = X.assign(x1=np.sign(X.x1) * np.log1p(X.x1.abs()))
    expected = sm.GLM(y, sm.add_constant(logged), family).fit(tol=1e-13)
    found = train(kind, X, y, log=["x1"]).coefficients
    columns = np.c_[expected.params, expected.bse, expected.tvalues, expected.pvalues]
    np.testing.assert_allclose(found.iloc[:, :4], columns, atol=1e-5)
    assert found.index[2] == "log(x1)"


@pytest.mark.parametrize("shape", [-0.4, -0.1, 0.25])
def test_the_link_is_the_extreme_value_distribution(shape):
    scores, link, law = np.linspace(-12, 12, 97), Link("gev", shape), stats.genextreme(-shape)
    np.testing.assert_allclose(link(scores), law.cdf(scores), atol=1e-14)
    inner = np.linspace(-1, 2, 7)
    expected = law.logcdf(inner), law.logsf(inner), law.logpdf(inner)
    np.testing.assert_allclose(link.logarithms(inner), expected)
    np.testing.assert_allclose(link.inverse(link(inner)), inner, atol=1e-9)


def test_bgeva_recovers_a_curve():
    random = np.random.default_rng(0)
    X = pd.DataFrame({"a": random.uniform(-2, 2, 8000), "noise": random.lognormal(0, 3, 8000)})
    truth = Link("gev", -0.25)(-0.8 + 0.6 * np.sin(1.5 * X.a.to_numpy()))
    model = train("bgeva", X, random.random(8000) < truth)
    assert np.abs(model.predict(X) - truth).mean() < 0.012
    curve, flat = (model.smooths[model.smooths.feature == name] for name in X)
    assert np.corrcoef(curve.effect, np.sin(1.5 * curve.value))[0, 1] > 0.99
    assert flat.effect.abs().max() < 0.12


def test_the_network_learns_what_a_logit_cannot():
    X, _ = numeric(2000)
    y = X.x0 * X.x1 > 0
    assert score(y[1000:], train("neural", X[:1000], y[:1000]).predict(X[1000:]))["auc"] > 0.95


@cache
def real_book(name):
    source = Source.of(name, read_table(real(name)))
    return open_book(source, guess_roles(source))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("name", "least"), [("polish_1year.arff", 0.85), ("german.data", 0.73)])
def test_every_kind_fits_hard_files_without_a_warning(kind, name, least):
    book = real_book(name)
    fewer = {"trees": 30} if kind in ("forest", "xgboost") else {}
    model = train(kind, book.train.X, book.train.y, **fewer)
    assert score(book.test.y, model.predict(book.test.X))["auc"] > least


def test_a_monotone_constraint_holds():
    X, y = messy(600)
    model = train("xgboost", X, y, trees=40, monotone={"debt": -1})
    pds = np.array([model.predict(X.assign(debt=value)) for value in np.linspace(-3, 3, 25)])
    assert (np.diff(pds, axis=0) <= 0).all()
    with pytest.raises(InputError, match="“job”"):
        train("xgboost", X, y, monotone={"job": 1})


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("kind", KINDS)
def test_resampled_pds_are_corrected_back(kind, scheme):
    X, y = messy(500)
    y = y * (X.income < -0.3)
    model = train(
        kind, X, y, resample=scheme, **({"trees": 15} if kind in ("forest", "xgboost") else {})
    )
    assert model.predict(X).mean() == pytest.approx(y.mean(), abs=1e-5)
    assert SCHEMES[scheme] in " ".join(model.notes)


def test_smote_stays_between_rows_and_robrose_shuns_an_outlier():
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(300, 2)), columns=["a", "b"])
    y, weights = (np.arange(300) < 40).astype(float), np.ones(300)
    line = resampled("smote", X.assign(b=2 * X.a), y, weights, 0)
    assert line.y.mean() == 0.5
    np.testing.assert_allclose(line.X.b, 2 * line.X.a)
    X.iloc[0] = 50.0
    assert resampled("robrose", X, y, weights, 0).X[300:].abs().max().max() < 6


@pytest.mark.parametrize("kind", KINDS)
def test_nothing_about_the_test_rows_reaches_a_model(kind):
    X, y = messy(300)
    table = X.assign(bad=y, side=["a", "a", "b"] * 100).reset_index(drop=True)
    other, test = table.copy(), table.side == "b"
    other.loc[test, ["income", "job", "debt"]] = [1e6, "pilot", np.nan]
    other.loc[test, "bad"] = 1 - other.bad[test]
    roles, fits = guess_roles(Source("", table), "bad", drop=["side"]), []
    for given in (table, other):
        study = Study(
            open_book(Source("", given), roles, Split("column", column="side", test_values=("b",)))
        )
        few = {"trees": 10} if kind in ("forest", "xgboost") else {}
        study = trained(study, {kind: {"resample": "smote", **few}})
        if kind == "logit":
            add_tuned(history := History(study), study.scope().fit, "grid", 600)
            study = history.current
        fits.append(study.scope().fit)
    np.testing.assert_array_equal(*(fit.model.predict(X) for fit in fits))
    assert fits[0].cutoff == fits[1].cutoff


def test_tuning_keeps_the_best_trial_and_its_budget():
    X, y = numeric(150, 30)
    study = study_of(X.assign(bad=y), "bad", {"logit": {}})
    add_tuned(history := History(study), study.models["Logit"], "random", 600)
    study = history.current
    trials = study.models["Logit, tuned"].trials
    assert (list(study.models), len(trials)) == (["Logit", "Logit, tuned"], 5)
    assert (
        study.models["Logit, tuned"].model.settings["ridge"] == trials.ridge[trials.score.idxmax()]
    )
    assert add_tuned(history, study.models["Logit"], "grid", 1e-9) == "Logit, tuned (2)"
    assert [len(fit.trials) for fit in list(history.current.models.values())[1:]] == [5, 1]
