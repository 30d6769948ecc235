from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.books import real
from xper_core import InputError, read_table
from xper_core.data.book import open_book
from xper_core.data.checks import check_book, summary
from xper_core.data.demos import simulate_car_loans
from xper_core.data.guessing import guess_roles
from xper_core.data.outcomes import guess_bad
from xper_core.data.source import Source
from xper_core.data.splits import Split

RATINGS = ("CCC", "CC", "C", "D")


def opened(table, split=None, **known):
    source = Source.of("loans", table)
    return open_book(source, guess_roles(source, **known), split)


@pytest.mark.parametrize(
    ("name", "shape", "rate"),
    [
        ("taiwan.csv", (30000, 25), 0.2212),
        ("hmeq.csv", (5960, 13), 0.1995),
        ("hmeq.sas7bdat", (5960, 13), 0.1995),
        ("german.data", (1000, 21), 0.3),
        ("SouthGermanCredit.asc", (1000, 21), 0.3),
        ("polish_1year.arff", (7027, 65), 0.0386),
        ("sba_case.csv", (2101, 35), 0.3265),
        ("corporate_rating.csv", (2029, 31), 0.0355),
        ("lgd.csv", (2545, 8), 0.2281),
        ("bankloan_fr.csv", (700, 9), 0.2614),
        ("bankloan.sav", (850, 12), 0.2614),
    ],
)
def test_real_files_open_on_their_guesses(name, shape, rate):
    table = read_table(real(name))
    book = opened(table, bad=RATINGS if "rating" in name else ())
    assert (table.shape, book.rate) == (shape, pytest.approx(rate, abs=1e-4))
    assert len(summary(book)) == shape[1]
    leaks = {
        check.message.split("”")[0][1:]
        for check in check_book(book)
        if "outcome away" in check.message
    }
    expected = {
        "sba_case.csv": {"MIS_Status", "ChgOffDate", "ChgOffPrinGr"},
        "lgd.csv": {"Recovery_rate", "y_logistic", "lnrr", "Y_probit", "event"},
    }
    assert leaks == expected.get(name, set())
    assert not leaks & set(book.X)


@pytest.mark.parametrize(
    ("name", "values", "bad", "excluded"),
    [
        ("default", [1, 1, 0], ("1",), ()),
        ("repaid", ["no", "no", "yes"], ("no",), ()),
        ("class", [1, 1, 2], ("2",), ()),
        ("y", ["Bad", "Bad", "Good"], ("Bad",), ()),
        ("y", ["non-default", "default", "default"], ("default",), ()),
        ("status", ["Fully Paid", "Charged Off", "Current"], ("Charged Off",), ("Current",)),
        ("rating", ["AA", "B", "CCC"], (), ()),
    ],
)
def test_bad_values_by_words_then_rarity(name, values, bad, excluded):
    guess = guess_bad(pd.Series(values, name=name))
    assert (guess.bad, guess.excluded) == (bad, excluded)


def test_an_unclear_outcome_lists_its_labels():
    table = simulate_car_loans(90).assign(Default=["AA", "B", "CCC"] * 30)
    with pytest.raises(InputError, match="“AA”, “B”, “CCC”"):
        opened(table)
    book = opened(table, bad=["ccc"], excluded=["B"])
    assert (book.rate, (book.part == "applicant").sum()) == (0.5, 30)


def test_splits():
    table = simulate_car_loans(900).assign(
        opened=pd.date_range("2020", periods=900),
        firm=np.arange(900) // 3,
        pool=["a", "b", "c"] * 300,
    )
    latest = opened(table, Split("time", column="opened"))
    assert list(latest.test.X.index) == list(range(630, 900))
    firms = opened(table, Split("group", column="firm"))
    assert firms.part.groupby(table.firm).nunique().max() == 1
    assert (len(firms.test.y), firms.test.y.mean()) == (270, pytest.approx(0.2, abs=0.03))
    assert set(
        table.pool[opened(table, Split("column", column="pool", test_values=("c",))).test.X.index]
    ) == {"c"}
    both, split = Source("one", table[:600]).with_test_file(
        Source("two", table[600:].iloc[:, ::-1])
    )
    roles = guess_roles(both, drop=[split.column])
    assert list(open_book(both, roles, split).test.X.index) == list(range(600, 900))


def test_each_check_is_settled_by_its_remedy():
    table = simulate_car_loans(400).drop(columns="Loan")
    table = table.assign(
        recovered=np.where(table.Default, 5.0, np.nan),
        same=1,
        remark=[f"free text {n}" for n in range(400)],
        branch=[f"b{n % 150}" for n in range(400)],
        Age=table.Age.mask(table.index < 9, -9),
        Married=table.Married.mask(table.index == 20, 999999),
    )
    table = pd.concat([table, table[:4]], ignore_index=True)
    book = opened(table, keep=["recovered", "same", "remark", "branch"])
    said = " ".join(check.message for check in check_book(book))
    for finding in (
        "by being missing",
        "same in every",
        "free text",
        "150 levels",
        "-9 in 13",
        "999999 in 1",
        "4 rows repeat",
        "rough",
    ):
        assert finding in said
    for _ in range(8):
        check = check_book(book)[0]
        book = open_book(book.source, check.roles, check.split)
    assert not [check for check in check_book(book) if check.remedy and not check.settled]
    assert (len(book.X), book.X.Age.isna().sum(), book.X.shape[1]) == (400, 9, 10)


def test_codes_and_weights():
    table = simulate_car_loans(200)
    source = Source("loans", table)
    roles = replace(guess_roles(source), codes=("Married",), weight="Car price")
    book = open_book(source, roles)
    assert set(book.X.Married) == {"0", "1"}
    assert book.rate == pytest.approx(np.average(table.Default, weights=table["Car price"]))
