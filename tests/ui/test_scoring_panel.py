import io

import pandas as pd
import pytest

from tests.periods import dated_study, loans
from tests.ui.pages import checked, opened

NEW = loans(5).drop(columns=["status", "pd"])


@pytest.fixture(scope="module")
def study():
    return dated_study()


def given(app, content, name="new.csv"):
    return app.file_uploader[0].set_value((name, content, "text/csv")).run()


def scored(app):
    return next((table.value for table in app.dataframe if "Decision" in table.value), None)


def read_again(app, label, value):
    next(box for box in app.selectbox if box.label == label).set_value(value)
    return checked(next(one for one in app.button if one.label == "Read again").click().run())


def test_a_refused_file_leaves_the_page_as_it_was_and_its_error_goes_with_it(study):
    app = opened(study, "report")
    downloads = [button.proto.label for button in app.get("download_button")]
    given(app, NEW.drop(columns="debt").to_csv(index=False).encode())
    assert not app.exception
    assert ["debt" in error.value for error in app.error] == [True]
    assert [button.proto.label for button in app.get("download_button")] == downloads
    assert len(downloads) >= 3

    checked(given(app, NEW.to_csv(index=False).encode()))
    assert scored(app).Applicant.tolist() == NEW.loan.tolist()
    assert scored(checked(app.file_uploader[0].set_value(None).run())) is None


def test_the_decimal_mark_that_a_refusal_asks_for_can_be_chosen(study):
    app = given(opened(study, "report"), b"income;debt;job\n1;31.662;clerk\n")
    assert "decimal mark" in app.error[0].value
    row = pd.DataFrame({"income": [1], "debt": [31.662], "job": ["clerk"]})
    table = scored(read_again(app, "Decimal mark", "."))
    assert table.PD[0] == pytest.approx(100 * study.scope().fit.model.predict(row)[0])


def test_another_sheet_can_be_chosen(study):
    with pd.ExcelWriter(workbook := io.BytesIO()) as writer:
        loans(30).drop(columns="debt").to_excel(writer, sheet_name="Old", index=False)
        NEW.to_excel(writer, sheet_name="New", index=False)
    app = given(opened(study, "report"), workbook.getvalue(), "new.xlsx")
    assert app.error
    assert len(scored(read_again(app, "Sheet", "New"))) == len(NEW)
