from tests.ui.pages import checked, opened, words
from tests.ui.worded import assert_worded, worded_study


def test_the_network_speaks_the_users_words():
    said = assert_worded("network")
    assert "Most have" in said and ("Debt at least €" in said or "Time in job at most" in said)


def test_a_community_opens_without_the_mouse():
    app = opened(worded_study(), "network")
    next(box for box in app.selectbox if "community" in box.label).set_value(1).run()
    colour = next(box for box in app.selectbox if box.label == "Colour by")
    checked(colour.set_value(colour.options.index("Purpose")).run())
    assert "selected borrowers have a default rate of" in words(app) and "zz" not in words(app)
    assert '"name":"travel"' in app.get("plotly_chart")[0].proto.spec
    assert "zz" not in "".join(table.value.to_csv() for table in app.dataframe)
