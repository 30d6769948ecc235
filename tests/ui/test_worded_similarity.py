import pandas as pd

from tests.ui.pages import checked, opened, words
from tests.ui.worded import WORDS, assert_worded, worded_study
from xper_core.data.dictionary import Dictionary
from xper_core.topics.stress.words.stress import worded


def test_the_network_speaks_the_users_words():
    said = assert_worded("network")
    assert "Most have" in said and ("Debt at least €" in said or "Time in job at most" in said)


def test_groups_speak_the_users_words():
    said = assert_worded("groups")
    assert "For borrowers with “Homeowner: " in said and "For the others, " in said
    assert "Relies " in said and "Main direction" not in said


def test_stress_speaks_the_users_words():
    assert "among approved loans" in assert_worded("stress")
    app = opened(worded_study(), "stress")
    app.segmented_control(key="stress view").set_value("What if a feature moves?").run()
    checked(app.text_input[0].set_value("time in job -10%, zz_debt +5").run())
    assert "Time in job was multiplied by 0.9" in words(app) and "Debt rose by 5" in words(app)


def test_bins_read_in_the_users_units():
    bins = {"zz_debt": "900 to 8,100", "zz_own": "1", "zz_use": "zzA", "zz_job": "missing"}
    lines = worded(Dictionary(WORDS), pd.DataFrame(bins.items(), columns=["feature", "bin"]))
    assert list(lines["bin"]) == ["€900 to €8,100", "yes", "car", "missing"]


def test_a_community_opens_without_the_mouse():
    app = opened(worded_study(), "network")
    next(box for box in app.selectbox if "community" in box.label).set_value(1).run()
    colour = next(box for box in app.selectbox if box.label == "Colour by")
    checked(colour.select_index(colour.options.index("Purpose")).run())
    assert "selected borrowers have a default rate of" in words(app) and "zz" not in words(app)
    assert '"name":"travel"' in app.get("plotly_chart")[0].proto.spec
    assert "zz" not in "".join(table.value.to_csv() for table in app.dataframe)
