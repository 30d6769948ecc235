import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

from tests.books import numeric, study_of, trained
from xper_core import robustness
from xper_core.data.book import open_book
from xper_core.data.roles import Roles
from xper_core.data.source import Source
from xper_core.fragility.genetic import GeneticOptions
from xper_core.study.study import Study
from xper_core.topics.stress.analysis import stress
from xper_core.topics.stress.section import blocks, finding
from xper_core.topics.stress.words import stress as words
from xper_core.topics.stress.words.downturn import NEEDS_PAYOFFS


def test_a_scenarios_outcome_counts_each_row_by_its_weight():
    X, y = numeric(300, 2)
    table = X.assign(bad=y, weight=np.where(y, 1.0, 4.0))
    study = Study(open_book(Source("loans", table), Roles("bad", ("1",), (*X,), weight="weight")))
    study = trained(study, {"logit": {}})
    scope, rows = study.scope(), table.loc[study.book.test.X.index]
    found = stress.outcomes(study.cache, scope.lineup, (stress.Scenario(shocks="x0 +50%"),))
    for outcome, factor in zip(found.itertuples(), (1, 1.5), strict=True):
        pds = scope.fit.model.predict(rows[list(X)].assign(x0=factor * rows.x0))
        means = np.average([rows.bad, pds, pds <= scope.fit.cutoff], axis=1, weights=rows.weight)
        assert (outcome.rate, outcome.mean_pd, outcome.approval_rate) == pytest.approx(means)
        assert outcome.auc == pytest.approx(roc_auc_score(rows.bad, pds, sample_weight=rows.weight))


def study_with_slopes(*slopes):
    random = np.random.default_rng(1)
    X = pd.DataFrame(random.uniform(-1, 1, (900, len(slopes))).round(3)).add_prefix("x")
    bad = (X @ slopes + random.logistic(size=900) > 0).astype(int)
    return study_of(X.assign(bad=bad), "bad", {"logit": {}})


def test_equal_features_have_no_leader():
    study = study_with_slopes(5, 5, 5, 5, 5)
    found = finding(study.cache, study.scope())
    assert (found.status, found.features) == ("none", ()) and "flip" not in found.text
    assert "No single feature" in list(blocks(study.cache, study.scope()))[-3]


def test_most_of_the_features_cannot_stand_out():
    study = study_with_slopes(5, 5, 5, 0)
    assert finding(study.cache, study.scope()).status == "none"


def test_the_leader_is_named_and_has_the_longest_bar():
    study = study_with_slopes(1, 1, 5, 1)
    found = finding(study.cache, study.scope())
    assert (found.status, found.features) == ("found", ("x2",))
    first, *_, sentence, chart, _ = blocks(study.cache, study.scope())
    assert found.text == f"{first.partition(' Profit')[0]} {NEEDS_PAYOFFS} {sentence}"
    assert len(chart.data) == 1
    assert chart.layout.yaxis.ticktext[np.argmax(chart.data[0].x)] == "x2"
    assert sentence.count("x2") == 1 and f"most decisions: {max(chart.data[0].x):.1%}" in sentence


@pytest.mark.parametrize("by", ["model", "feature", "bin"])
def test_the_spread_is_that_of_five_seeds(by):
    study = study_with_slopes(1, 3)
    fit, short = study.scope().fit, {"population": 8, "generations": 2}
    spread = stress.robustness_spread(study.cache, fit, 0.5, by, GeneticOptions(**short))
    tables = [
        robustness(fit.model, study.book.test.X, by=by, seed=s, **short).table for s in range(5)
    ]
    line = spread.index[0]
    scores = [table.robustness[line] for table in tables]
    assert len(spread) == len(tables[0])
    assert spread.robustness[line] == pytest.approx(np.mean(scores))
    said = f"{np.mean(scores):.2g} ± {np.std(scores, ddof=1):.2g}"
    assert said in words.spread_sentence(fit.name, spread)


def test_a_model_that_nothing_flips_gets_no_claim():
    X, _ = numeric(40)
    by_feature, by_bin, overall = (
        robustness(lambda rows: 0 * rows.x0, X, by=by, generations=1)
        for by in ("feature", "bin", "model")
    )
    leaders = len(stress.leading_features(by_feature))
    assert "found no feature" in words.feature_sentence(stress.in_order(by_feature), leaders)
    assert "found no counterfactual" in words.bin_sentence(stress.in_order(by_bin))
    assert "none of the 40" in words.model_sentence("Logit", overall.table)
