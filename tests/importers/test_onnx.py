"""ONNX files as converters write them give the PDs of the model that was exported."""

from unittest import mock

import lightgbm
import numpy as np
import onnx
import onnxmltools
import pandas as pd
import pytest
import xgboost
from onnxmltools.convert.common.data_types import FloatTensorType
from skl2onnx import to_onnx
from sklearn import ensemble
from sklearn.compose import make_column_transformer
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, PolynomialFeatures, StandardScaler
from sklearn.svm import LinearSVC

from tests.books import study_of
from tests.importers.loans import NUMBERS, X, Y, imported
from xper_core import InputError
from xper_core.archive.files import open_study, study_bytes
from xper_core.importers import _gate as gate
from xper_core.study.importing import with_model_file

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")
WITH_MISSING = X.assign(debt=X.debt.mask(X.age > 60))
ARRAY = X[NUMBERS].to_numpy("float32")


@pytest.fixture(autouse=True)
def trial_in_this_process(monkeypatch):
    """These files are sound, and a child process for each would take most of the time."""
    monkeypatch.setattr(gate, "run_isolated", lambda trial, content: trial(content))


def fitted(classifier=None, numbers=None, table=X, y=Y):
    steps = (
        (numbers or StandardScaler(), NUMBERS),
        (OneHotEncoder(handle_unknown="ignore"), ["job"]),
    )
    last = LogisticRegression() if classifier is None else classifier
    return make_pipeline(make_column_transformer(*steps), last).fit(table, y)


def exported(model, row=X[:1], **options):
    return to_onnx(model, row, options=options or None).SerializeToString()


def assert_pds(model, table, expected):
    np.testing.assert_allclose(model.predict(table), expected, rtol=0, atol=1e-6)


@pytest.mark.parametrize(
    "options",
    [{}, {"zipmap": False}, {"zipmap": "columns"}, {"zipmap": False, "output_class_labels": True}],
)
@pytest.mark.parametrize(
    "bad, good", [("bad", "good"), ("late", "current"), (1, 2), (1, -1), (0, 1)]
)
def test_the_pd_is_the_bad_labels_probability(options, bad, good):
    original = fitted(y=np.where(Y, bad, good))
    model = imported(exported(original, **options), bad=str(bad), good=str(good))
    assert_pds(model, X, original.predict_proba(X)[:, int(bad > good)])


def test_labels_that_are_not_the_outcomes_are_assumed_aloud_or_asked_for():
    original = fitted(y=Y + 1)
    model = imported(exported(original))
    assert_pds(model, X, original.predict_proba(X)[:, 1])
    assert "“2” is taken as the bad one" in " ".join(model.notes)
    original = fitted(y=np.where(Y, "P", "Q"))
    with pytest.raises(InputError, match=r"“P”, “Q”.*--model-predicts"):
        imported(exported(original))
    assert_pds(imported(exported(original), predicts="good"), X, original.predict_proba(X)[:, 0])


@pytest.mark.parametrize("predicts", [None, "bad"])
@pytest.mark.parametrize(
    "bad, good", [("bad", "good"), ("Charged Off", "Fully Paid"), ("default", "current")]
)
def test_classes_whose_words_say_which_is_bad(bad, good, predicts):
    original = fitted(y=np.where(Y, bad, good))
    model = imported(exported(original), predicts=predicts)
    assert_pds(model, X, original.predict_proba(X)[:, int(bad > good)])


def test_a_model_of_defaults_beside_a_table_where_zero_is_bad():
    original = fitted()
    assert "--model-predicts bad" in " ".join(imported(exported(original), bad="0", good="1").notes)
    model = imported(exported(original), bad="0", good="1", predicts="bad")
    assert_pds(model, X, original.predict_proba(X)[:, 1])


def test_saying_what_the_labels_say_does_not_turn_the_model_twice():
    original = fitted(y=1 - Y)
    model = imported(exported(original), bad="0", good="1", predicts="good")
    assert_pds(model, X, original.predict_proba(X)[:, 0])


def test_the_first_class_is_saved_with_the_study():
    words = np.where(Y, "bad", "good")
    original = fitted(y=words)
    study = study_of(X.assign(outcome=words), "outcome", {})
    study = with_model_file(study, "m.onnx", exported(original), all_unseen=True)
    again = open_study(study_bytes(study))
    assert_pds(again.models["m.onnx"].model, X, original.predict_proba(X)[:, 0])


