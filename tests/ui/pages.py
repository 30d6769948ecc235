"""Run pages without a browser."""

from streamlit.testing.v1 import AppTest

from tests.browser.driver import ROOT
from xper_ui.sessions import SESSIONS
from xper_ui.workspace import Workspace


def opened(study, key):
    app = AppTest.from_file(ROOT / "app.py", default_timeout=180)
    app.query_params["study"] = SESSIONS.add(Workspace(study))
    app.run()
    return checked(app.switch_page(f"pages/{key}.py").run())


def checked(app):
    assert not app.exception
    errors = [error.value for error in app.error]
    assert not errors, errors
    return app


def every_view(app):
    """Open each tab of the page in turn."""
    yield app
    for tabs in [group for group in app.segmented_control if group.label == "View"]:
        for name in tabs.options[1:]:
            yield checked(app.segmented_control(key=tabs.key).set_value(name).run())


def words(app):
    elements = [*app.markdown, *app.caption, *app.info, *app.warning]
    return " ".join(element.value for element in elements).replace("\\", "").replace("\u2060", "")
