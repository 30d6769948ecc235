import numpy as np
import pandas as pd
import pytest
from scipy import special
from sklearn.metrics import roc_auc_score

from tests.books import study_of
from xper_core.topics.common.tables import Table
from xper_core.topics.groups import analysis as groups
from xper_core.topics.groups.words import pricing_sentence
from xper_core.topics.network import analysis as network
from xper_core.topics.network import section as network_section
from xper_core.topics.validation import section
from xper_core.topics.validation.analysis import segments
from xper_core.topics.validation.analysis.checks import checks
from xper_core.topics.validation.words.checks import wording
from xper_core.topics.validation.words.segments import column_table, segments_finding


def study_with(lift):
    """Usage has three clumps, and the middle one has `lift` more log-odds than a logit can give it."""
    random = np.random.default_rng(0)
    clump = random.choice([-1, 0, 1], 4000, p=[0.4, 0.2, 0.4])
    X = pd.DataFrame({"debt": random.normal(size=4000).round(2), "usage": clump})
    pds = special.expit(-2 + 0.3 * X.debt + 0.8 * clump + lift * (clump == 0))
    return study_of(X.assign(bad=(random.random(4000) < pds) * 1), "bad", {"logit": {}})


@pytest.fixture(scope="module", params=[0, 2], ids=["sound", "mispriced"])
def case(request):
    study = study_with(request.param)
    return study, study.scope().fit, bool(request.param)


def test_the_check_names_the_segment_and_the_report_has_its_table(case):
    study, fit, mispriced = case
    check = next(c for c in study.cache.get(checks, fit, fit.cutoff) if c.key == "segments")
    assert (check.status != "pass") == mispriced == ("usage" in check.columns)
    assert ("too low for “usage: 0”" in wording(study.book, check).finding) == mispriced
    blocks = section.evidence_blocks(study.cache, study.scope())
    titles = [block.title for block in blocks if isinstance(block, Table)]
    assert ("Back-test by usage" in titles) == mispriced


def test_the_back_test_has_each_levels_figures(case):
    study, fit, mispriced = case
    test = study.book.test
    frame = column_table(study.book, segments.by_column(study.cache, fit, "usage")).frame
    rows = pd.DataFrame({"y": test.y, "pd": fit.on(test)}).groupby(test.X.usage.to_numpy())
    expected = [[len(r), r.pd.mean(), r.y.mean(), roc_auc_score(r.y, r.pd)] for _, r in rows]
    shown = frame[["Rows", "Mean PD", "Default rate", "AUC"]].to_numpy()
    assert shown == pytest.approx(np.array(expected))
    assert list(frame["Level"]) == ["-1", "0", "1"]
    assert (set(frame["Status"]) == {"Pass"}) != mispriced


def test_a_mispriced_community_is_the_networks_finding(case):
    study, fit, mispriced = case
    finding = network_section.finding(study.cache, study.scope())
    assert ("mispriced" in finding.text) == mispriced
    if mispriced:
        tree = study.cache.get(network.tree, fit, "SHAP", True)
        first = study.cache.get(network.communities, fit, "SHAP", True).described[0]
        assert set(tree.sample.X.usage[tree.network.community == first.community]) == {0}


def test_shap_groups_are_back_tested_on_the_test_rows(case):
    study, fit, mispriced = case
    table = groups.group_back_test(study.cache, fit, 6)
    assert table["rows"].sum() == len(study.book.test.y)
    assert ("too low for group" in pricing_sentence(study.book, table)) == mispriced


def test_a_long_book_is_sampled_and_says_so(case, monkeypatch):
    study, fit, _ = case
    monkeypatch.setattr(segments, "_MOST_CELLS", 1200)
    search = segments.search(study.cache, fit)
    assert f"a random {len(search.sample.y)} of 1,200" in segments_finding(study.book, search)
