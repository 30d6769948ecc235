"""A result is kept across a change of the book exactly if it read nothing that changed."""

from dataclasses import replace

import pytest

from tests.books import copy_of, numeric, study_of
from xper_core.data.dictionary import Dictionary, Entry
from xper_core.data.roles import with_role
from xper_core.data.splits import Split
from xper_core.errors import NotApplicable
from xper_core.study.rebooking import reopened, with_book, with_dictionary, with_roles
from xper_core.topics.drivers.analysis.drivers import drivers
from xper_core.topics.registry import FINDINGS
from xper_core.topics.validation.analysis.checks import checks

LABELS = Dictionary((Entry("x0", "Income"),))


@pytest.fixture(scope="module")
def first_record():
    X, y = numeric(300, 3)
    return study_of(X.assign(sex=["f", "m"] * 150, bad=y), "bad", {"logit": {}})


@pytest.fixture
def study(first_record):
    return copy_of(first_record)


def with_attribute(study):
    book = study.book
    return with_roles(
        study, with_role(book.roles, book.source.table, "sex", ["feature", "attribute"])
    )


def default_rate(cache):
    return cache.book.test.y.mean()


def label(cache):
    return cache.book.dictionary.name("x0")


def by_a_method(cache):
    return cache.book.find("7")


def from_another_result(cache):
    return cache.get(label).upper()


def read_later(cache):
    book = cache.book
    return lambda: book.dictionary.name("x0")


def from_a_result_that_reads_later(cache):
    return [cache.get(read_later)]


def refusing(cache):
    raise NotApplicable(cache.book.dictionary.name("x0"))


def from_a_refusal(cache):
    try:
        return cache.get(refusing)
    except NotApplicable as reason:
        return str(reason)


def from_a_copy(cache):
    return replace(cache.book, notes=()).dictionary.name("x0")


@pytest.mark.parametrize(
    "analysis",
    [
        label,
        from_another_result,
        read_later,
        from_a_result_that_reads_later,
        from_a_refusal,
        from_a_copy,
    ],
)
def test_new_labels_drop_all_that_could_hold_the_old_ones(study, analysis):
    study.cache.get(analysis), study.cache.get(default_rate), study.cache.get(by_a_method)
    cache = with_dictionary(study, LABELS).cache
    assert [cache.has(kept) for kept in (analysis, default_rate, by_a_method)] == [
        False,
        True,
        True,
    ]
    assert study.cache.get(label) == "x0" and cache.get(label) == "Income"


def test_other_rows_and_other_ids_drop_what_read_them(study):
    book = study.book
    for analysis in (default_rate, label, by_a_method):
        study.cache.get(analysis)
    halves = with_book(study, reopened(book, book.source, book.roles, Split(test_share=0.5)))
    assert [halves.cache.has(kept) for kept in (default_rate, label)] == [False, True]
    named = with_roles(study, with_role(book.roles, book.source.table, "x2", ["id"]))
    assert not named.cache.has(by_a_method)


def test_a_new_attribute_keeps_the_model_and_its_decomposition_and_is_checked(study):
    scope = study.scope()
    decomposed = study.cache.get(drivers, scope.fit, scope.policy, scope.options)
    before = study.cache.get(checks, scope.fit, scope.policy.cutoff, None)
    new = with_attribute(study)
    assert new.models == study.models
    assert new.cache.get(drivers, scope.fit, scope.policy, scope.options) is decomposed
    after = new.cache.get(checks, scope.fit, scope.policy.cutoff, None)
    assert [found[-1].status == "untested" for found in (before, after)] == [True, False]


def test_no_finding_differs_from_one_worked_out_afresh(study):
    scope = study.scope()
    findings = [FINDINGS[key].finding for key in ("models", "drivers", "effects", "validation")]
    for finding in findings:
        study.cache.get(finding, scope)
    new = with_dictionary(with_attribute(study), LABELS)
    fresh = type(new)(new.book)
    for finding in findings:
        assert new.cache.get(finding, scope) == fresh.cache.get(finding, scope)
