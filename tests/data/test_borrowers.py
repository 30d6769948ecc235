"""Books in which a borrower has several rows: finding the column, and keeping borrowers whole."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from xper_core.data.book import open_book
from xper_core.data.checks import check_book
from xper_core.data.guessing import guess_again, guess_roles
from xper_core.data.roles import with_role
from xper_core.data.source import Source
from xper_core.data.splits import Split
from xper_core.errors import InputError
from xper_core.notes import with_code
from xper_core.study.rebooking import reopened


def snapshots(loans=300, months=4, seed=0):
    """Each loan has one outcome and a row a month. Its branch, postcode and grade all bear on risk."""
    rng = np.random.default_rng(seed)
    branch, postcode, grade = (rng.integers(0, count, loans) for count in (60, 400, 200))
    debt = rng.normal(size=loans)
    risk = debt + rng.normal(0, 0.7, 60)[branch] + rng.normal(0, 0.7, 400)[postcode]
    table = pd.DataFrame(
        {
            "debt": debt,
            "branch": [f"B{number}" for number in branch],
            "postcode": 10_001 + 7 * postcode,
            "fico": 600 + grade,
            "principal": 100 * rng.integers(10, 900, loans),
            "bad": (rng.random(loans) < expit(risk - 1.5 - (grade - 100) / 20)).astype(int),
            "x7": rng.permutation(loans) + 1,
        }
    )
    table = table.loc[table.index.repeat(months)].reset_index(drop=True)
    return table.assign(month=table.index % months, usage=rng.random(len(table)))


def guessed(table):
    source = Source("loans", table)
    return source, guess_roles(source, "bad")


@pytest.mark.parametrize(
    "written", [lambda n: n, lambda n: f"K{n}", lambda n: 40_000_001 + 977 * n]
)
def test_the_column_is_found_whatever_its_name(written):
    table = snapshots()
    _, roles = guessed(table.assign(x7=table["x7"].map(written)).sample(frac=1, random_state=0))
    assert roles.borrower == "x7"
    assert "x7" not in roles.features


@pytest.mark.parametrize("seed", range(5))
def test_no_branch_postcode_score_or_amount_is_a_borrower(seed):
    assert guessed(snapshots(2000, 1, seed))[1].borrower is None


def test_an_amount_is_no_borrower_even_where_loans_repeat():
    assert guessed(snapshots().drop(columns=["x7", "postcode", "fico"]))[1].borrower is None


def test_no_split_draw_or_fold_parts_a_borrower():
    book = open_book(*guessed(snapshots()))
    train = book.train
    assert not set(train.groups) & set(book.test.groups)
    assert with_code(book.notes, "borrowers")[0].facts == {"on_both_sides": 0}
    for sides in (train.folds(5, 0), train.set_aside(0.3, 0)):
        assert pd.Series(sides).groupby(train.groups).nunique().max() == 1
    assert set(pd.Series(train.at_most(200).groups).value_counts()) == {4}


def test_a_split_by_time_counts_the_borrowers_on_both_sides():
    book = open_book(*guessed(snapshots()), Split("time", 0.25, "month"))
    assert with_code(book.notes, "borrowers")[0].facts == {"on_both_sides": 300}
    assert len(set(book.test.groups)) == 300


def test_a_split_by_a_few_regions_keeps_them_whole_but_takes_them_for_no_borrowers():
    table = snapshots(600, 1).assign(region=np.arange(600) % 10)
    train = open_book(*guessed(table), Split("group", 0.3, "region")).train
    assert train.groups is None
    assert pd.Series(train.folds(3, 0)).groupby(train.blocks).nunique().max() == 1


def test_a_named_id_that_repeats_is_the_borrower_until_the_user_says_otherwise():
    source, roles = guessed(snapshots(600, 1).assign(file=np.arange(600) // 2))
    named = with_role(roles, source.table, "file", ["id"])
    assert (roles.borrower, named.borrower) == (None, "file")
    assert with_role(named, source.table, "file", ["id"]).borrower is None
    with pytest.raises(InputError, match="too few"):
        with_role(roles, source.table, "month", ["borrower"])


def test_a_guess_leaves_a_choice_alone_and_a_check_offers_the_way_back():
    source, roles = guessed(snapshots())
    declined = with_role(roles, source.table, "x7", [])
    assert guess_again(source, declined, source, declined).borrower is None
    book = open_book(source, declined)
    (check,) = [c for c in check_book(book) if c.message.code == "repeated borrowers"]
    mended = reopened(book, source, check.roles, check.split)
    assert not set(mended.train.groups) & set(mended.test.groups)
    again = reopened(mended, source, replace(mended.roles, borrower=None), mended.split)
    assert again.part.equals(mended.part)
    assert again.test.groups is None
