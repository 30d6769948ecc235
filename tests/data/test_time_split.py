"""A split at a date that the user picks, and one by a share that tied dates put out of reach."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.data.test_checks import loans, opened
from xper_core import InputError
from xper_core.archive.files import open_study, study_bytes
from xper_core.data.checks import check_book
from xper_core.study.differences import differences
from xper_core.study.rebooking import reopened, with_book
from xper_core.study.study import Study
from xper_core.topics.data.words.history import _sentence


def dated():
    """600 loans, one a day from 2010-01-01 on, and 200 in each `year`."""
    issued = pd.date_range("2010-01-01", periods=600)
    return loans().assign(issued=issued, year=2010 + np.arange(600) // 200)


@pytest.mark.parametrize(
    ("split", "training"),
    [("issued=2011-01-01", 365), ("issued=2011", 365), ("issued=2010-02", 31), ("year=2011", 200)],
)
def test_rows_from_the_date_on_test_and_the_date_is_no_feature(tmp_path, split, training):
    book = opened(dated(), tmp_path, split=[f"time:{split}"])
    assert list(book.part) == ["training"] * training + ["test"] * (600 - training)
    assert book.split.column not in book.X
    assert "cannot be met" not in book.split_description


@pytest.mark.parametrize(
    ("split", "cause"),
    [
        ("issued=01/02/2011", "no date"),
        ("issued=2011-02-30", "no date"),
        ("issued=", "no date"),
        ("issued=2010-01-01", "to train on.*2010-01-01 to 2011-08-23"),
        ("issued=2030-01-01", "to test on"),
        ("year=2011-01-01", "holds numbers, from 2010 to 2012"),
    ],
)
def test_a_date_that_cannot_split_is_refused(tmp_path, split, cause):
    with pytest.raises(InputError, match=cause):
        opened(dated(), tmp_path, split=[f"time:{split}"])


def test_a_date_and_a_share_are_not_both_taken(tmp_path):
    with pytest.raises(InputError, match="--test-share"):
        opened(dated(), tmp_path, split=["time:issued=2011"], test_share=0.2)


def test_tied_dates_that_miss_the_share_say_so(tmp_path):
    assert "cannot" not in opened(dated(), tmp_path, split=["time:issued"]).split_description
    said = opened(dated(), tmp_path, split=["time:year"], test_share=0.4).split_description
    assert all(figure in said for figure in ("400 test", "66.7%", "40.0%", "200 rows share"))
    with pytest.raises(InputError, match="200 of 600 rows share the earliest"):
        opened(dated(), tmp_path, split=["time:year"], test_share=0.8)


def test_the_date_is_saved_and_listed(tmp_path):
    study = Study(book := opened(dated(), tmp_path, split=["time:issued"]))
    split = replace(book.split, start="2011-01-01")
    changed = with_book(study, reopened(book, book.source, book.roles, split))
    (difference,) = differences(study, changed)
    assert "from 2011-01-01 on. 365 rows train" in _sentence(difference, book.dictionary)
    assert open_study(study_bytes(changed)).book.split == split


def test_a_study_that_has_its_split_date_as_a_feature_keeps_it_and_is_warned(tmp_path):
    book = opened(dated(), tmp_path, split=["time:year"])
    roles = replace(book.roles, features=(*book.roles.features, "year"))
    kept = open_study(study_bytes(Study(reopened(book, book.source, roles, book.split)))).book
    assert "year" in kept.X
    (check,) = (c for c in check_book(kept) if c.message.code == "split date as feature")
    assert "year" not in check.roles.features
