"""Run pages without a browser."""

from itertools import chain

from streamlit.testing.v1 import AppTest

from tests.browser.driver import ROOT
from xper_core.study.history import History
from xper_ui.sessions import SESSIONS
from xper_ui.workspace import Workspace


def opened(study, key):
    """A tab on a page. Tabs that are given one history share the study."""
    history = study if isinstance(study, History) else History(study)
    app = AppTest.from_file(ROOT / "app.py", default_timeout=180)
    app.query_params["study"] = SESSIONS.add(Workspace(history))
    return checked(app.switch_page(f"pages/{key}.py").run())


def history_in(app):
    """The history of the study that the tab shows."""
    return SESSIONS.get(app.session_state["tab"].key).history


def study_in(app):
    return history_in(app).current


def checked(app):
    assert not app.exception
    errors = [error.value for error in app.error]
    assert not errors, errors
    return app


def change_columns(app, columns, role_or_type):
    """On the Data page."""
    app.multiselect(key="several columns").set_value(list(columns))
    app.selectbox(key="their role").set_value(role_or_type)
    return next(button for button in app.button if button.label == "Change them").click().run()


def roles_shown(app):
    """The Data page's table of roles, by column."""
    return next(table.value for table in app.dataframe if "Why" in table.value).set_index("Column")


def open_view(app, name):
    """Choose a tab, in the row or under More."""
    tabs = next(group for group in app.segmented_control if group.label == "View")
    widget = tabs if name in tabs.options else app.menu_button(key=f"{tabs.key} menu")
    return checked(widget.set_value(name).run())


def every_view(app):
    """Open each tab of the page in turn, and then those under More."""
    yield app
    rows = [group.options for group in app.segmented_control if group.label == "View"]
    menus = [menu.options for menu in app.menu_button if menu.label == "More"]
    for name in list(dict.fromkeys(chain(*rows, *menus)))[1:]:
        yield open_view(app, name)


def words(app):
    elements = [*app.markdown, *app.caption, *app.info, *app.warning]
    return " ".join(element.value for element in elements).replace("\\", "").replace("\u2060", "")