@pytest.mark.parametrize(
    "classifier, numbers, table",
    [
        (None, make_pipeline(SimpleImputer(), StandardScaler()), WITH_MISSING),
        (None, make_pipeline(StandardScaler(), PolynomialFeatures()), X),
        (ensemble.RandomForestClassifier(8, random_state=0), None, X),
        (ensemble.GradientBoostingClassifier(n_estimators=8), SimpleImputer(), WITH_MISSING),
        (ensemble.HistGradientBoostingClassifier(max_iter=5), "passthrough", WITH_MISSING),
    ],
)
@pytest.mark.parametrize("zipmap", [True, False])
def test_pipelines_on_doubles(classifier, numbers, table, zipmap):
    original = fitted(classifier, numbers, table)
    model = imported(exported(original, zipmap=zipmap), table)
    assert_pds(model, table, original.predict_proba(table)[:, 1])


def test_every_type_of_input_under_altered_names():
    table = X.assign(
        older=X.age > 40, band=X.age % 3, income=X.income.astype("float32"), unused=1.0
    )
    table = table.rename(columns={"debt": "1st debt %", "income": "net-income"})
    steps = make_column_transformer(
        (StandardScaler(), ["1st debt %", "age"]),
        (StandardScaler(), ["net-income"]),
        ("passthrough", ["older"]),
        (OneHotEncoder(), ["band"]),
        (OneHotEncoder(), ["job"]),
    )
    original = make_pipeline(steps, LogisticRegression()).fit(table, Y)
    content = exported(original, table[:1])
    model = imported(content, table.drop(columns="unused").iloc[:, ::-1])
    halves = table.assign(age=table.age + 0.5)
    assert_pds(model, halves, original.predict_proba(halves)[:, 1])
    with pytest.raises(InputError, match=r"“age” .* cannot be missing, as it is in 7 rows"):
        model.predict(table.assign(age=table.age.mask(table.index < 7)))
    with pytest.raises(InputError, match=r"“band” takes int64 values.*0\.5"):
        imported(content, table.assign(band=table.band * 0 + 0.5))


def test_missing_text_is_counted():
    original, table = fitted(), X.assign(job=X.job.mask(X.index < 6))
    model = imported(exported(original), table)
    assert_pds(model, table, original.predict_proba(table)[:, 1])
    assert "6 rows reach it as a level" in " ".join(model.notes)


def test_one_wide_input_of_text_or_with_names():
    table = pd.DataFrame({"job": X.job, "older": np.where(X.age > 40, "yes", "no")})
    original = make_pipeline(OneHotEncoder(), LogisticRegression()).fit(table.to_numpy(), Y)
    model = imported(exported(original, table.to_numpy(str)[:1]), table)
    assert_pds(model, table, original.predict_proba(table.to_numpy())[:, 1])
    original = make_pipeline(StandardScaler(), LogisticRegression()).fit(ARRAY, Y)
    graph = to_onnx(original, ARRAY[:1])
    onnx.helper.set_model_props(graph, {"feature_names": "income, debt, age"})
    assert_pds(
        imported(graph.SerializeToString(), X.iloc[:, ::-1]), X, original.predict_proba(ARRAY)[:, 1]
    )
    onnx.helper.set_model_props(graph, {"feature_names": "income,debt"})
    with pytest.raises(InputError, match=r"takes 3 columns.*lists 2"):
        imported(graph.SerializeToString())


def test_boosters_through_onnxmltools():
    table, types = WITH_MISSING[NUMBERS], [("X", FloatTensorType([None, 3]))]
    light = lightgbm.LGBMClassifier(n_estimators=5, n_jobs=1, verbose=-1).fit(table, 2 - Y)
    content = onnxmltools.convert_lightgbm(light, initial_types=types).SerializeToString()
    assert_pds(imported(content, table, good="2"), table, light.predict_proba(table)[:, 0])
    boosted = xgboost.XGBClassifier(n_estimators=5, n_jobs=1).fit(table.to_numpy(), Y)
    content = onnxmltools.convert_xgboost(boosted, initial_types=types).SerializeToString()
    assert_pds(imported(content, table), table, boosted.predict_proba(table.to_numpy())[:, 1])


@pytest.mark.parametrize(
    "classifier, y, options, cause",
    [
        (LogisticRegression(), Y, {"raw_scores": True}, "raw scores"),
        (
            ensemble.GradientBoostingClassifier(n_estimators=3),
            Y,
            {"raw_scores": True},
            "raw scores",
        ),
        (LinearSVC(), Y, {}, "raw scores"),
        (LogisticRegression(), X.age % 3, {}, "3 classes"),
    ],
)
def test_what_is_no_pd_is_refused(classifier, y, options, cause):
    table = (X[NUMBERS] - X[NUMBERS].mean()) / X[NUMBERS].std()
    content = exported(classifier.fit(table.to_numpy(), y), ARRAY[:1], **options)
    with pytest.raises(InputError, match=cause):
        imported(content, table).predict(table)


