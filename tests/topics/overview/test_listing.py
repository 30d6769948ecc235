"""The Overview, Validation and the report give one verdict, on one list of checks."""

import pytest

from tests.periods import dated_study, loans, with_table
from tests.ui.pages import checked, opened, study_in, words
from xper_core.data.splits import Split
from xper_core.topics.common.tables import Table
from xper_core.topics.overview import section as overview
from xper_core.topics.overview.analysis.listing import listed_checks


@pytest.fixture(scope="module")
def study():
    return dated_study(table=loans(1500, 0, "2020-01-01"), split=Split())


def riskier():
    later = loans(800)
    later.loc[later.index % 3 == 0, "status"] = "late"
    return later


def statuses(study):
    listed = study.cache.get(listed_checks, study.scope())
    files = {period.name: period.rows.name for period in study.periods}
    return {(line.key, files.get(line.period, "")): line.status for line in listed}


def test_a_sound_period_answers_stability_and_fails_nothing(study):
    assert statuses(study)["score_stability", ""] == "untested"
    monitored = with_table(study, loans(800))
    by_check = statuses(monitored)
    assert by_check["score_stability", "later.csv"] == "pass"
    assert ("score_stability", "") not in by_check and "fail" not in by_check.values()
    assert "stability" not in monitored.cache.get(overview.verdict, monitored.scope()).limits


def test_a_period_that_makes_the_model_unfit_fails_in_the_list(study):
    monitored = with_table(study, riskier())
    cache, scope = monitored.cache, monitored.scope()
    verdict = cache.get(overview.verdict, scope)
    assert (verdict.fitness.status, statuses(monitored)["level", "later.csv"]) == ("unfit", "fail")
    assert f"level of PDs in {scope.periods[0].name}" in overview.checks_finding(cache, scope).text
    table = next(b for b in overview.checks_blocks(cache, scope) if isinstance(b, Table)).frame
    assert list(table.iloc[0, :2]) == [f"Level of PDs in {scope.periods[0].name}", "fail"]
    said = words(opened(monitored, "validation"))
    assert verdict.headline in said and "fails none" not in said


def test_an_earlier_failure_stays_listed_until_a_later_period_clears_it(study):
    earlier = with_table(study, riskier(), "2022.csv")
    assert (
        statuses(with_table(earlier, loans(60, 2, "2023-01-01"), "2023.csv"))["level", "2022.csv"]
        == "fail"
    )
    assert ("level", "2022.csv") not in statuses(
        with_table(earlier, loans(800, 2, "2023-01-01"), "2023.csv")
    )


def test_a_comparison_of_groups_has_a_status_and_joins_the_verdict(study):
    page = opened(study, "validation")
    checked(page.segmented_control(key="validation view").set_value("Is it fair?").run())
    checked(
        next(box for box in page.selectbox if box.label == "Compare by").set_value("income").run()
    )
    assert "[Fail]" in words(page) and "not fit for use" not in words(page)
    checked(
        next(button for button in page.button if "to the verdict" in button.label).click().run()
    )
    assert "not fit for use" in words(page)
    assert study_in(page).models == study.models
