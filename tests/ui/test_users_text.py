import io
import re

import pandas as pd
import pytest

from tests.books import HOSTILE, hostile_study
from tests.ui.pages import every_view, opened
from xper_core.report.spreadsheets import to_csv
from xper_core.topics.registry import TOPICS


@pytest.fixture(scope="module")
def study():
    return hostile_study()


def test_odd_names_are_read_and_trained_on(study):
    assert set(study.scope().fit.model.features) == set(HOSTILE)


@pytest.mark.parametrize("key", TOPICS)
def test_no_page_passes_markup_on(study, key):
    for app in every_view(opened(study, key)):
        shown = [element.value for element in [*app.markdown, *app.caption, *app.warning]]
        shown = [re.sub(r"\\.", "", markdown) for markdown in shown]
        shown += [chart.proto.spec for chart in app.get("plotly_chart")]
        for raw in ("<b>x<", "\\u003cb\\u003ex\\u003c", "a$b$c", "<img", "\\u003cimg"):
            assert not [words for words in shown if raw in words]


def test_a_download_holds_no_formula():
    table = pd.DataFrame({"=1+1": ["@SUM(A1)", "-2", "+cmd"], "n": [-1.5, 2, 3]})
    back = pd.read_csv(io.BytesIO(to_csv(table)), dtype=str)
    assert back.to_dict("list") == {
        "'=1+1": ["'@SUM(A1)", "-2", "'+cmd"],
        "n": ["-1.5", "2.0", "3.0"],
    }
