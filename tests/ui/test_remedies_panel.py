"""One click mends a model, and another puts it to use."""

from tests.periods import dated_study, loans, with_table
from tests.topics.overview.test_remedies import changed_loans
from tests.ui.pages import checked, history_in, opened, study_in, words


def click(app, label):
    return checked(next(button for button in app.button if button.label == label).click().run())


def test_a_refit_is_made_on_monitoring_used_and_undone():
    study = with_table(dated_study(table=loans(2400, 0, "2020-01-01", 731)), changed_loans())
    app = click(opened(study, "monitoring"), "Refit on recent loans")
    old, new = study_in(app).models
    assert study_in(app).scope().fit.name == old
    assert "800 held-out loans" in words(app)
    click(app, "Use the new model")
    assert study_in(app).scope().fit.name == new
    assert "800 of the 1,600 rows were drawn" in words(app)
    history_in(app).undo()
    assert "held-out loans" not in words(checked(app.run()))
