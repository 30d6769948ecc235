import pytest

from tests.books import messy, study_of
from tests.ui.pages import checked, opened, words
from xper_ui.sessions import SESSIONS


@pytest.mark.parametrize("guest", [False, True], ids=["owner", "guest"])
def test_a_change_on_the_data_page_keeps_the_models_and_reaches_the_advice(guest):
    X, y = messy(200)
    study = study_of(X.assign(bad=y).reset_index(drop=True), "bad", {"logit": {}})
    app = opened(study, "data")

    def workspace():
        return SESSIONS.get(app.session_state.tab.key)

    first = workspace()
    if guest:
        workspace().owner = "the sender"
    checked(app.multiselect(key="can change either").select("debt").run())
    assert app.multiselect(key="can change down").value == []
    assert workspace().study.models == study.models
    assert workspace().study.book.roles.can_change == (("debt", "either"),)
    assert bool(first.study.book.roles.can_change) != guest
    checked(app.switch_page("pages/borrower.py").run())
    assert "Can only rise: income. Can change either way: debt. Locked: arrears" in words(app)
