import io

import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

from tests.browser.driver import ROOT
from tests.periods import dated_study, loans
from tests.ui.pages import checked, every_view, history_in, opened, study_in, words
from xper_core.data.dictionary import Dictionary, Entry
from xper_core.study.rebooking import with_dictionary

NEW = loans(5).drop(columns=["status", "pd"])


@pytest.fixture(scope="module")
def study():
    return dated_study()


def on_borrower(study):
    return checked(
        opened(study, "borrower").toggle(key="borrower applicants").set_value(True).run()
    )


def click(app, label):
    return next(button for button in app.button if button.label == label).click().run()


def numbers_asked(app):
    return [field for field in app.number_input if field.form_id.startswith("applicant")]


def given(app, content, name="new.csv"):
    return app.file_uploader[0].set_value((name, content, "text/csv")).run()


def scored(app):
    return next((table.value for table in app.dataframe if "Decision" in table.value), None)


def read_again(app, label, value):
    next(box for box in app.selectbox if box.label == label).set_value(value)
    return checked(next(one for one in app.button if one.label == "Read again").click().run())


def test_a_refused_file_leaves_the_page_as_it_was_and_its_error_goes_with_it(study):
    app = on_borrower(study)
    downloads = [button.proto.label for button in app.get("download_button")]
    given(app, NEW.drop(columns="debt").to_csv(index=False).encode())
    assert not app.exception
    assert ["debt" in error.value for error in app.error] == [True]
    assert [button.proto.label for button in app.get("download_button")] == downloads
    assert downloads and not study_in(app).applicants

    checked(given(app, NEW.to_csv(index=False).encode()))
    assert scored(app).Applicant.tolist() == NEW.loan.tolist()
    assert scored(checked(app.file_uploader[0].set_value(None).run())) is not None
    assert scored(checked(click(app, "Remove from the study"))) is None
    assert history_in(app).undo() and len(study_in(app).applicants) == 1


def test_an_unknown_id_leads_to_an_empty_form_and_on_to_that_applicant(study):
    app = opened(study, "borrower").text_input(key="borrower_id").set_value("Nobody").run()
    checked(click(app, "Enter or upload a new applicant"))
    assert [field.value for field in numbers_asked(app)] == [None, None]
    assert "Every field is empty" in click(app, "Add and open").error[0].value
    for field in numbers_asked(app):
        field.set_value({"income": 1.5, "debt": 31.0}[field.label])
    next(box for box in app.selectbox if box.label == "job").set_value("clerk")
    checked(click(app, "Add and open"))
    row = pd.DataFrame({"income": [1.5], "debt": [31.0], "job": ["clerk"]})
    expected = study.scope().fit.model.predict(row)[0]
    assert f"borrower new-1: a PD of {expected:.1%}" in words(app)
    assert app.query_params["borrower"] in ("new-1", ["new-1"])
    assert len(list(every_view(app))) > 1
    assert study_in(app).book is study.book and len(study_in(app).applicants) == 1


def test_a_search_for_a_shared_id_names_the_applicants_who_came_with_it(study):
    taken, unshared = study.book.ids.iloc[:2]
    app = given(on_borrower(study), NEW.head(2).assign(loan=taken).to_csv(index=False).encode())
    checked(app.toggle(key="borrower applicants").set_value(False).run())
    said = words(checked(app.text_input(key="borrower_id").set_value(taken.lower()).run()))
    assert f"“{taken} (new)”" in said and f"“{taken} (new 2)”" in said
    assert "(new)" not in words(app.text_input(key="borrower_id").set_value(unshared).run())


def test_the_decimal_mark_that_a_refusal_asks_for_can_be_chosen(study):
    app = given(on_borrower(study), b"income;debt;job\n1;31.662;clerk\n")
    assert "decimal mark" in app.error[0].value
    row = pd.DataFrame({"income": [1], "debt": [31.662], "job": ["clerk"]})
    table = scored(read_again(app, "Decimal mark", "."))
    assert table.PD[0] == pytest.approx(100 * study.scope().fit.model.predict(row)[0])


def test_another_sheet_can_be_chosen(study):
    with pd.ExcelWriter(workbook := io.BytesIO()) as writer:
        loans(30).drop(columns="debt").to_excel(writer, sheet_name="Old", index=False)
        NEW.to_excel(writer, sheet_name="New", index=False)
    app = given(on_borrower(study), workbook.getvalue(), "new.xlsx")
    assert app.error
    assert len(scored(read_again(app, "Sheet", "New"))) == len(NEW)


def test_a_guest_types_a_share_in_percent_and_the_applicant_goes_into_their_copy(study):
    owner = opened(with_dictionary(study, Dictionary((Entry("debt", unit="share"),))), "borrower")
    guest = AppTest.from_file(ROOT / "app.py", default_timeout=180)
    guest.query_params["study"] = owner.session_state.tab.key
    guest.switch_page("pages/borrower.py").run()
    checked(guest.toggle(key="borrower applicants").set_value(True).run())
    next(field for field in numbers_asked(guest) if "%" in field.label).set_value(1.72)
    checked(click(guest, "Add and open"))
    assert study_in(guest).applicants[0].applicants.source.table["debt"][0] == 0.0172
    assert not study_in(owner).applicants and "new-1" in words(guest)
