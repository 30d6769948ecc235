import itertools
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest

from tests.books import trained
from xper_core.data.book import open_book
from xper_core.data.demos import simulate_car_loans
from xper_core.data.guessing import guess_roles
from xper_core.data.source import Source
from xper_core.runtime import progress
from xper_core.study.settings import Payoffs, Policy, Settings, XperOptions
from xper_core.study.study import Study
from xper_core.topics.drivers import section as drivers


@pytest.fixture
def study():
    table = simulate_car_loans(600).iloc[:, [0, 1, 2, 4, 6, -1]]
    source = Source("loans", table)
    study = Study(open_book(source, guess_roles(source)))
    return trained(study, {"logit": {}})


def counted(cache, calls):
    return next(calls)


def test_a_result_is_worked_out_once(study):
    calls = itertools.count()
    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(lambda _: study.cache.get(counted, calls), range(20))) == {0}


def test_an_analysis_cannot_depend_on_what_its_key_lacks(study):
    def peeking(cache):
        return list(study.models)

    for analysis in (peeking, partial(counted, calls=itertools.count()), study.scope):
        with pytest.raises(TypeError, match="more than its positional arguments"):
            study.cache.get(analysis)
    assert not {"models", "settings", "study"} & set(vars(study.cache))


def test_a_new_model_is_a_new_scope(study):
    before = study.scope()
    study = trained(study, {"probit": {}})
    assert study.scope().fit is before.fit
    assert study.scope() != before


def test_settings_choose_the_model_the_cut_off_and_the_options(study):
    study = trained(study, {"probit": {}})
    logit, probit = study.models.values()
    exact = XperOptions("exact")
    scope = study.scope(Settings("Probit", 0.4, Payoffs(2, 9)).with_options(probit, exact))
    assert (scope.fit, scope.policy, scope.options) == (probit, Policy(0.4, Payoffs(2, 9)), exact)
    usual = study.scope(Settings("A model that is gone").with_options(probit, exact))
    assert (usual.fit, usual.policy.cutoff, usual.options) == (logit, logit.cutoff, XperOptions())


def test_a_refit_drops_the_old_results(study):
    old = study.scope()
    study.cache.get(drivers.finding, old)
    study = trained(study, {"logit": {"ridge": 50}})
    assert study.scope().fit is not old.fit
    assert study.cache.entries() == []


def test_a_listener_can_cancel(study):
    def stop(fraction, label):
        if fraction > 0:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), progress.listening(stop):
        drivers.decomposition(study.cache, study.scope())
    assert study.cache.entries() == []
    assert drivers.decomposition(study.cache, study.scope()).performance > 0.6
