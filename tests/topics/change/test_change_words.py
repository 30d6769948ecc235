from types import SimpleNamespace

import pandas as pd
import pytest

from xper_core.topics.change.analysis import judge_change
from xper_core.topics.change.words import causes_sentence


@pytest.mark.parametrize(("debt", "overall"), [(-0.9, -0.1), (-0.3, -0.7)])
def test_a_feature_is_the_chief_cause_only_if_it_has_most_of_the_change(debt, overall):
    table = pd.DataFrame({"mix": [debt, overall], "relationship": 0.0}, ["debt", "benchmark"])
    change = SimpleNamespace(
        **{"metric": "profit", "before": 2.0, "after": 1.0, "change": -1.0, "cases": 500},
        **{"mix": -1.0, "relationship": 0.0, "level": 0.0, "common_default_rates": (0.2, 0.2)},
        **dict.fromkeys(
            ["change_error", "mix_error", "relationship_error", "common_rate_error"], 0.1
        ),
        table=table.assign(mix_error=0.01, relationship_error=0.01),
        beyond_level=pd.DataFrame({"value": 0.0, "error": 0.01}, table.index),
        unexplained=None,
        set_aside=(),
    )
    verdict = judge_change(change)
    assert verdict.blamed == {"mix": "wholly"}
    sentence = causes_sentence(change, verdict)
    assert ("chiefly through debt" in sentence) == (debt < -0.5)
    assert ("in part through debt. The overall risk level" in sentence) == (overall < -0.5)
