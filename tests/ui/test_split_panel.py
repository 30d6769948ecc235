"""The split by date, on the Data page."""

from tests.data.test_checks import opened as book_of
from tests.data.test_time_split import dated
from tests.ui.pages import checked, opened, words
from tests.ui.test_data_page import workspace
from tests.ui.test_state import press
from xper_core.study.study import Study


def test_a_split_by_date_is_offered_and_takes_its_column_out_of_the_features(tmp_path):
    app = press(opened(Study(book_of(dated(), tmp_path)), "data"), "Test on the latest loans")
    app.text_input(key="split start").set_value("2011-01-01").run()
    assert len(workspace(app).study.book.train.y) == 365
    assert "365 rows train" in words(checked(app))

    app.text_input(key="split start").set_value("1/2/2011").run()
    assert "no date" in app.error[0].value
    order = [element.type for element in app.main if element.type in ("error", "text_input")]
    assert order.index("error") > order.index("text_input")
    assert workspace(app).study.book.split.start == "2011-01-01"

    app.selectbox(key="split column").set_value("year").run()
    assert "year" not in workspace(app).study.book.X
    assert "cannot be met" in words(app)
    app.selectbox(key="split method").set_value("random").run()
    assert {"year", "issued"} & set(workspace(app).study.book.X) == {"year"}
