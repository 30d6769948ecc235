"""Every table's download is a plain CSV that says what it holds."""

import io

import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

from tests.ui.pages import every_view, opened
from tests.ui.worded import WORDS, worded_study
from xper_core.report.downloads import About, described
from xper_core.topics.registry import TOPICS
from xper_ui import widgets

LOADED_AGAIN = {"dictionary.csv", "coefficients.csv", "scorecard points.csv", "PDs to fetch.csv"}
OF_NO_MODEL = {"periods.csv", "stressed table.csv"}
RAW_NAMES = {entry.label: entry.column for entry in WORDS}


@pytest.fixture
def downloads(monkeypatch):
    """A function that gives the CSV files on all of a page's tabs, by name, as pandas reads them."""

    def of_page(key):
        offered = {}
        monkeypatch.setattr(
            widgets, "download_file", lambda _, name, make, *a, **k: offered.update({name: make})
        )
        files = {}
        for _ in every_view(opened(worded_study(), key)):
            files |= {name: make() for name, make in offered.items() if name.endswith(".csv")}
            offered.clear()
        return {name: pd.read_csv(io.BytesIO(content)) for name, content in files.items()}

    return of_page


def check_drivers(files):
    study = worded_study()
    fit, test, values = study.scope().fit, study.book.test, files["XPER values.csv"]
    assert list(values)[:3] == ["Feature", "XPER value", "Share"]
    first = values.iloc[0]
    assert (first["About: model"], first["About: metric"]) == (fit.name, "AUC")
    total = first["About: benchmark"] + values["XPER value"].sum()
    assert total == pytest.approx(roc_auc_score(test.y, fit.on(test)))
    by_borrower = files["individual XPER values.csv"][values["Column name"]]
    assert list(by_borrower.mean()) == pytest.approx(list(values["XPER value"]))


def check_effects(files):
    first = files["effect.csv"].iloc[0]
    assert RAW_NAMES[first["About: feature"]] == first["About: column name"]


@pytest.mark.parametrize("key", TOPICS)
def test_every_download_says_what_it_holds(downloads, key):
    files = downloads(key)
    for name, table in files.items():
        if name in LOADED_AGAIN or table.empty:
            continue
        said = [heading for heading in table if heading.startswith("About: ")]
        assert said[:3] == ["About: table", "About: book", "About: sample"], name
        assert list(table)[-len(said) :] == said, name
        assert (table[said].nunique() == 1).all(), name
        if key != "data" and name not in OF_NO_MODEL:
            assert any(model in table.to_csv() for model in worded_study().models), name
        if "Feature" in table:
            named = table[table["Feature"].isin(RAW_NAMES)]
            assert list(named["Column name"]) == list(named["Feature"].map(RAW_NAMES)), name
            assert not table["Feature"].isin(RAW_NAMES.values()).any(), name
    if check := {"drivers": check_drivers, "effects": check_effects}.get(key):
        check(files)


def test_the_tables_own_columns_stay_first_and_whole():
    book = worded_study().book
    frame = pd.DataFrame({"Feature": ["Debt (€)", "The rest"], "Model": ["Golf", "Polo"]}, [7, 7])
    table = described(frame, "cars", About(book, book.test, "Logit"))
    pd.testing.assert_frame_equal(table.iloc[:, :2], frame)
    assert list(table["Column name"].fillna("")) == ["zz_debt", ""]
    assert list(table["About: model"]) == ["Logit", "Logit"]
