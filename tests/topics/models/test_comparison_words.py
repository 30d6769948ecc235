import pandas as pd
import pytest

from xper_core import ModelComparison
from xper_core.data.dictionary import Dictionary
from xper_core.topics.models.analysis.comparison import LeadTest, judge
from xper_core.topics.models.words.comparison import lead_sentence


def sentence(values, test=None, benchmark=0.0, **changes):
    values = pd.Series(values, ["Job tenure", "Age", "Debt"])
    fields = {
        "metric": "auc",
        "champion": 0.7,
        "challenger": 0.7 + values.sum() + benchmark + (changes.get("unexplained") or 0),
        "difference_error": 0.003,
        "values": values,
        "standard_error": 0 * values + 0.002,
        "approximation_error": 0 * values,
        "benchmark_difference": benchmark,
        "benchmark_error": abs(benchmark) / 10,
        "unexplained": None,
        "thresholds": None,
        "approval_rates": None,
        "rows": 2000,
        "cases": 400,
        "exact": True,
        "description": "",
    }
    found = ModelComparison(**fields | changes)
    return lead_sentence(found, judge(found, test), ("Scorecard", "XGBoost"), Dictionary())


PLAIN = [0.02, 0.006, 0.004]
PROFIT = {"metric": "profit", "approval_rates": (0.6, 0.7)}


@pytest.mark.parametrize(
    ("values", "options", "expected"),
    [
        (PLAIN, {}, "XGBoost leads Scorecard by 0.030 in AUC, two thirds of it from Job tenure."),
        ([0.015, 0.01, 0.005], {}, "half of it from Job tenure and a third from Age."),
        ([0, -0.03, 0], {}, "XGBoost trails Scorecard by 0.030 in AUC, all of it from Age."),
        (
            [0.05, -0.02, 0],
            {},
            "all of that, 0.050, comes from Job tenure, and the rest offsets 0.020.",
        ),
        ([0.03, -0.028, 0], {}, "by 0.002 in AUC, which could be chance."),
        ([0.0002, 0, 0], {}, "by less than 0.001 in AUC, which could be chance."),
        ([0.008, 0, 0], {}, "beyond chance, but too small to matter."),
        (PLAIN, {"cases": 6}, "too few to tell that from chance."),
        (PLAIN, {"test": LeadTest("chance")}, "which could be chance."),
        (PLAIN, {"test": LeadTest("chance", both_chance=True)}, "is shown to beat chance."),
        (PLAIN, {"approximation_error": 0.009}, "No one feature is shown to account for that."),
        (PLAIN, {"unexplained": 0.01}, "a stand-in, which leaves +0.010 unexplained."),
        ([0.02, 0.015, 0], {"unexplained": -0.018}, "No one feature is shown"),
        ([0, 0, 0], {"benchmark": 0.05, **PROFIT}, "all of it from approving more borrowers."),
    ],
)
def test_the_sentence(values, options, expected):
    assert expected in sentence(values, **options)


def test_a_feature_must_stand_out_among_all_that_were_looked_at():
    # 2.2 standard errors would do for one feature, but not for one of three.
    assert "No one feature" in sentence(
        PLAIN, standard_error=pd.Series(0.009, ["Job tenure", "Age", "Debt"])
    )
