"""Bins under the least share that hold many defaults, and why a feature is left out."""

import numpy as np
import pandas as pd
import pytest

from xper_core import train
from xper_core.data.book import Sample
from xper_core.models.scorecard.edits import KeepFeature
from xper_core.models.training import Recipe
from xper_core.notes import as_note
from xper_core.validation.cross_validation import refitted


def book(rare=120, defaults=60, rows=4000):
    """The first `rare` rows hold so many `defaults`, and every tenth of the others is one."""
    place = np.arange(rows)
    return place < rare, np.where(place < rare, place < defaults, place % 10 == 0)


def edges(column, y, **options):
    return train("scorecard", pd.DataFrame({"x": column}), y, **options).candidates["x"].edges


def test_a_rare_flag_gets_the_points_of_its_odds_with_a_note():
    late, y = book()
    card = train("scorecard", pd.DataFrame({"late": late}), y)
    never, once = card.score(pd.DataFrame({"late": [False, True]}))
    assert never - once == pytest.approx(20 * np.log2(9), abs=0.01)
    assert "strong bin" in [as_note(note).code for note in card.notes]


@pytest.mark.parametrize(
    ("rare", "defaults", "rows", "stands"),
    [(60, 30, 4000, True), (60, 29, 4000, False), (60, 35, 8000, False), (190, 32, 4000, False)],
    ids=["just enough", "29 defaults", "4% of the defaults", "under twice the odds"],
)
def test_each_limit_on_a_small_bin(rare, defaults, rows, stands):
    assert bool(edges(*book(rare, defaults, rows))) == stands


def test_a_given_least_share_holds_for_every_bin_also_in_a_refit():
    late, y = book()
    assert not edges(late, y, min_share=0.05)
    assert edges(late, y, min_share=0.05, min_default_share=0.05)
    X = pd.DataFrame({"late": late})
    saved = Recipe("scorecard", {"max_bins": 8, "min_share": 0.05, "min_iv": 0.02})
    assert not saved.changed(edits=(KeepFeature("late"),))(X, y).candidates["late"].edges
    assert Recipe("scorecard", train("scorecard", X, y).settings)(X, y).candidates["late"].edges


def test_a_few_heavy_defaults_do_not_pass_for_thirty():
    late, y = book(60, 40)
    assert edges(late, y, sample_weight=np.where(y, 0.2, 1))
    assert not edges(late, y, sample_weight=np.where(np.arange(len(y)) < 3, 15, 1))


@pytest.mark.parametrize(("defaults", "stands"), [(30, True), (29, False)])
def test_the_thirty_defaults_are_borrowers(defaults, stands):
    late, y = (np.repeat(column, 3) for column in book(60, defaults))
    assert edges(late, y)
    assert bool(edges(late, y, groups=np.arange(len(y)) // 3)) == stands


def cards_of_copies(X, y):
    """The cards for 12 copies of each row: as if independent, and in a refit that knows the borrowers."""
    rows = np.repeat(np.arange(len(y)), 12)
    X, y = X.iloc[rows].reset_index(drop=True), np.asarray(y, float)[rows]
    sample = Sample("training", X, y, np.ones(len(y)), groups=rows)
    recipe = Recipe("scorecard", {"min_iv": 0})
    return recipe(X, y), *refitted(sample, [(recipe, np.zeros(len(y), bool), 0)])


def test_copies_of_a_borrower_make_no_turn():
    random = np.random.default_rng(0)
    cards = cards_of_copies(pd.DataFrame(random.normal(size=(500, 20))), random.random(500) < 0.3)
    by_rows, by_borrowers = (
        sum(bins.trend in ("peak", "valley") for bins in card.candidates.values()) for card in cards
    )
    assert by_rows > 8
    assert by_borrowers <= 2


@pytest.mark.parametrize(("bad_echoes", "reason"), [(18, "adds nothing"), (8, "wrong sign")])
def test_a_sign_is_tested_on_borrowers(bad_echoes, reason):
    """Where the echo differs from the driver, the default rate leans the wrong way."""
    cells = [(0, 0, 200, 40), (0, 1, 100, bad_echoes), (1, 0, 100, 63), (1, 1, 200, 120)]
    rows = [(*values, row < bad) for *values, count, bad in cells for row in range(count)]
    table = pd.DataFrame(rows, columns=["driver", "echo", "bad"])
    cards = cards_of_copies(table[["driver", "echo"]], table["bad"])
    assert [card.dropped[0].reason for card in cards] == ["wrong sign", reason]


@pytest.mark.parametrize("value", [0.0, 0.5, 1.0])
def test_quantiles_do_not_hide_a_value_that_one_row_in_eighty_holds(value):
    heap, y = book(50, 35)
    column = np.where(heap, value, np.linspace(0.001, 0.999, len(y)))
    card = train("scorecard", pd.DataFrame({"x": column}), y, special_codes={"x": []})
    assert (50, 35) in [(part.count, part.defaults) for part in card.bins[0].bins]


def test_a_rare_strong_level_is_not_pooled():
    court, y = book(38, 32)
    status = np.where(court, "in court", [f"branch {row % 199}" for row in range(len(y))])
    card = train("scorecard", pd.DataFrame({"status": status}), y)
    assert ("in court",) in [part.levels for part in card.bins[0].bins]


@pytest.mark.parametrize("slope", [0, -1])
def test_values_that_share_one_bin_are_the_cause_whatever_the_missing_ones_say(slope):
    random = np.random.default_rng(0)
    driver = random.random(3000) < 0.5
    blank = driver ^ (random.random(3000) < 0.15)
    late = np.where(blank, np.nan, random.random(3000) < 0.01)
    y = 3 * driver + (slope - 0.2) * blank + random.logistic(size=3000) > 1.5
    (out,) = train("scorecard", pd.DataFrame({"driver": driver, "late": late}), y).dropped
    assert (out.bins.feature, out.reason) == ("late", "one bin")
    assert out.bins.iv > 0.02


def test_noise_that_passes_the_least_iv_is_not_put_down_to_its_sign():
    random = np.random.default_rng(0)
    X = pd.DataFrame(random.normal(size=(600, 25))).add_prefix("x")
    card = train("scorecard", X, 3 * X["x0"] + random.logistic(size=600) > 1, min_iv=0)
    assert {out.reason for out in card.dropped} == {"adds nothing"}
