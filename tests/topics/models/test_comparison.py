import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from sklearn.metrics import roc_auc_score

from tests.books import copy_of, study_of, trained
from tests.ui.pages import checked, opened, words
from tests.verdicts.models import contest
from xper_core.archive.files import open_study, study_bytes
from xper_core.decomposition.together import Entry, decompose_together
from xper_core.study.score_column import with_score_column
from xper_core.study.score_reading import ScoreOptions
from xper_core.study.settings import Matchup, Settings
from xper_core.topics.common.stand_in import UNEXPLAINED
from xper_core.topics.common.tables import Table
from xper_core.topics.models.analysis.comparison import chosen_pair, comparison, lead_in_contest
from xper_core.topics.models.section.comparison import blocks
from xper_core.topics.models.words.comparison import names_of
from xper_ui.address import parameters, settings_from


@pytest.fixture(scope="module")
def study():
    """Risk is curved in age. The bank's score also knows an input that the table lacks."""
    random = np.random.default_rng(0)
    income, age, hidden = random.normal(size=(3, 600))
    pds = expit(0.5 * income + 2 * age**2 + hidden - 2.5)
    table = pd.DataFrame({"income": income, "age": age, "bank": pds})
    bare = study_of(table.assign(bad=(random.random(600) < pds).astype(int)), "bad", {})
    study = with_score_column(bare, ScoreOptions("bank"), all_unseen=False)
    return trained(study, {"xgboost": {"trees": 10}, "logit": {}})


def test_the_default_pair_is_the_logit_and_the_best_other(study):
    test = study.book.test
    best = max(study.models, key=lambda name: roc_auc_score(test.y, study.models[name].on(test)))
    for names in ((), ("Gone", "XGBoost")):
        scope = study.scope(Settings(matchup=Matchup(names)))
        assert names_of(chosen_pair(study.cache, scope)) == ("Logit", best)
    assert chosen_pair(study.cache, replace(scope, lineup=scope.lineup[:1])) is None


@pytest.mark.parametrize("by_profit", [False, True])
def test_a_stand_ins_parts_end_at_the_real_scores(study, by_profit):
    scope = study.scope(Settings(matchup=Matchup(("Logit", "bank"), by_profit, False)))
    pair, test = chosen_pair(study.cache, scope), study.book.test
    first, second = (
        ((fit.on(test) <= policy.cutoff) * (1 - 6 * test.y)).mean()
        if by_profit
        else roc_auc_score(test.y, fit.on(test))
        for fit, policy in pair
    )
    found = study.cache.get(comparison, pair, "profit" if by_profit else "auc", False)
    assert (found.champion, found.challenger) == pytest.approx((first, second))
    parts = next(block for block in blocks(study.cache, scope) if isinstance(block, Table)).frame
    assert parts["Feature"].iloc[-1] == UNEXPLAINED
    assert parts.iloc[-1, 1] != 0
    assert parts.iloc[:, 1].sum() == pytest.approx(second - first)


def test_a_lead_is_clear_just_where_the_headline_says_so():
    seen = set()
    for seed in range(25):
        found = contest(seed, [0.2, 0.6, 0.7, 0.8], 400)
        for other in found.scores.index.drop(found.named):
            seen.add(standing := lead_in_contest(found, other, found.named).standing)
            assert (standing == "clear") == (other in found.behind)
    assert {"clear", "chance"} <= seen


def test_the_choice_is_kept_in_the_address_and_the_file(study):
    settings = Settings("Logit", matchup=Matchup(("bank", "Logit"), True, False))
    assert settings_from(parameters(study, settings), study) == (settings, [])
    assert open_study(study_bytes(copy_of(study, settings=settings))).settings == settings
    for wrong in ('[["Logit", "Logit"], true, true]', '[["Logit", "Gone"], true, true]', "7"):
        assert settings_from({"compare": wrong}, study)[1]


def click_bar(app, place):
    """AppTest has no click on a chart, so this sends what a browser would."""
    chart = app.get("plotly_chart")[0].proto
    bars = next(trace for trace in json.loads(chart.spec)["data"] if trace["type"] == "bar")
    selection = {"points": [{"customdata": bars["customdata"][place]}]}
    states = app._tree.get_widget_states()
    states.widgets.add(id=chart.id, string_value=json.dumps({"selection": selection}))
    return checked(app._run(states))


def test_the_tab_follows_the_choice_of_models_metric_and_feature(study):
    app = opened(copy_of(study, settings=Settings()), "models")
    app.segmented_control(key="models view").set_value("Why the lead?").run()
    checked(app.selectbox(key="Challenger").set_value("XGBoost").run())
    test = study.book.test
    aucs = [roc_auc_score(test.y, study.models[name].on(test)) for name in ("Logit", "XGBoost")]
    assert f"XGBoost leads Logit by {aucs[1] - aucs[0]:.3f} in AUC" in words(app)
    feature = next(box for box in app.selectbox if box.label.startswith("What each"))
    assert feature.value == "age"
    waterfall, curves = click_bar(app, 1).get("plotly_chart")
    assert json.loads(waterfall.proto.spec)["layout"]["yaxis"]["ticktext"][2] == "income"
    assert "Effect of income" in curves.proto.spec
    app.selectbox(key="Champion").set_value("XGBoost").run()
    checked(app.selectbox(key="compare by").set_value("Profit").run())
    assert "Logit trails XGBoost" in words(app)
    assert "in profit per applicant" in words(app)


@pytest.mark.parametrize(("tolerance", "runs"), [(100, 2), (1e-9, 4)])
def test_a_large_game_adds_runs_only_while_its_error_is_too_large(
    study, monkeypatch, tolerance, runs
):
    monkeypatch.setattr("xper_core.decomposition.together._LARGE_HYBRIDS", 0)
    entries = [Entry(study.models[name].model) for name in ("Logit", "XGBoost")]
    game = entries, study.book.test.X, study.book.test.y, "auc"
    found = decompose_together(*game, method="sampled", tolerance=tolerance)
    for own, exact in zip(found, decompose_together(*game, method="exact"), strict=True):
        assert f"in {runs} independent runs" in own.description
        assert own.replicates.shape[1] == runs
        np.testing.assert_allclose(own.values.value, own.replicates.mean(axis=1), atol=1e-4)
        np.testing.assert_allclose(own.values.value, exact.values.value, atol=0.005)
        np.testing.assert_allclose(own.values.error, exact.values.error, rtol=0.15)
