from tests.books import study_of
from tests.topics.borrower.test_unseen import loans
from tests.ui.answers import headline, plain
from tests.ui.pages import checked, opened


def test_an_unseen_value_is_flagged_and_an_empty_row_gets_no_decision():
    app = opened(study_of(loans(), "bad", {"logit": {}}), "borrower")

    def show(borrower):
        checked(app.text_input(key="borrower_id").set_value(borrower).run())
        return [plain(warning.value) for warning in app.warning]

    assert not show("301")
    (warning,) = show("303")
    assert "3,000" in warning and "refuses" in headline(app)
    show("306")
    assert "no decision" in headline(app)
    assert not app.get("plotly_chart")
