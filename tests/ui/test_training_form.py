from tests.books import messy, study_of
from tests.ui.pages import checked, opened, study_in


def form(settings):
    X, y = messy(300)
    app = opened(
        study_of(X.assign(bad=y).reset_index(drop=True), "bad", {"xgboost": settings}), "models"
    )
    return checked(app.segmented_control[0].set_value("Train more").run())


def automatic(app):
    return app.checkbox(key=f"automatic size {study_in(app).id}")


def sizes(app):
    return {
        field.label: field.value for field in app.number_input if "xgboost" in (field.key or "")
    }


def test_the_size_is_automatic_until_the_user_sets_it():
    app = form({})
    assert automatic(app).value
    assert not sizes(app)
    chosen = study_in(app).scope().fit.model.settings
    shown = sizes(checked(automatic(app).uncheck().run()))
    assert list(shown.values()) == [chosen[name] for name in ("trees", "depth", "rate")]


def test_a_size_that_the_user_gave_stays_in_the_form():
    app = form({"trees": 7})
    assert not automatic(app).value
    assert sizes(app)["Trees"] == 7
