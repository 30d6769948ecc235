import numpy as np
import pytest

from tests.books import messy, study_of
from xper_core import InputError, train
from xper_core.models.scorecard.edits import (
    DropFeature,
    ForceTrend,
    KeepFeature,
    Rescale,
    merge_bins,
    move_edge,
    split_bin,
    split_off,
)
from xper_core.models.scorecard.scaling import Scaling
from xper_core.models.training import Recipe

X, y = messy(600)


def edited(*edits):
    return train("scorecard", X, y, edits=edits)


@pytest.fixture(scope="module")
def card():
    return edited()


def test_edges_change_as_asked_and_counts_follow(card):
    income = card.candidates["income"]
    first, *rest = income.edges
    for edit, edges in (
        (merge_bins(income, [1, 0]), rest),
        (split_bin(income, first - 0.25), [first - 0.25, first, *rest]),
        (move_edge(income, first, first - 0.1), [first - 0.1, *rest]),
    ):
        bins = edited(edit).candidates["income"]
        assert list(bins.edges) == edges
        counts = np.histogram(X.income, [-9, *edges, 9])[0]
        assert [own.count for own in bins.bins[:-1]] == list(counts)


def test_levels_and_missing_values_merge_and_part_again(card):
    job = card.candidates["job"]
    merged = merge_bins(job, [0, job.labels.index("Missing")])
    bins = edited(merged).candidates["job"]
    assert bins.bins[0].count == (X.job.isin(job.bins[0].levels) | X.job.isna()).sum()
    again = edited(merged, split_off(bins, 0, [None]))
    np.testing.assert_allclose(again.predict(X), card.predict(X), atol=1e-8)


def test_the_last_edit_of_a_kind_counts(card):
    assert "income" not in edited(DropFeature("income")).features
    np.testing.assert_array_equal(
        edited(DropFeature("income"), KeepFeature("income")).score(X), card.score(X)
    )
    assert train("scorecard", X, y, min_iv=9, edits=[KeepFeature("job")]).features == ["job"]
    forced = edited(merge_bins(card.bins[0], [0, 1]), ForceTrend("income", "falling"))
    assert forced.bins[0].edges == card.bins[0].edges
    against = edited(ForceTrend("arrears", "falling"))
    assert "arrears" not in against.features
    assert any("forced trend" in note for note in against.notes)


def test_a_scaling_changes_points_and_no_pd_unless_they_are_whole(card):
    scaled = edited(Rescale(Scaling(300, 50, 40)))
    np.testing.assert_allclose(scaled.score(X) - 300, 2 * (card.score(X) - 600), atol=1e-7)
    np.testing.assert_allclose(scaled.predict(X), card.predict(X), atol=1e-9)
    whole = edited(Rescale(Scaling(whole=True)))
    assert not (whole.points["points"] % 1).any()
    assert len(set(whole.predict(X))) == len(set(whole.score(X)))


@pytest.mark.parametrize(
    ("at", "words"),
    [(-2.05, "under the limit of 5%"), (50, "no training rows"), (2.3, "no default in its")],
)
def test_an_edit_that_breaks_a_limit_gets_a_note(card, at, words):
    found = edited(split_bin(card.candidates["income"], at))
    assert any(words in note for note in found.notes)
    assert np.isfinite(found.score(X)).all()


def test_a_broken_trend_gets_a_note(card):
    bins = card.candidates["income"]
    for at in np.arange(-0.95, 1, 0.1):
        edit = split_bin(bins, at)
        bins = edit.bins
    assert any("not monotone" in note for note in edited(edit).notes)


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda own: merge_bins(own["income"], [0, 2]), "not neighbours"),
        (lambda own: merge_bins(own["income"], [0]), "at least two"),
        (lambda own: merge_bins(own["income"], [0, 40]), "no bin 40"),
        (lambda own: split_bin(own["income"], own["income"].edges[0]), "already"),
        (lambda own: split_bin(own["income"], np.nan), "finite"),
        (lambda own: split_bin(own["job"], 1), "no edges"),
        (lambda own: split_off(own["job"], 0, ["pilot"]), "does not list"),
        (lambda own: split_off(own["job"], 0, []), "leave some"),
        (lambda own: move_edge(own["income"], *own["income"].edges[:2]), "merge bins first"),
        (lambda own: move_edge(own["income"], 77, 78), "no edge at 77"),
        (lambda own: ForceTrend("job", "rising"), "no trend"),
        (lambda own: DropFeature("age"), "X lacks"),
        (lambda own: Rescale(Scaling(pdo=0)), "cannot have"),
    ],
)
def test_refusals(card, edit, words):
    with pytest.raises(InputError, match=words):
        edited(edit(card.candidates))


def test_a_refit_on_other_rows_or_fewer_features_keeps_edited_edges(card):
    edits = (split_bin(card.candidates["income"], 2.3), DropFeature("job"), KeepFeature("income"))
    study = study_of(X.assign(bad=y), "bad", {"scorecard": {"edits": edits}})
    recipe = study.models["Scorecard"].recipe
    assert set(recipe.features) == set(X)
    for rows in (slice(40), slice(300, None)):
        assert recipe(X[rows], y[rows]).candidates["income"].edges == edits[0].bins.edges
    assert recipe(X[["arrears", "job"]], y).features == ["arrears"]
    alone = Recipe("scorecard", recipe.settings, ("job",))(X, y)
    np.testing.assert_allclose(alone.predict(X), y.mean())
