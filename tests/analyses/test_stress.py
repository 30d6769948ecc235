import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from tests.books import numeric
from xper_core.analyses import stress
from xper_core.data.book import open_book
from xper_core.data.roles import Roles
from xper_core.data.source import Source
from xper_core.study.fitting import add_models
from xper_core.study.study import Study


def test_a_scenarios_outcome_counts_each_row_by_its_weight():
    X, y = numeric(300, 2)
    table = X.assign(bad=y, weight=np.where(y, 1.0, 4.0))
    study = Study(open_book(Source("loans", table), Roles("bad", ("1",), (*X,), weight="weight")))
    add_models(study, {"logit": {}})
    scope, rows = study.scope(), table.loc[study.book.test.X.index]
    found = stress.outcomes(study.cache, scope.lineup, (stress.Scenario(shocks="x0 +50%"),))
    for outcome, factor in zip(found.itertuples(), (1, 1.5), strict=True):
        pds = scope.fit.model.predict(rows[list(X)].assign(x0=factor * rows.x0))
        means = np.average([rows.bad, pds, pds <= scope.fit.cutoff], axis=1, weights=rows.weight)
        assert (outcome.rate, outcome.mean_pd, outcome.approval_rate) == pytest.approx(means)
        assert outcome.auc == pytest.approx(roc_auc_score(rows.bad, pds, sample_weight=rows.weight))
