"""No segment, line of a back-test, community or group is mispriced where youth could explain it."""

import pytest

from tests.topics.validation.test_maturity import ENDED, EXCLUDED, YOUNG, by_key
from tests.young_loans import loans, study_of
from xper_core.data.splits import Split
from xper_core.topics.groups.analysis import group_back_test
from xper_core.topics.network.analysis import communities
from xper_core.topics.validation.analysis.segments import by_column
from xper_core.topics.validation.words.segments import column_sentence


def test_no_part_of_young_loans_is_called_mispriced():
    for roles in ({}, EXCLUDED):
        study = study_of(loans(YOUNG, 8000), Split(), **roles)
        test = study.cache.get(by_column, study.scope().fit, "issued")
        newest = test.table.iloc[-1]
        assert newest["p"] < 0.025
        assert (newest["status"], newest["awaits_outcomes"]) == ("untested", True)
        assert set(test.table["miss"]) == {""}
        assert "too young" in column_sentence(study.book, test)


@pytest.mark.parametrize(("seen_on", "misses"), [(ENDED, {"too high"}), (YOUNG, set())])
def test_groups_and_communities_wait_for_outcomes_as_the_segments_do(seen_on, misses):
    """Loans with middling debt never default, which a logit cannot learn."""
    table = loans(seen_on, 8000)
    table.loc[table["debt"].between(0, 1) & (table["status"] == "Charged Off"), "status"] = (
        "Fully Paid"
    )
    study = study_of(table, Split())
    cache, fit = study.cache, study.scope().fit
    back_tests = communities(cache, fit, "SHAP", False).back_test, group_back_test(cache, fit, 6)
    for back_test in back_tests:
        assert set(back_test["miss"]) - {"", "too low"} == misses
    assert back_tests[1]["awaits_outcomes"].any() == (not misses)
    named = by_key(study)["segments"].search.segments.named
    assert {segment.figures["miss"] for segment in named} - {"too low"} <= misses


def test_too_many_defaults_stand_though_more_are_to_come():
    table = loans(YOUNG, 8000).assign(branch=lambda rows: (rows.index % 5).astype(str))
    table.loc[table.index % 20 == 0, "status"] = "Charged Off"
    study = study_of(table, Split())
    assert by_key(study)["maturity"].status == "watch"
    assert by_column(study.cache, study.scope().fit, "branch").table["miss"][0] == "too low"
