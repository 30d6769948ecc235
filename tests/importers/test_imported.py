import io
import pickle

import joblib
import numpy as np
import pandas as pd
import pytest
import xgboost
from scipy.special import expit
from sklearn import compose, ensemble, linear_model, pipeline, preprocessing

from tests import oracle
from tests.books import messy, numeric, study_of
from xper_core import InputError, decompose, train
from xper_core.decomposition.scorers.general import GeneralScorer
from xper_core.decomposition.setup import scorer_for
from xper_core.errors import NotApplicable
from xper_core.importers.files import read_model
from xper_core.importers.matching import Matcher
from xper_core.importers.python.estimators import as_model
from xper_core.study.importing import study_of_model, with_model_file
from xper_core.topics.models.words.contest import coefficient_table


def read(content, X, name="model"):
    return read_model(name, bytes(content), Matcher(X, list(X)))


def is_fast(model, X):
    return not isinstance(scorer_for(as_model(model, X), X), GeneralScorer)


@pytest.mark.parametrize("form", ["json", "ubj"])
def test_xgboost_with_categories_and_early_stopping(form):
    X, y = messy(700)
    typed = X.assign(job=pd.Categorical(X.job, ["self", "clerk", "nurse"]))
    original = xgboost.XGBClassifier(
        n_estimators=200,
        max_depth=3,
        enable_categorical=True,
        early_stopping_rounds=3,
        max_cat_to_onehot=1,
    )
    original.fit(typed[:400], y[:400], eval_set=[(typed[400:], y[400:])], verbose=False)
    table = X[X.columns[::-1]].rename(columns={"debt": "Debt"})
    model = read(original.get_booster().save_raw(form), table)
    np.testing.assert_array_equal(model.predict(table), original.predict_proba(typed)[:, 1])
    assert "--model-rounds all" in " ".join(model.notes)
    assert is_fast(model, table)
    expected = oracle.xper(model.predict, table[:40], y[:40], "auc")[1]
    np.testing.assert_allclose(decompose(model, table[:40], y[:40]).individual, expected, atol=1e-4)


def test_one_hot_inputs_find_their_column():
    X, y = messy()
    flags = pd.get_dummies(X, columns=["job"], dummy_na=True)
    original = xgboost.XGBClassifier(n_estimators=20).fit(flags, y)
    model = read(original.get_booster().save_raw("json"), X)
    np.testing.assert_array_equal(model.predict(X), original.predict_proba(flags)[:, 1])


@pytest.mark.parametrize("options", [{"booster": "gblinear"}, {"objective": "count:poisson"}])
def test_a_model_that_the_fast_path_misreads_takes_the_general_one(options):
    X, y = numeric()
    original = xgboost.XGBRegressor(n_estimators=10, **options).fit(X, y + X.x0.abs())
    model = read(original.get_booster().save_raw("json"), X)
    assert not is_fast(model, X)
    assert decompose(model, X[:30], y[:30], "prediction").performance == pytest.approx(
        original.predict(X[:30]).mean()
    )


def test_missing_columns_are_listed():
    X, y = numeric()
    content = xgboost.XGBClassifier(n_estimators=2).fit(X, y).get_booster().save_raw("json")
    with pytest.raises(InputError, match="lacks 2 of the model's 4 inputs: “x1”, “x3”"):
        read(content, X[["x0", "x2"]])
    with pytest.raises(InputError, match="damaged"):
        read(content[:200], X)


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")
def test_onnx_by_name_with_text_and_by_order():
    from skl2onnx import to_onnx

    X, y = messy()
    X = X[["income", "arrears", "job"]].fillna("none").rename(columns={"income": "net income"})
    columns = compose.make_column_transformer(
        (preprocessing.OneHotEncoder(handle_unknown="ignore"), ["job"]),
        (preprocessing.StandardScaler(), ["net income"]),
        (preprocessing.StandardScaler(), ["arrears"]),
    )
    original = pipeline.make_pipeline(columns, linear_model.LogisticRegression()).fit(X, y)
    sample = X[:1].astype({"job": object, "net income": "float32", "arrears": "float32"})
    model = read(to_onnx(original, sample).SerializeToString(), X[X.columns[::-1]])
    np.testing.assert_allclose(model.predict(X), original.predict_proba(X)[:, 1], atol=1e-6)

    X, y = numeric()
    forest = ensemble.RandomForestClassifier(5, random_state=0).fit(X.to_numpy(), y)
    content = to_onnx(forest, X[:1].to_numpy("float32")).SerializeToString()
    model = read(content, X)
    np.testing.assert_allclose(
        model.predict(X), forest.predict_proba(X.to_numpy())[:, 1], atol=1e-6
    )
    assert "in this order" in model.notes[0]
    with pytest.raises(InputError, match="takes 4 inputs"):
        read(content, X[["x0"]])
    with pytest.raises(InputError, match="cannot be run"):
        read(content[:300], X)