def test_a_forest_that_lost_its_rule_for_missing_values_is_refused():
    original = fitted(ensemble.RandomForestClassifier(3, random_state=0), "passthrough")
    with pytest.raises(InputError, match=f"“debt” is missing in {(X.age > 60).sum()} rows"):
        imported(exported(original), WITH_MISSING)


def reopened(content, table=X):
    study = with_model_file(
        study_of(table.assign(BAD=Y), "BAD", {}), "own", content, all_unseen=True
    )
    return open_study(study_bytes(study)).models["own"].model


@pytest.mark.parametrize("dtype", ["float32", "float64"])
@pytest.mark.parametrize(
    "for_debt", ["passthrough", StandardScaler(), SimpleImputer(missing_values=-999.0)], ids=str
)
def test_an_imputer_counts_only_for_what_it_fills(for_debt, dtype):
    table = X[NUMBERS].assign(constant=1).astype(dtype)
    steps = (SimpleImputer(), ["age"]), (for_debt, ["debt"]), ("passthrough", ["constant"])
    forest = ensemble.RandomForestClassifier(3, max_depth=3, random_state=0)
    original = make_pipeline(make_column_transformer(*steps), forest).fit(table, Y)
    content = exported(original, table[:1])
    # No tree splits on the constant, so it may be missing too.
    filled = table.mask(table.income > 4).assign(debt=table.debt)
    model = reopened(content, table)
    assert_pds(model, filled, original.predict_proba(filled)[:, 1])
    unfilled = filled.assign(debt=table.debt.mask(table.index < 7))
    for attempt in (lambda: imported(content, unfilled), lambda: model.predict(unfilled)):
        with pytest.raises(InputError, match=r"^“debt” is missing in 7 rows"):
            attempt()


@pytest.mark.parametrize("size", [1, 7, 400])
@pytest.mark.parametrize("relies_on_it", [False, True])
def test_a_model_for_a_fixed_number_of_rows(size, relies_on_it):
    original = fitted()
    model = to_onnx(original, X[:1], options={"zipmap": False})
    for value in (*model.graph.input, *model.graph.output):
        value.type.tensor_type.shape.dim[0].dim_value = size
    if relies_on_it:
        model.graph.initializer.append(onnx.numpy_helper.from_array(np.array([size, -1]), "shape"))
        model.graph.node.append(onnx.helper.make_node("Reshape", ["probabilities", "shape"], ["p"]))
        model.graph.output[1].name = "p"
    assert_pds(reopened(model.SerializeToString()), X, original.predict_proba(X)[:, 1])


@pytest.mark.parametrize("pooled", [False, True])
def test_rows_go_at_once_only_where_they_do_not_affect_each_other(pooled):
    helper, shape = onnx.helper, (onnx.TensorProto.FLOAT, [1, 1])
    nodes = [
        helper.make_node("ReduceMean", ["income"], ["mean"], axes=[0 if pooled else 1]),
        helper.make_node("Add", ["income", "mean"], ["margin"]),
        helper.make_node("Sigmoid", ["margin"], ["pd"]),
    ]
    ends = ([helper.make_tensor_value_info(name, *shape)] for name in ("income", "pd"))
    graph, opsets = helper.make_graph(nodes, "model", *ends), [helper.make_opsetid("", 13)]
    model = imported(
        helper.make_model(graph, opset_imports=opsets, ir_version=8).SerializeToString()
    )
    with mock.patch.object(model.core.session, "run", wraps=model.core.session.run) as run:
        assert_pds(model, X, 1 / (1 + np.exp(-2 * X.income)))
    assert (run.call_count > len(X)) == pooled


def test_lightgbms_export_takes_a_categorys_codes():
    terms = pd.Categorical(np.select([X.debt < 20, X.debt < 40], [12, 36], 60))
    table = X[["income"]].assign(term=terms)
    original = lightgbm.LGBMClassifier(n_estimators=5, verbose=-1, n_jobs=1, min_data_per_group=5)
    pds = original.fit(table, Y).predict_proba(table)[:, 1]
    types = [("input", FloatTensorType([None, 2]))]
    content = onnxmltools.convert_lightgbm(original, initial_types=types).SerializeToString()
    codes, months = table.assign(term=terms.codes), table.astype(float)
    assert_pds(imported(content, codes), codes, pds)
    assert abs(imported(content, months).predict(months) - pds).max() > 0.01
