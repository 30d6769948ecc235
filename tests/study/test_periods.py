from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.books import copy_of
from tests.periods import dated_book, dated_study, loans, with_table
from xper_core import InputError
from xper_core.data.source import Source
from xper_core.data.splits import Split
from xper_core.runtime.memory import footprint
from xper_core.study.cutting import cut_periods, date_choices
from xper_core.study.history import History
from xper_core.study.importing import with_model_file
from xper_core.study.periods import file_period, with_cut
from xper_core.study.score_column import with_score_column
from xper_core.study.score_reading import ScoreOptions
from xper_core.study.study import Study
from xper_core.topics.monitoring.analysis.periods import period_rows


def names(study):
    return [period.name for period in study.periods]


@pytest.mark.parametrize("split", [None, Split(test_share=0.5), Split("none")])
@pytest.mark.parametrize("unit", ["month", "quarter"])
def test_a_cut_has_each_unseen_row_once_and_the_reference_first(split, unit):
    book = dated_book(split=split)
    cut = cut_periods(book, "signed", unit)
    reference, dates = cut[0].reference, book.source.table["signed"]
    assert sorted(np.concatenate([own.rows for own in (reference, *cut)])) == list(
        book.test.X.index
    )
    assert dates[reference.rows].max() < min(dates[own.rows].min() for own in cut)
    assert book.y[reference.rows].value_counts().min() >= 30
    says_so = "learnt from other rows" in " ".join(reference.notes)
    assert says_so == (book.split.method == "random")


def test_the_reference_takes_as_many_periods_as_it_needs_and_says_so():
    cut = cut_periods(dated_book(), "signed", "quarter")
    assert [own.name for own in cut] == ["2021 Q3", "2021 Q4"]
    assert cut[0].reference.notes[0].startswith("The reference is 2020 Q4 to 2021 Q2, the first 3")
    with pytest.raises(InputError, match="do not make a reference and a later year"):
        cut_periods(dated_book(), "signed", "year")


def test_years_and_serial_numbers_cut_as_the_dates_do_and_doubt_is_asked_about():
    table = loans(seed=0, start="2003-01-01", days=1095)
    table["ApprovalDate"] = (table["signed"] - pd.Timestamp("1960")).dt.total_seconds()
    with pytest.raises(InputError, match="could be read as"):
        cut_periods(dated_book(table, Split("none")), "ApprovalDate", "year")
    book = dated_book(table.assign(year=table["signed"].dt.year), Split("none"))
    assert list(date_choices(book)) == ["signed", "ApprovalDate", "year"]
    for column in date_choices(book):
        found = {own.name: own.size for own in cut_periods(book, column, "year")}
        assert found == {"2004": 201, "2005": 199}
    with pytest.raises(InputError, match="only years"):
        cut_periods(book, "year", "month")


@pytest.mark.parametrize(
    ("start", "days", "name"),
    [
        ("2022-03-01", 31, "2022-03"),
        ("2022-04-01", 91, "2022 Q2"),
        ("2022-01-01", 365, "2022"),
        ("2022-02-01", 120, "2022-02 to 2022-05"),
    ],
)
def test_a_file_is_named_by_its_dates(start, days, name):
    assert file_period(dated_book(), Source("a.csv", loans(200, 1, start, days))).name == name


def test_files_are_ordered_by_date_counted_in_memory_and_refused_twice():
    study = Study(dated_book())
    before, twin = footprint(study, set()), copy_of(study)
    study = with_table(study, loans().drop(columns="signed"), "undated.csv")
    for seed, start in enumerate(["2023-01-01", "2022-01-01", "2022-01-01"]):
        study = with_table(study, loans(seed=seed, start=start))
    with pytest.raises(InputError, match="same rows as the period “2022”"):
        study = with_table(study, loans().iloc[::-1, ::-1], "again.csv")
    assert (names(study), names(twin)) == (["2022", "2022 (2)", "2023", "undated.csv"], [])
    assert footprint(study, set()) > before + 4 * 600 * 24


def test_a_removed_period_frees_its_results_and_never_joins_the_reference():
    study = dated_study()
    study = replace(study, periods=with_cut((), cut_periods(study.book, "signed", "quarter")))
    scope = study.scope()
    study.cache.get(period_rows, scope.fit, scope.periods[0])
    study = History(study).change(lambda now: replace(now, periods=now.periods[1:]))
    assert not study.cache.has(period_rows, scope.fit, scope.periods[0])
    assert study.scope().reference is scope.reference


def test_a_model_that_opens_a_new_study_keeps_the_periods():
    table = loans(seed=0, start="2020-01-01", days=731)
    table.loc[595:, "pd"] = np.nan
    study = Study(dated_book(table))
    study = replace(study, periods=with_cut((), cut_periods(study.book, "signed", "quarter")))
    study = with_table(study, loans())
    terms = b"term,coefficient\nIntercept,-1\nincome,-0.5\n"
    imported = with_model_file(study, "own.csv", terms, all_unseen=True)
    scored = with_score_column(study, ScoreOptions("pd"), all_unseen=False)
    assert names(imported) == names(scored) == ["2021 Q3", "2021 Q4", "2022"]
    assert scored.periods[1].size == study.periods[1].size - 5
    for new, pds in ((imported, 1 / (1 + np.exp(1 + loans().income / 2))), (scored, loans().pd)):
        np.testing.assert_allclose(period_rows(new.cache, new.scope().fit, new.periods[2]).pds, pds)


def test_adding_a_period_reads_no_earlier_one_again(monkeypatch):
    study, hashed, hash_of = Study(dated_book()), [], pd.util.hash_pandas_object
    monkeypatch.setattr(
        pd.util, "hash_pandas_object", lambda *a, **k: hashed.append(1) or hash_of(*a, **k)
    )
    for seed in range(12):
        study = with_table(study, loans(50, seed))
    assert len(study.periods) == 12 and len(hashed) <= 2 * 12
