import numpy as np

from tests.books import numeric
from tests.ui.pages import checked, words
from tests.ui.test_state import press, visit


def test_the_page_asks_in_doubt_and_its_remedies_keep_the_answer():
    X, y = numeric(200)
    steps = np.arange(200)
    table = X.assign(
        issue_date=44_197 + steps,
        trades=np.where(steps < 40, steps % 2 - 9, steps % 9),
        kredit=1 - y,
    )
    content = table.to_csv(index=False).encode()
    app = visit().file_uploader(key="upload").set_value(("a.csv", content, "text/csv")).run()
    (bad,) = [box for box in app.multiselect if box.label == "Bad values"]
    assert bad.value == [] and "are bad" in app.error[0].value
    assert "Use this table" not in [button.label for button in app.button]

    app = press(press(checked(bad.set_value(["0"]).run()), "Read it as"), "Treat them as missing")
    assert "may hold dates" not in words(app)
    assert [box.value for box in app.selectbox if box.label == "Date"] == ["issue_date"]
    assert [box.value for box in app.multiselect if box.label == "Bad values"] == [["0"]]
    assert "20 cells with -8 count as missing" in words(app)
