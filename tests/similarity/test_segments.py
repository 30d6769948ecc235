import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.books import messy, study_of
from tests.verdicts.groups import book
from xper_core import InputError, find_segments, plot
from xper_core.similarity import segments
from xper_core.topics.groups.analysis import judged_lead, reliance
from xper_core.topics.groups.section import finding

X, y = messy(800)
X["opened"] = pd.Timestamp("2020-01-01") + pd.to_timedelta(np.arange(800) // 200, "D")
NOISE = pd.DataFrame(np.random.default_rng(2).normal(size=(800, 2)), X.index, ["income", "other"])


@pytest.mark.parametrize(
    ("feature", "rule", "members"),
    [
        ("owner", "is True", X.owner),
        ("job", "is nurse", X.job == "nurse"),
        ("debt", "is missing", X.debt.isna()),
        ("arrears", "is at least 2", X.arrears >= 2),
        ("opened", "is at most 2020-01-01", X.opened == "2020-01-01"),
    ],
)
def test_each_kind_of_rule_is_found(feature, rule, members):
    values = NOISE.assign(other=NOISE.other + members)
    found = find_segments(values[::-1], X)
    assert found.table.drop(columns="p_value").values.tolist() == [[feature, rule, members.sum()]]
    assert found.members[feature].equals(members)
    contrast, inside = found.contrasts[feature], values.other[members]
    assert contrast.differs.to_dict() == {"other": True, "income": False}
    assert contrast.inside["other"] == pytest.approx(inside.mean())
    assert contrast.outside["other"] == pytest.approx(values.other[~members].mean())
    spread = max(inside.std(ddof=0), values.other.std(ddof=0))
    assert contrast.inside_error["other"] == pytest.approx(spread / members.sum() ** 0.5)
    assert plot(found).data[0].x[0] == pytest.approx(inside.mean())
    assert repr(found) == f"<Segments: 1, led by {feature} {rule}>"


def test_a_features_own_values_make_no_segment():
    found = find_segments(NOISE.assign(income=X.income), X[["income"]])
    assert found.rules_tried == 9
    assert found.table.empty and list(found.table) == ["feature", "rule", "rows", "p_value"]
    assert "No segment stands out" in plot(found).layout.title.text


def test_a_sure_but_small_difference_makes_no_segment():
    assert find_segments(1 + NOISE / 100 + 0.2 * X[["owner"]].to_numpy(), X).table.empty


def test_with_outcomes_a_segment_that_is_only_riskier_is_not_named():
    values = NOISE / 10 + y.to_numpy()[:, None]
    assert "income" in list(find_segments(values, X).table.feature)
    assert find_segments(values, X, y=y).table.empty


def test_large_tables_are_sampled_and_say_so(monkeypatch):
    monkeypatch.setattr(segments, "_MOST_ROWS", 400)
    monkeypatch.setattr(segments, "_MOST_COMPARED", 1)
    found = find_segments(NOISE.assign(other=NOISE.other + 2 * X.owner), X)
    assert found.table.rows[0] == X.owner.sum()
    assert "400 of 800 rows" in found.notes[0] and "Only the 1" in found.notes[1]


def test_bad_input_is_refused():
    with pytest.raises(InputError, match="same index"):
        find_segments(NOISE[:700], X)
    with pytest.raises(InputError, match="missing values"):
        find_segments(X[["debt"]], X)
    with pytest.raises(InputError, match="1 for the bad outcome"):
        find_segments(NOISE, X, y=X.income)


@pytest.mark.parametrize(
    ("truth", "rows", "status", "words", "features"),
    [
        (
            "owners",
            2000,
            "found",
            "usage counts more. For the others, debt",
            ("owner", "usage", "debt"),
        ),
        ("noise", 1500, "none", "No segment stands out: the model does not clearly beat", ()),
        ("additive", 1500, "none", "No segment stands out: none was found", ()),
        ("owners", 150, "none", "too few test rows", ()),
    ],
)
def test_the_finding(truth, rows, status, words, features):
    X, y = book(truth, rows, 0)
    study = study_of(X.assign(bad=y), "bad", {"xgboost": {"trees": 30}})
    found = finding(study.cache, study.scope())
    assert (found.status, found.features) == (status, features)
    assert words in found.text


def test_reliance_drops_the_sign_that_tells_the_outcome():
    shares = reliance(pd.DataFrame([[3.0, -1], [-6, 2], [0, 0]]))
    assert shares.values.tolist() == [[0.75, 0.25], [0.75, 0.25], [0, 0]]


@pytest.mark.parametrize(
    ("lead", "z", "rows", "status"),
    [
        (0.02, 3, 100, "gain"),
        (-0.02, -3, 100, "worse"),
        (0.004, 4, 100, "no gain"),
        (0.004, 0.2, 100, "unclear"),
        (0.2, 3, 10, "unclear"),
    ],
)
def test_separate_models_need_a_lead_that_matters(lead, z, rows, status):
    assert judged_lead(lead, z, 2 * stats.norm.sf(abs(z)), np.arange(rows) % 2) == status
