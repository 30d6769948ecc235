"""What a booster's file marks, its best round and its code for missing values, is heeded."""

import json

import catboost
import numpy as np
import pytest
import xgboost

from tests.books import study_of
from tests.importers.loans import NUMBERS, X, Y, imported
from tests.importers.test_catboost import SMALL, saved
from xper_core import InputError, load_model
from xper_core.archive.files import open_study, study_bytes
from xper_core.cli.options import StudyOptions
from xper_core.cli.own_model import import_options
from xper_core.importers.options import ImportOptions
from xper_core.models.structure import structure_of
from xper_core.study.importing import with_model_file

TABLE = X[NUMBERS]
TRAIN, TEST = (TABLE[:150], Y[:150]), (TABLE[150:], Y[150:])


def assert_pds(model, expected, table=TABLE):
    np.testing.assert_allclose(model.predict(table), expected, rtol=0, atol=1e-6)


def reopened(content, **options):
    study = study_of(TABLE.assign(BAD=Y), "BAD", {})
    study = with_model_file(study, "own", content, ImportOptions(**options), all_unseen=True)
    return open_study(study_bytes(study)).models["own"].model


def stopped_early(**settings):
    model = xgboost.XGBClassifier(early_stopping_rounds=3, learning_rate=0.9, n_jobs=1, **settings)
    return model.fit(*TRAIN, eval_set=[TEST], verbose=False)


@pytest.mark.parametrize("booster", ["gbtree", "dart", "gblinear"])
def test_xgboost_predicts_with_the_chosen_rounds(booster, tmp_path):
    live = stopped_early(booster=booster)
    assert live.best_iteration + 1 < live.get_booster().num_boosted_rounds()
    live.save_model(path := tmp_path / "model.json")
    best, every = (
        live.predict_proba(TABLE)[:, 1],
        live.get_booster().predict(xgboost.DMatrix(TABLE)),
    )
    for rounds, pds, other in ((None, best, "all"), ("best", best, "all"), ("all", every, "best")):
        model = load_model(path, TABLE, rounds=rounds)
        assert_pds(model, pds)
        assert (f"--model-rounds {other}" in " ".join(model.notes)) == (booster != "gblinear")
        assert booster != "gbtree" or structure_of(model, TABLE) is not None
    assert_pds(reopened(path.read_bytes(), rounds="all"), every)


def test_the_choice_of_rounds_is_refused_where_it_means_nothing():
    assert (
        import_options(StudyOptions("loans.csv", model_file="m", model_rounds="all")).rounds
        == "all"
    )
    with pytest.raises(InputError, match="--model-file"):
        import_options(StudyOptions("loans.csv", model_rounds="all"))
    with pytest.raises(InputError, match="best"):
        ImportOptions(rounds="last")
    with pytest.raises(InputError, match="Rounds are for"):
        imported("term,coefficient\nIntercept,-2\ndebt,0.05\n", rounds="all")


@pytest.mark.parametrize("policy", ["LeaveMostDiversifiedTable", "IntersectingCountersAverage"])
@pytest.mark.parametrize("inputs", [NUMBERS, [*NUMBERS, "job"]], ids=len)
def test_a_sum_of_catboost_models(inputs, policy):
    table, settings = X[inputs], SMALL | {"cat_features": inputs[3:], "learning_rate": 0.5}
    parts = [catboost.CatBoostClassifier(**settings).fit(table[n:], Y[n:]) for n in (0, 100)]
    parts[0].set_scale_and_bias(0.9, 0.2)
    blend = catboost.sum_models(parts, [0.3, 0.7], policy)
    pds = blend.predict(table, prediction_type="Probability")[:, 1]
    assert_pds(imported(saved(blend), table), pds, table)


@pytest.mark.parametrize("form", ["json", "ubj"])
@pytest.mark.parametrize("code", [999, -1.5, 0, np.nan])
def test_the_code_that_xgboost_1_stores(code, form):
    table = TABLE.assign(debt=TABLE.debt.mask((Y == 1) & (X.age > 40), code))
    live = xgboost.XGBClassifier(n_estimators=4, missing=code, n_jobs=1).fit(table, Y)
    booster = live.get_booster()
    # As version 1.7 saves its wrapper's settings.
    booster.set_attr(scikit_learn=json.dumps({"n_estimators": 4, "missing": code, "n_jobs": 1}))
    content = bytes(booster.save_raw(form))
    model = imported(content, table)
    assert_pds(model, live.predict_proba(table)[:, 1], table)
    assert (f"stores {code}" in " ".join(model.notes)) == (code is not np.nan)
    for answer in (np.nan, 45):
        model = imported(content, table, missing=answer)
        assert_pds(model, booster.predict(xgboost.DMatrix(table, missing=answer)), table)
        assert (f"{answer}, counts" in " ".join(model.notes)) == (code is not np.nan)
