from types import SimpleNamespace

import pandas as pd
import pytest

from xper_core.topics.change.words import causes_sentence


@pytest.mark.parametrize(("debt", "overall"), [(-0.9, -0.1), (-0.3, -0.7)])
def test_a_feature_is_the_chief_cause_only_if_it_has_most_of_the_change(debt, overall):
    table = pd.DataFrame({"mix": [debt, overall], "relationship": 0.0}, ["debt", "benchmark"])
    found = SimpleNamespace(
        **{"metric": "profit", "table": table, "mix": -1.0, "relationship": 0.0},
        **{"change_error": 0.1, "common_default_rates": (0.2, 0.2)},
        **{"unexplained": None, "set_aside": ()},
    )
    verdict = SimpleNamespace(
        **{"standing": "clear", "mix": True, "relationship": False, "distinct": table != 0},
        **{"mix_features": ("debt",), "relationship_features": ()},
        **{"level_only": False, "rate_moved": False},
    )
    sentence = causes_sentence(found, verdict)
    assert ("chiefly through debt" in sentence) == (debt < -0.5)
    assert ("in part through debt. The overall risk level" in sentence) == (overall < -0.5)
