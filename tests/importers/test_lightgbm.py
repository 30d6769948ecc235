"""LightGBM's files and live models give the library's own predictions."""

import re

import lightgbm
import numpy as np
import pandas as pd
import pytest
from sklearn import compose, pipeline, preprocessing

from tests.books import messy
from tests.importers.own_files import assert_decomposes_like, assert_predicts, read
from xper_core import InputError, shap_values
from xper_core.importers.options import ImportOptions
from xper_core.importers.python.estimators import as_model
from xper_core.study.importing import study_of_model

PLAIN, Y = messy(300)
Y = Y.mask(PLAIN.job == "nurse", 1 - Y * (PLAIN.arrears > 1))
PLAIN = PLAIN.rename(columns={"debt": "debt ratio"})
X = PLAIN.astype({"job": pd.CategoricalDtype(["self", "clerk", "nurse"])})
SMALL = {
    "num_leaves": 8,
    "min_data_in_leaf": 5,
    "min_data_per_group": 5,
    "verbose": -1,
    "n_jobs": 1,
}


def trained(inputs=X, y=Y, categories="auto", start=None, **settings):
    data = lightgbm.Dataset(inputs, y, categorical_feature=categories)
    return lightgbm.train(SMALL | {"objective": "binary"} | settings, data, 6, init_model=start)


def text(booster):
    return booster.model_to_string().encode()


def classifier(**settings):
    return lightgbm.LGBMClassifier(n_estimators=6, num_leaves=8, verbose=-1, n_jobs=1, **settings)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"zero_as_missing": True},
        {"use_missing": False},
        {"sigmoid": 0.6},
        {"boosting": "rf", "bagging_fraction": 0.7, "bagging_freq": 1},
        {"boosting": "dart", "drop_rate": 0.5},
        {"objective": "cross_entropy"},
        {"objective": "regression"},
        {"objective": "quantile"},
        {"objective": "regression", "reg_sqrt": True},
        {"objective": "tweedie"},
        {"min_gain_to_split": 1e9},
    ],
    ids=str,
)
def test_settings_with_missing_values_that_training_did_and_did_not_see(settings):
    booster = trained(**settings)
    table = PLAIN.assign(arrears=PLAIN.arrears.mask(PLAIN.index % 7 == 0)).iloc[:, ::-1]
    table.iloc[:9, table.columns.get_loc("job")] = "new"
    right = booster.predict(table[X.columns].astype({"job": "category"}))
    fast = not {True, "tweedie"} & {settings.get("reg_sqrt"), settings.get("objective")}
    assert_predicts(read(text(booster), table), table, right, fast=fast)
    assert_predicts(booster, table, right, fast=fast)


def test_values_that_are_equal_in_32_bits_go_their_own_way():
    amounts = pd.DataFrame({"amount": 3e9 + np.arange(300) % 10, "tiny": np.arange(300) % 3 - 1.0})
    booster = trained(amounts, (amounts.amount > 3e9 + 4) | (amounts.tiny == 0))
    lines = re.findall(r"\nthreshold=(.*)", booster.model_to_string())
    cuts = np.array(" ".join(lines).split(), dtype=float)
    values = np.r_[cuts, np.nextafter(cuts, np.inf), np.nextafter(cuts, -np.inf)]
    table = pd.concat([amounts, pd.DataFrame({"amount": values, "tiny": values[::-1]})])
    assert len(set(booster.predict(amounts.assign(tiny=-1)))) > 1
    assert_predicts(read(text(booster), table), table, booster.predict(table))


def test_training_continued_with_another_rule_for_zeros():
    booster = trained(start=trained(), zero_as_missing=True)
    assert_predicts(read(text(booster), PLAIN), PLAIN, booster.predict(X))


def test_each_list_of_categories_finds_its_column():
    random = np.random.default_rng(0)
    table = pd.DataFrame(
        {
            "branch": random.choice([0, 3, 40, 77, 5000], 300),
            "grade": random.choice(["low", "mid", "high"], 300),
            "children": random.integers(0, 3, 300),
            "same": "x",
            "term": random.choice([1, 2, 36], 300),
            "job": PLAIN.job.to_numpy(),
        }
    )
    grades = pd.CategoricalDtype(["low", "mid", "high"], ordered=True)
    typed = table.astype({"grade": grades} | dict.fromkeys(["same", "term", "job"], "category"))
    y = (
        1 * table.branch.isin([3, 5000])
        + (table.grade == "low")
        + (table.term == 2)
        + table.children
    )
    booster = trained(typed, y > 2, ["branch", "same", "term", "job"], max_cat_to_onehot=1)
    odd = {"branch": np.r_[-1, -0.5, 3.9, 6, np.nan, 1e12, table.branch[6:]]}
    table, right = table.assign(**odd), booster.predict(typed.assign(**odd))
    assert_predicts(read(text(booster), table), table, right)


def test_categories_that_fit_two_columns_are_refused():
    table = pd.DataFrame(np.random.default_rng(0).integers(1, 3, (300, 2)), columns=["a", "b"])
    typed = table.astype({"a": pd.CategoricalDtype([3, 2, 1], ordered=True)})
    with pytest.raises(InputError, match="fit more than one of “a”, “b”"):
        read(text(trained(typed, table.a == table.b)), table)


@pytest.mark.parametrize(
    "saved",
    [
        lambda own: own.replace("\n", "\r\n").encode(),
        lambda own: own.encode("utf-8-sig"),
        lambda own: own.encode("utf-16"),
    ],
)
def test_as_editors_save_it(saved):
    booster = trained()
    assert_predicts(read(saved(booster.model_to_string()), PLAIN), PLAIN, booster.predict(X))