def test_onnx_may_not_read_other_files():
    import onnx

    weights = onnx.TensorProto(name="w", data_location=onnx.TensorProto.EXTERNAL)
    weights.external_data.add(key="location", value="weights.bin")
    graph = onnx.helper.make_model(onnx.helper.make_graph([], "g", [], [], [weights]))
    with pytest.raises(InputError, match="other files"):
        read(graph.SerializeToString(), numeric()[0])


def test_a_table_of_coefficients():
    X, _ = messy()
    text = "Variable;Estimate;fill\n(Intercept);-1,5;\nincome;-0,8;\ndebt;0,25;0\n"
    text += "job = self;1;\ndebt is missing;2;\n"
    model = read(text.encode(), X)
    score = -1.5 - 0.8 * X.income + 0.25 * X.debt.fillna(0) + (X.job == "self") + 2 * X.debt.isna()
    np.testing.assert_allclose(model.predict(X), expit(score))
    assert f"{X.debt.isna().sum()} missing values take 0" in model.notes[0]
    with pytest.raises(InputError, match="“fill” holds text"):
        read(b"term,coefficient,fill\nIntercept,1,\ndebt,2,median\n", X)
    with pytest.raises(InputError, match="one intercept"):
        read(b"term,coefficient\nincome,1\ndebt,2\n", X)


def test_our_own_coefficient_download_reads_back():
    X, y = messy()
    study = study_of(X.assign(bad=y).reset_index(drop=True), "bad", {"logit": {"log": ["income"]}})
    table = coefficient_table(study.scope().fit.model.coefficients).frame.assign(
        fill=study.book.train.X.debt.median()
    )
    again = with_model_file(study, "own.csv", table.to_csv(index=False).encode(), all_unseen=False)
    np.testing.assert_allclose(
        again.models["own.csv"].predictions, again.models["Logit"].predictions
    )
    with pytest.raises(NotApplicable, match="trained elsewhere"):
        _ = again.scope().fit.recipe


@pytest.mark.parametrize("compress", [None, 0, 3, ("gzip", 3)])
def test_a_pickle_is_refused_with_the_remedy(compress):
    X, y = numeric()
    model, buffer = train("logit", X, y), io.BytesIO()
    pickle.dump(model, buffer) if compress is None else joblib.dump(model, buffer, compress)
    with pytest.raises(InputError, match=r"(?s)can run any code.*save_model.*to_onnx"):
        read(buffer.getvalue(), X, "model.joblib" if compress == ("gzip", 3) else "model.bin")


def test_a_live_estimator_keeps_its_column_order_and_its_fast_path():
    X, y = numeric()
    X = X[X.columns[::-1]]
    original = ensemble.GradientBoostingClassifier(n_estimators=10).fit(X.to_numpy(), y)
    study = study_of_model(original, X, y, unseen=np.arange(400) >= 300)
    np.testing.assert_array_equal(
        study.scope().fit.predictions, original.predict_proba(X.to_numpy())[:, 1]
    )
    assert len(study.book.test.y) == 100
    assert is_fast(study.scope().fit.model, study.book.X)
