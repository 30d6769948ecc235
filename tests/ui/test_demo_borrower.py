import pytest

from tests.ui.pages import checked, study_in
from tests.ui.test_state import press, visit
from xper_core.topics.borrower.analysis.recourse import recourse, usual_limits
from xper_ui.panels import landing


@pytest.mark.parametrize("demo", ["Car loans", "Boston mortgages"])
def test_a_demo_opens_on_a_refused_borrower_for_whom_there_is_advice(demo, monkeypatch):
    monkeypatch.setattr(landing, "standard_kinds", lambda book: ())
    monkeypatch.setattr(landing.widgets, "go_to", lambda page: None)
    app = checked(press(visit(), demo))
    study = study_in(app)
    fit, row = study.scope().fit, study.book.find(app.session_state.tab.borrower)
    advice = recourse(study.cache, fit, fit.cutoff, row, usual_limits(study.book))
    assert fit.predictions[row] > fit.cutoff >= fit.model.predict(advice.rows).max()
