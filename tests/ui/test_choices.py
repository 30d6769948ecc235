"""Every choice on a page is in the address, by one mechanism."""

import ast
import json
import re

import pytest
import streamlit as st
from streamlit.testing.v1 import AppTest

from tests.books import messy, study_of
from tests.browser.driver import ROOT
from tests.ui.pages import checked, every_view, history_in, open_view, opened, words
from xper_core.data.dictionary import Dictionary, Entry
from xper_core.study.rebooking import with_dictionary
from xper_ui import state
from xper_ui.view import View

WIDGETS = {
    *("selectbox", "multiselect", "radio", "pills", "segmented_control", "pagination", "tabs"),
    *("toggle", "checkbox", "slider", "select_slider", "number_input", "date_input"),
    *("text_input", "text_area"),
}
# Their fields prepare an action, or edit the study.
FORMS = {
    "applicant_form",
    "recalibration",
    "findings",
    *("bundles", "master_scale", "payoffs", "remarks", "letter", "scorecard", "training"),
    *("changeable", "outcome_and_split", "reading_form", "roles", "periods"),
    *("model_inputs", "own_model", "score_column", "model_columns", "replication", "thresholds"),
}
SOURCES = [*(ROOT / "pages").glob("*.py"), *(ROOT / "xper_ui").rglob("*.py")]


def calls(path):
    return [
        node
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute)
    ]


def of_choices(call):
    return getattr(call.func.value, "id", "") == "choices"


def drawn_directly(path, kinds):
    return [
        f"{path.name}:{call.lineno}"
        for call in calls(path)
        if call.func.attr in kinds and not of_choices(call)
    ]


def test_no_page_draws_a_view_widget_by_itself():
    forms = {ROOT / "xper_ui" / "panels" / f"{name}.py" for name in FORMS}
    forms.add(ROOT / "xper_ui" / "choices.py")
    assert [place for path in set(SOURCES) - forms for place in drawn_directly(path, WIDGETS)] == []


@pytest.mark.parametrize(
    ("widget", "module"), [("download_button", "widgets.py"), ("file_uploader", "uploads.py")]
)
def test_files_come_and_go_by_one_way(widget, module):
    places = [place for path in SOURCES for place in drawn_directly(path, {widget})]
    assert [place.split(":")[0] for place in places] == [module]


def test_the_reference_lists_every_choice():
    named = {"one", "several", "switch", "number", "span", "text", "paged"}
    names = {
        call.args[0].value
        for path in SOURCES
        for call in calls(path)
        if of_choices(call) and call.func.attr in named and isinstance(call.args[0], ast.Constant)
    }
    reference = (ROOT / "docs" / "reference.md").read_text("utf-8")
    listed = set(re.findall(r"`([\w.]+)`", reference[reference.index("| Page | Choices") :]))
    assert len(names) > 30
    assert names - listed == set()


@pytest.fixture(scope="module")
def study():
    X, y = messy(300)
    return study_of(X.assign(bad=y).reset_index(drop=True), "bad", {"logit": {}})


def followed(app, page, **changes):
    """A new tab on the link that this one shows."""
    guest = AppTest.from_file(ROOT / "app.py", default_timeout=180)
    guest.query_params.update(app.query_params | changes)
    return checked(guest.switch_page(f"pages/{page}.py").run())


def go(app, page):
    """As by the menu, which sends no parameters."""
    app.query_params.clear()
    return checked(app.switch_page(f"pages/{page}.py").run())


def labelled(widgets, label):
    return next(widget for widget in widgets if widget.label.replace("\\", "") == label)


def headlines(app):
    return [line.value for line in app.markdown if line.value.startswith("####")]


def chosen(app):
    return {name: text for name, text in app.query_params.items() if name not in ("study", "model")}


def test_a_choice_is_in_the_address_unless_it_is_standard_and_outlasts_another_page(study):
    app = opened(study, "effects")
    standard, before = app.selectbox(key="effects feature").value, headlines(app)
    assert chosen(app) == {}
    app.selectbox(key="effects feature").set_value("job").run()
    assert chosen(app) == {"effects.feature": "job"}
    assert headlines(followed(app, "effects")) == headlines(app) != before

    open_view(go(app, "drivers"), "At which values?")
    assert chosen(app) == {"view": "At which values?", "effects.feature": "job"}
    assert app.selectbox(key="drivers feature").value != "job"
    other_page = {"drivers.view": "At which values?"}
    assert chosen(go(app, "effects")) == {"effects.feature": "job"} | other_page
    assert chosen(app.selectbox(key="effects feature").set_value(standard).run()) == other_page


def test_tabs_beyond_five_fold_under_more_and_the_chosen_one_joins_the_row(study):
    app = opened(study, "data")
    row = app.segmented_control(key="data view").options
    assert len(row) == 5
    assert app.menu_button(key="data view menu").options == ["Averages by outcome", "First rows"]
    assert chosen(open_view(app, "First rows")) == {"view": "First rows"}
    old_link = followed(app, "data", view="By outcome")
    for visitor, name in ((app.run(), "First rows"), (old_link, "Averages by outcome")):
        tabs = visitor.segmented_control(key="data view")
        assert (tabs.options, tabs.value) == ([*row, name], name)
    assert open_view(app, row[0]).segmented_control(key="data view").options == row
    assert len({view.segmented_control(key="data view").value for view in every_view(app)}) == 7


