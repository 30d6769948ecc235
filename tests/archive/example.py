"""A small simulated study with every kind of model and of saved result. version_1.xper was saved from it."""

import numpy as np
import pandas as pd
import xgboost
from sklearn.linear_model import LogisticRegression
from xper_core.study.drivers import as_chosen, drivers

from tests.books import messy, study_of
from xper_core.fragility.genetic import GeneticOptions
from xper_core.study import (
    advice,
    borrowers,
    comparison,
    driver_views,
    effects,
    groups,
    network,
    selection,
    stress,
    validation,
)
from xper_core.study.importing import with_model_file
from xper_core.study.study import Payoffs, XperOptions


def example():
    from skl2onnx import to_onnx

    X, y = messy(480)
    X = X.assign(signed=pd.Timestamp("2020-01-01") + pd.to_timedelta(X.index % 50, "D")).drop(
        columns="owner"
    )
    few = {"trees": 4}
    study = study_of(
        X.assign(bad=y).reset_index(drop=True),
        "bad",
        {
            "logit": {"log": ["income"]},
            "probit": {"resample": "smote"},
            "bgeva": {},
            "forest": few,
            "xgboost": {**few, "rate": 0.3, "monotone": {"income": -1}},
            "neural": {"units": 2},
        },
    )
    typed = X[["income", "job"]].astype({"job": "category"})
    boosted = xgboost.XGBClassifier(n_estimators=2, max_depth=2, enable_categorical=True).fit(
        typed, y
    )
    small = X[["income"]].astype(np.float32)
    for name, content in {
        "own.json": bytes(boosted.get_booster().save_raw("json")),
        "own.onnx": to_onnx(LogisticRegression().fit(small, y), small[:1]).SerializeToString(),
        "own.csv": b"term,coefficient\nIntercept,-1\nincome,-0.5\n",
    }.items():
        study = with_model_file(study, name, content, all_unseen=False)
    study.chosen, study.cutoff, study.stakes = "XGBoost", 0.35, Payoffs(2.0, 7.0, None, "arrears")
    study.requests["XGBoost"] = XperOptions(bundles=(("money", ("income", "debt")),))
    fit, policy, request = as_chosen(study, study.fit)
    search, scenario = GeneticOptions(6, 2), stress.Scenario(0.5)
    for question, *arguments in (
        (drivers, policy, request),
        (driver_views.train_against_test, policy, "auc"),
        (driver_views.importances, policy, "auc"),
        (driver_views.across_rates, policy, "auc"),
        (borrowers.explanation, 3),
        (advice.advice, 0.35, 3, advice.Limits(("job",))),
        (effects.effect, "job", False),
        (effects.strongest_pairs,),
        (network.tree, "SHAP", True),
        (groups.group_predictions, 2),
        (comparison.margins, policy),
        (comparison.repeated_splits, policy, None, 2),
        (validation.seeds,),
        (validation.approvals, policy),
        (selection.selection, "shap"),
        (selection.smaller, ("income",)),
        (stress.scores_by, 0.35, "bin", search),
        (stress.feature_values, scenario),
        (stress.retrained, policy, scenario, search),
    ):
        study.answer(question, fit, *arguments)
    return study
