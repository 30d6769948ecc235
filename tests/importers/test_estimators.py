"""`as_model`, through which every public function takes its model."""

import pickle

import numpy as np
import pandas as pd
import pytest
import xgboost
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from xper_core import train
from xper_core.fragility._space import Space
from xper_core.importers.python.estimators import as_model, as_study_model
from xper_core.models.structure import structure_of
from xper_core.models.turning import turned

X = pd.DataFrame(np.random.default_rng(0).normal(size=(200, 2)), columns=["debt", "age"])
Y = (X["debt"] + np.random.default_rng(1).normal(size=200) > 0).astype(int)


def test_a_model_of_ours_passes_as_it_is():
    model = train("logit", X, Y)
    assert as_model(model, X) is model


@pytest.mark.parametrize("wrap", [as_model, as_study_model])
def test_a_wrapped_pipeline_keeps_its_bad_class_and_fast_path_on_a_worker(wrap):
    pipeline = make_pipeline(StandardScaler(), LogisticRegression())
    pipeline.fit(X, np.where(Y, "bad", "good"))
    model = pickle.loads(pickle.dumps(wrap(pipeline, X)))
    for version, place in ((model, 0), (turned(model), 1)):
        np.testing.assert_allclose(version.predict(X), pipeline.predict_proba(X)[:, place])
        assert structure_of(version, X) is not None


@pytest.mark.parametrize("bad_class", [0, 1])
def test_a_search_gets_the_bad_class_of_xgboost(bad_class):
    classifier = xgboost.XGBClassifier(n_estimators=3).fit(X, Y)
    space = Space(X)
    pds = space.predictor(as_study_model(classifier, X, bad_class))(space.encode(X))
    np.testing.assert_allclose(pds, classifier.predict_proba(X)[:, bad_class], atol=1e-6)
