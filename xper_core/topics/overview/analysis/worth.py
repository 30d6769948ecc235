"""What the model is worth on the test rows, against approving everyone and against the scorecard."""

from dataclasses import dataclass

import numpy as np

from xper_core.arrays import Array
from xper_core.data.book import Book
from xper_core.evidence import case_count, mean_and_error
from xper_core.study.cache import Cache
from xper_core.study.fitted import FittedModel
from xper_core.study.settings import Policy, Scope
from xper_core.topics.common.metrics import main_test_score, metric_arguments
from xper_core.topics.common.money import has_money, is_about_defaults, row_weights
from xper_core.topics.models.analysis import comparison
from xper_core.topics.models.analysis.contest import SIMPLE_KINDS, contest
from xper_core.validation.leads import FEWEST_CASES
from xper_core.validation.performance import FEWEST_OF_EACH, Score
from xper_core.validation.swaps import approved_shares


@dataclass(frozen=True)
class Refusals:
    """What the model refuses, per applicant, of test rows that stand for so many `loans`.

    `money`, against approving everyone, needs a gain and a loss.
    """

    loans: float
    bad_rate: float
    bad_refused: float
    good_refused: float
    money: Score | None

    @property
    def refused(self) -> float:
        return self.bad_refused + self.good_refused

    @property
    def money_is_proven(self) -> bool:
        """Whether the gain or loss in money is beyond chance."""
        return self.money is not None and (self.money.lower > 0 or self.money.upper < 0)


@dataclass(frozen=True)
class Margin:
    """The lead over a `rival`. `scores` are the model's and the rival's, and `test` judges the gap.

    `bads_avoided` and `money` are per applicant, with the rival approving as many as the model does.
    """

    rival: str
    scores: tuple[float, float]
    test: comparison.LeadTest
    bads_avoided: Score | None = None
    money: Score | None = None

    @property
    def ahead(self) -> bool:
        return self.scores[0] > self.scores[1]

    @property
    def proven(self) -> Score | None:
        """The money, or else the bad loans avoided, if that and the ranking both show the same lead."""
        gain = self.money or self.bads_avoided
        if self.test.standing != "clear" or gain is None:
            return None
        return gain if (gain.lower > 0 if self.ahead else gain.upper < 0) else None


def is_rough(book: Book) -> bool:
    """Whether the test sample has too few of the rarer outcome for its scores to be trusted."""
    return not book.continuous and case_count(book.test.y, book.test.groups) < FEWEST_OF_EACH


def gain_from(
    change: Array, value: Array, y: Array, weights: Array, groups: Array | None = None
) -> Score:
    """What a `change` in approvals adds per applicant, if approving earns `value`. All are (rows,)."""
    mean, error = mean_and_error(change * value, weights, groups)
    enough = case_count(y, groups, (change != 0) & (weights > 0)) >= FEWEST_CASES
    return Score(float(mean), float(error) if enough else np.inf)


def _money(book: Book, policy: Policy, change: Array) -> Score | None:
    if not has_money(book, policy.payoffs):
        return None
    test = book.test
    amounts = metric_arguments(book, test, policy)
    earned = (1 - test.y) * amounts["gain"] - test.y * amounts["loss"]
    return gain_from(change, earned, test.y, test.weights, test.groups)


def loans_tested(book: Book) -> float:
    """How many loans the test rows stand for, by their weights."""
    return float(row_weights(book, book.source.table.loc[book.test.X.index]).sum())


def refusals(cache: Cache, fit: FittedModel, policy: Policy) -> Refusals:
    test = cache.book.test
    refused = (fit.on(test) > policy.cutoff).astype(float)
    bad, bad_refused, good_refused = np.average(
        [test.y, refused * test.y, refused * (1 - test.y)], axis=1, weights=test.weights
    ).tolist()
    money = _money(cache.book, policy, -refused)
    return Refusals(loans_tested(cache.book), bad, bad_refused, good_refused, money)


def margin(cache: Cache, scope: Scope) -> Margin | None:
    """Compare with the scorecard, or else the plain regression. That one meets the best of the rest."""
    pair = comparison.default_pair(cache, scope)
    if pair is None or pair.champion[0].model.kind not in SIMPLE_KINDS:
        return None
    book, test, fit = cache.book, cache.book.test, scope.fit
    rival, _ = pair.challenger if pair.champion[0] is fit else pair.champion
    scores = cache.get(main_test_score, fit), cache.get(main_test_score, rival)
    lead_test = comparison.lead_in_contest(cache.get(contest, scope.lineup), fit.name, rival.name)
    if not is_about_defaults(book):
        return Margin(rival.name, scores, lead_test)
    approved = (fit.on(test) <= scope.policy.cutoff).astype(float)
    rate = float(np.average(approved, weights=test.weights))
    change = approved - approved_shares(rival.on(test), test.weights, rate)
    avoided = gain_from(change, -test.y, test.y, test.weights, test.groups)
    return Margin(rival.name, scores, lead_test, avoided, _money(book, scope.policy, change))
