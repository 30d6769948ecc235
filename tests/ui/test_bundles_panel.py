import json

import pytest

from tests.books import numeric, study_of
from tests.ui.pages import checked, history_in, opened
from xper_core.study.settings import XperOptions


@pytest.fixture(scope="module")
def study():
    X, y = numeric(200, 5)
    return study_of(X.assign(bad=y), "bad", {"logit": {}, "xgboost": {"trees": 4}})


def press(app, label):
    return next(button for button in app.button if button.label == label).click().run()


def bundle(app, name, *members):
    app.text_input(key="bundle_name").set_value(name)
    return press(
        app.multiselect(key="bundle_members").set_value(list(members)).run(), "Bundle them"
    )


def bundles(app):
    return dict(history_in(app).current.settings.bundles)


@pytest.mark.parametrize("name", ["x4", "First"])
def test_a_name_that_is_taken_is_refused_beside_its_field(study, name):
    app = bundle(checked(bundle(opened(study, "drivers"), "First", "x0", "x1")), name, "x2", "x3")
    (error,) = app.error
    assert name in error.value
    assert app.text_input(key="bundle_name").value == name
    assert app.multiselect(key="bundle_members").value == ["x2", "x3"]
    assert bundles(app) == {"First": ("x0", "x1")}
    assert app.get("plotly_chart")
    assert list(bundles(checked(bundle(app, "Second", "x2", "x3")))) == ["First", "Second"]


def test_bundles_and_the_method_leave_each_other_alone_and_bundles_go_singly(study):
    app = opened(study, "drivers")
    tab = app.session_state["tab"]
    tab.settings = tab.settings.with_options(study.scope().fit, XperOptions("sampled"))
    bundle(bundle(app.run(), "First", "x0", "x1"), "Second", "x2", "x3")
    assert json.loads(app.query_params["xper"])[0] == "sampled"

    checked(press(app, "Back to the standard settings"))
    assert "Back to the standard settings" not in [button.label for button in app.button]
    checked(app.selectbox(key="model").set_value("Logit").run())
    both = {"First": ["x0", "x1"], "Second": ["x2", "x3"]}
    assert json.loads(app.query_params["xper"]) == ["auto", 1, both]
    checked(app.button(key="remove bundle First").click().run())
    assert bundles(app) == {"Second": ("x2", "x3")}
