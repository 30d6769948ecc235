from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from xper_core.data.book import Assignment, open_book
from xper_core.data.roles import Roles, currency_from
from xper_core.data.source import Source
from xper_core.data.splits import Split
from xper_core.errors import InputError, NotApplicable
from xper_core.study.settings import Payoffs, Policy
from xper_core.topics.common.money import has_money, in_money, sample_totals, totals, which_loans

TABLE = pd.DataFrame(
    {
        "size": [100.0, 200, 300, 400],
        "bad": [0, 1, 0, 1],
        "count": [1, 2, 3, 4],
        "client": list("aabc"),
    }
)
PDS = np.array([0.1, 0.2, 0.3, 0.5])
POLICY = Policy(0.3, Payoffs(0.1, 0.5, "size", "size"))


def book_of(table=TABLE, **roles):
    given = Roles("bad", ("1",), ("size",), exposure="size")
    all_test = Assignment(pd.Series("test", table.index), "")
    return open_book(Source("Loans", table), replace(given, **roles), Split("none"), all_test)


def test_totals_count_each_row_by_its_own_weight():
    book = book_of(weight="count")
    summed = sample_totals(book, POLICY, book.test, PDS)
    assert (summed.rows, summed.loans, summed.approved, summed.exposure) == (4, 10, 6, 3000)
    assert summed.expected_loss == pytest.approx(0.5 * (10 + 80 + 270 + 800))
    assert summed.realised_loss == pytest.approx(0.5 * (400 + 1600))
    assert summed.profit == pytest.approx(10 - 200 + 90)
    assert summed.profit_of_all == pytest.approx(10 - 200 + 90 - 800)
    assert which_loans(summed) == "the 4 test rows (weighted to stand for 10)"


def test_rows_of_one_borrower_are_not_called_loans():
    plain, repeated = book_of(), book_of(borrower="client")
    assert which_loans(sample_totals(plain, POLICY, plain.test, PDS)) == "the 4 test loans"
    summed = sample_totals(repeated, POLICY, repeated.test, PDS)
    assert summed.borrowers == 3 and "4 test rows (of 3 borrowers" in which_loans(summed)


def test_expected_and_realised_loss_are_of_the_same_loans():
    some = totals(book_of(), POLICY, "2024", TABLE, np.array([0, 1, np.nan, np.nan]), PDS)
    assert (some.rows, some.without_outcome, some.exposure) == (2, 2, 300)
    assert (some.expected_loss, some.realised_loss) == pytest.approx((25, 100))
    none = totals(book_of(), POLICY, "2024", TABLE, np.full(4, np.nan), PDS)
    assert (none.exposure, none.realised_loss, none.profit) == (1000, None, None)
    with pytest.raises(NotApplicable, match="“size”, which 2024 lacks"):
        totals(book_of(), POLICY, "2024", TABLE.drop(columns="size"), np.zeros(4), PDS)


@pytest.mark.parametrize(
    ("currency", "amount", "text"),
    [
        ("€", 1_203_456, "€1.2 million"),
        ("€", 47_981, "€48,000"),
        ("€", -310.2, "-€310"),
        ("€", 999_700, "€1 million"),
        ("€", 4.5, "€4.50"),
        ("€", -0.0, "€0"),
        ("CHF", 2.5e6, "CHF 2.5 million"),
        (None, 3.21e9, "3.21 billion"),
        (None, 0.00123, "0.0012"),
    ],
)
def test_amounts_read_as_people_say_them(currency, amount, text):
    assert in_money(book_of(currency=currency), amount) == text


def test_money_needs_both_a_gain_and_a_loss_which_may_equal_the_placeholders():
    book = book_of()
    assert has_money(book, Payoffs(1, 5))
    assert not any(has_money(book, half) for half in (Payoffs(), Payoffs(2), Payoffs(None, 7)))


def test_an_unusable_exposure_or_currency_is_refused():
    with pytest.raises(InputError, match="missing or negative in 2 rows"):
        book_of(TABLE.assign(size=[1, -2, np.nan, 4]))
    assert (currency_from(" chf "), currency_from("zł"), currency_from("")) == ("CHF", "zł", None)
    with pytest.raises(InputError, match="no currency"):
        currency_from("1000")
