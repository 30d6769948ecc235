"""An owner who makes every choice on every view, without a browser, and what a guest must then see."""

import json
import re
from dataclasses import dataclass
from urllib.parse import urlencode

from playwright.sync_api import expect

from tests.browser.deep_links import parameters
from tests.browser.driver import settle
from tests.ui.pages import checked, every_view, opened

KINDS = ("selectbox", "multiselect", "toggle", "number_input", "slider", "text_input", "pills")
_ARRIVE = """link => {
    history.replaceState(null, "", link);
    dispatchEvent(new PopStateEvent("popstate"));
}"""


@dataclass
class Seen:
    """`fields` holds the text in each list and text field, and the state of each switch, by label."""

    parameters: dict
    headlines: list
    tab: str | None
    fields: dict


def _choices(app, page):
    widgets = (widget for kind in KINDS for widget in getattr(app.main, kind))
    return [widget for widget in widgets if (widget.key or "").startswith(f"{page} ")]


def _change(widget, typed):
    """Give a widget another value, if it has one."""
    name = " ".join(widget.key.split()[:2])
    match widget.type:
        case _ if name in typed:
            widget.set_value(typed[name])
        case "selectbox":
            widget.select_index(1 % len(widget.options) if widget.index in (0, None) else 0)
        case "toggle":
            widget.set_value(not widget.value)
        case "number_input":
            widget.set_value((widget.value or 0) - 1)
        case "slider":
            widget.set_value(widget.value / 2)
        case _:
            widget.set_value(widget.value[:2])


def _plain(markdown):
    return re.sub(r"\\(.)", r"\1", markdown)


def owners_views(study, page, typed):
    """Each view of a page, after every choice on it has been changed. `typed` holds some by page and name."""
    changed = set()
    for app in every_view(opened(study, page)):
        while fresh := [widget for widget in _choices(app, page) if widget.key not in changed]:
            changed.add(fresh[0].key)
            if not fresh[0].disabled:
                _change(fresh[0], typed)
                app.run()
        checked(app)
        fields = {}
        for widget in _choices(app, page):
            if widget.type == "selectbox" and widget.index is not None:
                fields[widget.label] = widget.options[widget.index]
            elif widget.type in ("toggle", "text_input"):
                fields[widget.label] = widget.value
        tabs = [group.value for group in app.segmented_control if group.label == "View"]
        headlines = [_plain(line.value[5:]) for line in app.markdown if line.value[:5] == "#### "]
        yield Seen(dict(app.query_params), headlines, tabs[0] if tabs else None, fields)


def follow_link(page, address, asked):
    """Open a link. One that only differs in the page's own choices arrives as Back would bring it.

    That spares a load of the app. The study's settings are read only by a new load.
    """
    link = f"{address}?{urlencode(asked)}"
    if page.url.startswith(f"{address}?") and _settings(parameters(page.url)) == _settings(asked):
        page.evaluate(_ARRIVE, link)
    else:
        page.goto(link)


def _settings(asked):
    return {name: text for name, text in asked.items() if name != "view" and "." not in name}


def check_guests_view(page, asked, seen):
    # The tab comes first: the view before may have had the same headlines.
    if seen.tab:
        expect(page.get_by_role("radio", name=seen.tab, exact=True)).to_be_checked()
    expect(page.get_by_role("heading", level=4)).to_have_text(seen.headlines)
    settle(page)
    assert parameters(page.url) == asked
    expect(page.get_by_text("The link asks for")).to_have_count(0)
    expect(page.get_by_test_id("stAlertContentError")).to_have_count(0)
    for label, value in seen.fields.items():
        field = page.locator(f"input[aria-label={json.dumps(label, ensure_ascii=False)}]").last
        if isinstance(value, bool):
            expect(field).to_be_checked(checked=value)
        else:
            expect(field).to_have_value(value)