def test_a_link_outlasts_new_labels(study):
    app = opened(study, "effects")
    app.selectbox(key="effects feature").set_value("job").run()
    labels = Dictionary((Entry("job", "Occupation"),))
    history_in(app).change(lambda now: with_dictionary(now, labels))
    guest = followed(app, "effects")
    assert guest.selectbox(key="effects feature").value == "job"
    assert "Occupation" in headlines(guest)[0]


def test_the_address_from_before_a_click_does_not_undo_it(study):
    app = opened(study, "borrower")
    before = dict(app.query_params)
    app.text_input(key="borrower_id").set_value(study.book.ids[3]).run()
    app.query_params.update(before)
    assert app.run().query_params["borrower"] == study.book.ids[3]


def test_a_change_whose_callback_was_cut_short_is_not_lost(study, monkeypatch):
    app, choose = opened(study, "borrower"), state.choose_borrower

    def cut_short(_):
        monkeypatch.setattr(state, "choose_borrower", choose)
        st.stop()

    monkeypatch.setattr(state, "choose_borrower", cut_short)
    box = app.text_input(key="borrower_id").set_value(study.book.ids[3])
    box.run()
    assert app.run().query_params["borrower"] == study.book.ids[3]


@pytest.mark.parametrize(
    ("page", "link"),
    [
        ("effects", {"effects.feature": "gone", "effects.refit": "yes", "view": "No such tab"}),
        ("drivers", {"metric": "charm"}),
        ("stress", {"stress.rate": "101"}),
        ("stress", {"stress.rate": "nan"}),
        ("selection", {"selection.keep": "1.5"}),
        ("report", {"report.sections": '["data","gone"]'}),
        ("report", {"report.sections": "[" * 2000}),
    ],
)
def test_a_value_that_cannot_be_used_gives_way_and_the_page_says_so(study, page, link):
    app = opened(study, page)
    guest = followed(app, page, **link)
    assert all(f"The link asks for {name}=" in words(guest) for name in link)
    assert (chosen(guest), headlines(guest)) == ({}, headlines(app))


def test_released_links_open_their_tab_and_metric(study):
    guest = followed(opened(study, "drivers"), "drivers", view="Table", metric="brier")
    assert chosen(guest) == {"view": "How sure?", "metric": "brier"}
    assert "The link asks" not in words(guest)


def test_what_if_keeps_its_entries_for_their_borrower_alone(study):
    app = open_view(opened(study, "borrower"), "What if")
    labelled(app.number_input, "income").set_value(2.5).run()
    labelled(app.number_input, "arrears").set_value(None).run()
    answer = headlines(app)
    open_view(app, "Reasons in full")
    assert headlines(open_view(app, "What if")) == answer
    assert headlines(followed(app, "borrower")) == answer

    open_view(app, "Reasons in full")
    app.text_input(key="borrower_id").set_value(study.book.ids[3]).run()
    assert chosen(app) == {"borrower": study.book.ids[3]}
    open_view(app, "What if")
    assert labelled(app.number_input, "income").value == study.book.X.income[3]


def test_a_reversed_range_is_refused_beside_its_fields_and_stops_nothing(study):
    app = open_view(opened(study, "borrower"), "What would change the decision?")
    app.multiselect(key="borrower bounded").select("income").run()
    labelled(app.number_input, "income, to").set_value(1.0).run()
    kept, advice = chosen(app), words(app)
    assert json.loads(kept["borrower.range.income"])[1] == "1"

    labelled(app.number_input, "income, from").set_value(2.0).run()
    assert len(app.error) == len(labelled(app.expander, "Limits on the changes").error) == 1
    assert labelled(app.number_input, "income, from").value == 2
    assert (chosen(app), words(app)) == (kept, advice)
    assert "Sheet to file" in [button.label for button in app.get("download_button")]

    checked(labelled(app.number_input, "income, to").set_value(3.0).run())
    assert chosen(app)["borrower.range.income"] == '["2","3"]'
    guest = followed(app, "borrower", **{"borrower.range.income": "[3,2]"})
    assert "The link asks for borrower.range.income" in words(guest)


def test_a_form_outlasts_a_change_of_tab(study):
    app = open_view(opened(study, "models"), "Train more")
    labelled(app.selectbox, "Resampling").set_value("smote")
    open_view(app.run(), "Risk bands")
    assert labelled(open_view(app, "Train more").selectbox, "Resampling").value == "smote"


def test_a_reload_keeps_the_other_pages_choices_but_not_a_borrowers_entries():
    view = View()
    view.take("borrower", {"view": "What if", "borrower.if.debt": "3", "effects.feature": "age"})
    view.belong_to("borrower.if", "loan-1")
    reloaded = View()
    reloaded.take("stress", view.parameters("stress"))
    assert reloaded.parameters("borrower") == {"view": "What if", "effects.feature": "age"}
