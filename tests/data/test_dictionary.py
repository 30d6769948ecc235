import numpy as np
import pytest

from tests.books import trained
from xper_core.data.demos import car_loans, mortgages
from xper_core.data.dictionary import Dictionary, Entry
from xper_core.study.rebooking import with_dictionary
from xper_core.study.study import Study
from xper_core.topics.models.analysis.contest import standing
from xper_core.topics.registry import FINDINGS


@pytest.mark.parametrize(
    ("unit", "cell", "read"),
    [
        ("years", 20, "20 years"),
        ("years", 1.0, "1 year"),
        ("years", np.nan, "missing"),
        ("€", 2000, "€2,000"),
        ("$", -12500.4, "-$12,500"),
        ("share of income", 0.0945, "9.45% of income"),
        ("share", 1, "100%"),
        ("% of income", 33.5, "33.5% of income"),
        ("months", "unknown", "unknown"),
        ("", 1990, "1990"),
    ],
)
def test_a_value_reads_with_its_unit(unit, cell, read):
    assert Dictionary((Entry("x", unit=unit),)).value("x", cell) == read


def test_an_exact_value_keeps_its_digits():
    words = Dictionary((Entry("x", unit="share"), Entry("y", unit="€")))
    assert words.value("x", 0.123456, exact=True) == "12.3456%"
    assert words.value("y", 12345.67, exact=True) == "€12,345.67"


def test_a_code_reads_as_its_name_and_other_values_as_they_are():
    words = Dictionary((Entry("m", "Married", levels=(("0", "no"), ("1", "yes"))),))
    assert [words.level("m", cell) for cell in (0, 1.0, np.int8(1), "1", 2, None)] == [
        *("no", "yes", "yes", "yes", "2", "missing")
    ]
    assert words.fact("m", 0) == "Married: no"
    assert words.names(["m", "other"]) == ["Married", "other"]


def test_no_label_names_two_columns():
    entries = [Entry("a", "Debt"), Entry("b", "Debt"), Entry("c", "d"), Entry("gone", "Gone")]
    words = Dictionary.of(entries, "abcd")
    assert words.names("abcd") == ["Debt (a)", "Debt (b)", "d (c)", "d"]
    assert Dictionary.of(words.entries, "abcd") == words


@pytest.mark.parametrize("load", [car_loans, mortgages])
def test_each_demo_has_words_for_its_own_columns(load):
    book = load()
    assert book.dictionary.entries
    assert {entry.column for entry in book.dictionary.entries} <= set(book.source.table)


def test_new_words_keep_the_numbers_and_drop_what_was_worded():
    study = Study(car_loans())
    study = trained(study, {"logit": {}})
    scope, finding, before = study.scope(), FINDINGS["drivers"].finding, study.cache
    before.get(finding, scope), before.get(standing, scope.fit)
    study = with_dictionary(study, words := Dictionary((Entry("Age", "Years lived"),)))
    assert study.cache.book.dictionary == study.book.dictionary == words
    assert study.cache.has(standing, scope.fit)
    assert not study.cache.has(finding, scope)
    assert before.book.dictionary != words