def test_unnamed_columns():
    numbers = PLAIN.drop(columns="job").astype(float)
    live = classifier().fit(numbers.to_numpy(), Y)
    right = live.booster_.predict(numbers.to_numpy())
    model = read(text(live.booster_), numbers)
    assert "taken in this order" in model.notes[0]
    for own in (model, live, live.booster_):
        assert_predicts(own, numbers, right)


def test_early_stopping():
    stop = lightgbm.early_stopping(3, verbose=False)
    data = [lightgbm.Dataset(X[part], Y[part]) for part in (slice(200), slice(200, None))]
    booster = lightgbm.train(
        SMALL | {"objective": "binary", "learning_rate": 1.5},
        data[0],
        30,
        data[1:],
        callbacks=[stop],
        keep_training_booster=True,
    )
    assert booster.best_iteration < booster.current_iteration()
    for own in (booster, read(text(booster), PLAIN)):
        assert_predicts(own, PLAIN, booster.predict(X))


@pytest.mark.filterwarnings("ignore:X does not have valid feature names")
@pytest.mark.parametrize("sparse", [None, 0, 1])
def test_in_a_pipeline(sparse):
    dummies = compose.make_column_transformer(
        (preprocessing.OneHotEncoder(), ["job"]), remainder="passthrough", sparse_threshold=sparse
    )
    live = pipeline.make_pipeline(*([] if sparse is None else [dummies]), classifier()).fit(X, Y)
    assert_predicts(live, X.iloc[:, ::-1], live.predict_proba(X)[:, 1])


def test_decompositions_and_a_study_of_a_live_model():
    live = classifier(min_data_per_group=5).fit(X, Y.map({1: "bad", 0: "good"}))
    assert_decomposes_like(live, lambda rows: live.predict_proba(rows)[:, 0], X, Y)
    fit = study_of_model(live, X, Y).scope().fit
    np.testing.assert_allclose(fit.predictions, live.predict_proba(X)[:, 0])
    booster = trained()
    found = shap_values(read(text(booster), PLAIN), PLAIN, scale="margin")
    right = booster.predict(X, pred_contrib=True)
    assert np.abs(right[:, 2]).max() > 0
    np.testing.assert_allclose(found.values, right[:, :-1], atol=1e-9)
    assert found.base == pytest.approx(right[0, -1])


def test_linear_trees_run_live_and_are_refused_as_a_file():
    booster = trained(linear_tree=True)
    assert_predicts(booster, X, booster.predict(X), fast=False)
    with pytest.raises(InputError, match="linear trees"):
        read(text(booster), PLAIN)


def test_multiclass_is_refused():
    booster = trained(y=PLAIN.arrears.clip(0, 2), objective="multiclass", num_class=3)
    with pytest.raises(InputError, match="multiclass, with 3"):
        read(text(booster), PLAIN)
    with pytest.raises(InputError, match="multi-class"):
        as_model(booster, X).predict(X)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("objective=binary sigmoid:1", "objective=lambdarank", "lambdarank"),
        ("objective=binary sigmoid:1\n", "", "“custom”"),
        (r"left_child=\S+", "left_child=99", "outside its tree"),
        (r"left_child=\S+", "left_child=0", "backwards"),
        (r"split_feature=\S+", "split_feature=5", "input that the model lacks"),
        (r"cat_boundaries=0", "cat_boundaries=7", "out of order"),
        (r"leaf_value=\S+", "leaf_value=nan", "no number"),
        (r"(?s)Tree=3.*", "", "cut off"),
        (r"(?s)Tree=3.*?Tree=4", "Tree=4", "miscounted"),
        (r"pandas_categorical:.*", 'pandas_categorical:[["a"],{}]', "garbled"),
    ],
)
def test_refusals_name_the_cause(old, new, cause):
    with pytest.raises(InputError, match=cause):
        read(re.sub(old, new, trained().model_to_string(), count=1).encode(), PLAIN)


@pytest.mark.parametrize("beside", [[False, True], ["0", "1"], ["001", "002"]], ids=str)
@pytest.mark.parametrize("order", [1, -1])
def test_flags_and_digits_do_not_take_the_categories_of_a_column_of_codes(beside, order):
    flag = np.arange(len(X)) % 2
    branch = PLAIN.job.map({"self": 1, "clerk": 2, "nurse": 30}).fillna(40).astype(int)
    table = pd.DataFrame({"branch": branch, "flag": np.take(beside, flag)}).iloc[:, ::order]
    inputs = table.assign(flag=table.flag.astype(int)).astype({"branch": "category"})
    booster = trained(inputs)
    assert_predicts(read(text(booster), table), table, booster.predict(inputs))


@pytest.mark.parametrize("code", [-1, -999, 99999])
def test_a_code_is_made_missing_with_a_warning(code):
    table = pd.DataFrame({"late": PLAIN.arrears.mask(PLAIN.index % 4 == 0)})
    filled = table.fillna(code)
    booster = trained(table)
    assert not read(text(booster), table).notes
    model = read(text(booster), filled, options=ImportOptions(missing=code))
    assert_predicts(model, filled, booster.predict(table))
    assert "ordinary number" in " ".join(model.notes)


def test_names_whose_spaces_became_underscores():
    jobs = PLAIN.job.replace("self", "self employed").mask(PLAIN.index % 9 == 0)
    table = pd.DataFrame({"main job": jobs, "debt ratio": PLAIN["debt ratio"]})
    inputs = pd.get_dummies(table, dummy_na=True)
    booster, table = trained(inputs), table.rename(columns={"debt ratio": "dti"})
    model = read(text(booster), table, options=ImportOptions(mapping=(("debt ratio", "dti"),)))
    assert_predicts(model, table, booster.predict(inputs))
