"""The Validation page on a split by time, and in the user's own words."""

import pytest

from tests.books import trained
from tests.topics.validation.test_checks import FEATURES, LATER, debt_stops_mattering, loans
from tests.ui.pages import open_view, opened, words
from tests.ui.worded import assert_worded, worded_study
from xper_core.data.book import open_book
from xper_core.data.roles import Roles
from xper_core.data.source import Source
from xper_core.study.study import Study
from xper_core.topics.validation.analysis.fairness import groups_of
from xper_core.topics.validation.words.fairness import group_names


@pytest.mark.parametrize("kind", ["logit", "linear"])
def test_out_of_sample_stands_beside_out_of_time(kind):
    table, roles = loans(debt_stops_mattering, 1000), Roles("bad", ("1",), FEATURES)
    if kind == "linear":
        table["bad"] += debt_stops_mattering(table)
        roles = Roles("bad", (), FEATURES, continuous=True)
    study = Study(open_book(Source("loans", table), roles, LATER))
    study = trained(study, {kind: {}})
    app = opened(study, "validation")
    assert "That fall is not overfitting" in words(app)
    open_view(app, "Is it stable?")
    assert "That fall is not overfitting" in words(app)
    assert "The feature that differs most" in words(app)
    open_view(app, "Is it overfitted?")
    assert "debt earns less in the test" in words(app)
    assert list(app.dataframe[-1].value["Rows"])[1:] == [
        "Held-out training (out of sample)",
        "Test (out of time)",
    ]


def test_it_reads_in_the_users_own_words():
    said = assert_worded("validation")
    assert "Approvals by Sex" in said
    assert "where Sex is “female”" in said


def test_groups_have_their_levels_names_and_their_units():
    study = worded_study()

    def names(attribute):
        return set(group_names(study.book, attribute, groups_of(study.cache, attribute)).values())

    assert names("zz_own") == {"no", "yes"}
    assert names("zz_use") == {"car", "house", "travel"}
    lowest = study.book.test.X["zz_debt"].min()
    assert any(name.startswith(f"€{lowest:,.0f} to €") for name in names("zz_debt"))
