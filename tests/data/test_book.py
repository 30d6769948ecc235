import numpy as np
import pandas as pd
import pytest

from xper_core import InputError
from xper_core.data.book import open_book
from xper_core.data.demos import simulate_car_loans
from xper_core.data.guessing import guess_roles
from xper_core.data.source import Source


def opened(table, **known):
    source = Source("loans", table)
    return open_book(source, guess_roles(source, **known))


def test_guesses_and_the_stratified_split():
    book = opened(simulate_car_loans(1000))
    assert (book.roles.target, book.roles.bad, book.roles.id) == ("Default", ("1",), "Loan")
    assert len(book.roles.features) == 10
    assert (len(book.test.y), book.test.y.sum(), book.train.y.sum()) == (300, 60, 140)
    assert book.find(" L00003") == 2


def test_rows_without_an_outcome_are_applicants():
    table = simulate_car_loans(200)
    table["Default"] = table["Default"].mask(table.index < 7)
    book = opened(table)
    assert (book.part == "applicant").sum() == 7
    assert any("7 rows have no outcome" in note for note in book.notes)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"bad": 0, "x": np.arange(40) % 7}, "only one outcome class"),
        ({"bad": np.arange(40) % 2, "x": 3}, "No usable feature"),
        ({"bad": np.arange(40) < 2, "x": np.arange(40) % 7}, "only 2 rows"),
    ],
)
def test_unusable_tables_are_named(columns, message):
    with pytest.raises(InputError, match=message):
        opened(pd.DataFrame(columns), target="bad")
